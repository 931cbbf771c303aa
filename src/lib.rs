//! A reverse proxy that lets AWS S3 clients use Huawei OBS, Kingsoft KS3, Yandex Object Storage and plain S3.

#[doc(hidden)]
pub mod cli;
mod dialect;
pub mod lifecycle;
pub mod mock;
mod s3;
mod sign;
pub mod translate;

pub use dialect::Dialect;
pub use s3::error::Error;
