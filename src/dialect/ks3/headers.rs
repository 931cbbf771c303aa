//! KS3: headers.

use crate::dialect::headers::Rules;

pub(super) const RULES: Rules = Rules {
    shared: &[],
    renamed: &[],
    values: &[],
    default_class: Some("STANDARD"),
    forbid_overwrite: Some("x-kss-forbid-overwrite"),
    upload_id: None,
};
