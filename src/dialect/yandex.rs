//! Yandex.

pub(crate) mod abilities;
pub(crate) mod lifecycle;

use super::Spec;

pub(super) const SPEC: Spec = Spec {
    name: "yandex",
    capabilities: abilities::CAPABILITIES,
    classes: abilities::CLASSES,
    lifecycle: lifecycle::RULES,
};
