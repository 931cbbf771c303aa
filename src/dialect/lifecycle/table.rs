//! The table that each provider fills in.

use bytes::Bytes;

use crate::lifecycle::render::{self, Layout};
use crate::lifecycle::{Rule, Semantics, Tag};
use crate::s3::Result;
use crate::s3::xml::{Element, S3_NAMESPACE};

/// How one provider writes and reads lifecycle rules. What deployments differ on is a capability instead.
pub(crate) struct Rules {
    /// It speaks AWS's own format: the legacy `Prefix` is a form of its own, and the minimum-size header is sent.
    pub aws: bool,
    pub semantics: Semantics,
    pub layout: Layout,
    /// The namespace of the XML that we send.
    pub namespace: Option<&'static str>,
    pub json: Option<Json>,
    pub max_bytes: usize,
    pub tags: Option<TagLimits>,
    pub overlap: Overlap,
    pub max_noncurrent_transitions: usize,
    /// Whether objects in its `GLACIER` class can be read without a restore.
    pub archive_is_readable: bool,
    /// Names something in an AWS rule that it may refuse.
    pub doubt: fn(&Rule) -> Option<&'static str>,
    /// Text that only its documents hold, to tell them from others.
    pub marks: &'static [&'static str],
    /// AWS class names that it accepts beside its own.
    pub class_synonyms: &'static [&'static str],
}

/// A JSON form, to and from the XML tree.
pub(crate) struct Json {
    pub decode: fn(&[u8]) -> Result<Element>,
    pub encode: fn(&mut dyn Iterator<Item = Element>) -> Bytes,
}

pub(crate) struct TagLimits {
    pub count: usize,
    pub allows: fn(&Tag) -> bool,
    /// `allows` in words.
    pub wording: &'static str,
}

/// What becomes of rules of which one's prefix starts with another's.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Overlap {
    Allowed,
    /// Allowed when this request header is `true`.
    NeedsHeader(&'static str),
    MayBeRefused,
}

impl Rules {
    pub const AWS: Self = Self {
        aws: true,
        semantics: Semantics::AWS,
        layout: render::AWS,
        namespace: Some(S3_NAMESPACE),
        json: None,
        max_bytes: usize::MAX,
        tags: None,
        overlap: Overlap::Allowed,
        max_noncurrent_transitions: usize::MAX,
        archive_is_readable: false,
        doubt: |_| None,
        marks: &[],
        class_synonyms: &[],
    };
}
