//! OBS: default capabilities and storage classes.

use crate::dialect::{Capabilities, Classes};

pub(crate) const CAPABILITIES: Capabilities = Capabilities {
    list_objects_v2: false,
    delete_objects: true,
    if_none_match_writes: false,
    if_match_writes: false,
    conditional_copy: false,
    conditional_delete: false,
    checksums: false,
    uploads_need_md5: false,
    dot_segments: true,
    bucket_read_lists_only: true,
    object_attributes: false,
    part_reads: false,
    single_byte_ranges: false,
    versioning: true,
    website: true,
    object_lock: true,
    governance: false,
    sse_s3: true,
    sse_kms: true,
    sse_c: true,
    deep_archive: false,
    intelligent_tiering: false,
    future_date_waits: false,
    lifecycle_size_filter: false,
    lifecycle_noncurrent: true,
    lifecycle_newer_versions: false,
    lifecycle_delete_marker: false,
    lifecycle_day_zero: false,
    lifecycle_exclusive_sizes: true,
    lifecycle_same_days: true,
    lifecycle_rule_order: true,
};

/// `COLD` needs a restore here, so `GLACIER_IR` goes to `WARM`.
pub(crate) const CLASSES: Classes = Classes {
    to_native: &[
        ("STANDARD", "STANDARD"),
        ("REDUCED_REDUNDANCY", "STANDARD"),
        ("STANDARD_IA", "WARM"),
        ("ONEZONE_IA", "WARM"),
        ("GLACIER_IR", "WARM"),
        ("GLACIER", "COLD"),
        ("DEEP_ARCHIVE", "DEEP_ARCHIVE"),
        ("INTELLIGENT_TIERING", "INTELLIGENT_TIERING"),
    ],
    to_aws: &[("WARM", "STANDARD_IA"), ("COLD", "GLACIER")],
};
