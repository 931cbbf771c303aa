//! Yandex: headers.

use crate::dialect::headers::Rules;

pub(super) const RULES: Rules = Rules {
    shared: &[
        "bypass-governance-retention",
        "object-lock-legal-hold",
        "server-side-encryption-aws-kms-key-id",
    ],
    renamed: &[],
    values: &[],
    // Every class here is readable at once, so a bucket's default can stand.
    default_class: None,
    forbid_overwrite: None,
    upload_id: None,
};
