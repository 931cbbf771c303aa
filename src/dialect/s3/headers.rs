//! Plain S3: headers keep their names and values.

use crate::dialect::headers::Rules;

pub(super) const RULES: Rules = Rules {
    shared: &[],
    renamed: &[],
    values: &[],
    default_class: None,
    forbid_overwrite: None,
    upload_id: None,
};
