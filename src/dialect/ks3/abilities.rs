//! KS3: default capabilities and storage classes.

use crate::dialect::{Capabilities, Classes};

pub(crate) const CAPABILITIES: Capabilities = Capabilities {
    list_objects_v2: true,
    delete_objects: false,
    if_none_match_writes: false,
    if_match_writes: true,
    conditional_copy: false,
    conditional_delete: true,
    checksums: false,
    uploads_need_md5: false,
    dot_segments: true,
    bucket_read_lists_only: true,
    object_attributes: false,
    part_reads: false,
    single_byte_ranges: true,
    versioning: true,
    website: false,
    object_lock: false,
    governance: false,
    sse_s3: true,
    sse_kms: false,
    sse_c: true,
    deep_archive: false,
    intelligent_tiering: false,
    future_date_waits: true,
    lifecycle_size_filter: true,
    lifecycle_noncurrent: true,
    lifecycle_newer_versions: false,
    lifecycle_delete_marker: false,
    lifecycle_day_zero: false,
    lifecycle_exclusive_sizes: true,
    lifecycle_same_days: true,
    lifecycle_rule_order: true,
};

/// `ARCHIVE` needs a restore, so `GLACIER_IR` goes to `STANDARD_IA`.
pub(crate) const CLASSES: Classes = Classes {
    to_native: &[
        ("STANDARD", "STANDARD"),
        ("REDUCED_REDUNDANCY", "STANDARD"),
        ("INTELLIGENT_TIERING", "STANDARD"),
        ("STANDARD_IA", "STANDARD_IA"),
        ("ONEZONE_IA", "STANDARD_IA"),
        ("GLACIER_IR", "STANDARD_IA"),
        ("GLACIER", "ARCHIVE"),
        ("DEEP_ARCHIVE", "COLD_ARCHIVE"),
    ],
    to_aws: &[
        ("DEEP_IA", "GLACIER_IR"),
        ("ARCHIVE", "GLACIER"),
        ("COLD_ARCHIVE", "DEEP_ARCHIVE"),
        ("DEEP_COLD_ARCHIVE", "DEEP_ARCHIVE"),
        ("EXTREME_PL1", "STANDARD"),
        ("EXTREME_PL2", "STANDARD"),
        ("EXTREME_PL3", "STANDARD"),
    ],
};
