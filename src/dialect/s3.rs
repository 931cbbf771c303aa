//! Plain S3.

pub(crate) mod abilities;
pub(crate) mod lifecycle;

use super::Spec;

pub(super) const SPEC: Spec = Spec {
    name: "s3",
    capabilities: abilities::CAPABILITIES,
    classes: abilities::CLASSES,
    lifecycle: lifecycle::RULES,
};
