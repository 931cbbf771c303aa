//! The operations of the object API. Each takes an authorized call and the locked store.

pub(super) mod bucket;
pub(super) mod copy;
pub(super) mod cors;
pub(super) mod delete;
mod encryption;
pub(super) mod form;
pub(super) mod list;
pub(super) mod lock;
pub(super) mod multipart;
pub(super) mod read;
pub(super) mod restore;
pub(super) mod settings;
pub(super) mod tagging;
pub(super) mod write;
