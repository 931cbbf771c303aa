//! Plain S3: lifecycle rules.

use crate::dialect::lifecycle::Rules;

pub(crate) const RULES: Rules = Rules::AWS;
