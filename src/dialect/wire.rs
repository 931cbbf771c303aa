//! How a provider is addressed and how its requests are signed.

use crate::config::{Addressing, Signature};
use crate::s3::uri;
use crate::sign::{v2, v4};

pub(crate) struct Rules {
    /// What stands in place of `x-amz-`.
    pub prefix: &'static str,
    pub v2: &'static v2::Scheme,
    pub v4: Option<&'static v4::Scheme>,
    pub default_signature: Signature,
    /// The addressing that an endpoint's host name needs.
    pub addressing: fn(&str) -> Addressing,
    /// The region that an endpoint's host name implies.
    pub region: fn(&str) -> Option<String>,
    /// Whether `//` in a path is written `/%2F`.
    pub escapes_double_slash: bool,
    /// Text in a key that the provider reads as an instruction.
    pub reserved_in_keys: &'static [&'static str],
    /// Whether bucket settings can go through a JSON management API.
    pub has_management_api: bool,
}

/// `/bucket/key`, or `/key` without a bucket, escaped once.
pub(crate) fn path(bucket: Option<&str>, key: &str) -> String {
    let mut path = String::with_capacity(key.len() + 80);
    path.push('/');
    if let Some(bucket) = bucket {
        // Without the slash, OBS and KS3 disagree on what is signed; with it, neither has a choice.
        path.extend([bucket, "/"]);
    }
    path.extend(uri::encode_path(key));
    path
}

impl Rules {
    /// The wire form of a [`path`], where that differs from it.
    pub fn respell(&self, path: &str) -> Option<String> {
        (self.escapes_double_slash && path.contains("//")).then(|| path.replace("//", "/%2F"))
    }
}
