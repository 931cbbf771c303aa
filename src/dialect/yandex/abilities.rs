//! Yandex: default capabilities and storage classes.

use crate::dialect::{Capabilities, Classes};

pub(crate) const CAPABILITIES: Capabilities = Capabilities {
    list_objects_v2: true,
    delete_objects: true,
    if_none_match_writes: true,
    if_match_writes: true,
    conditional_copy: false,
    conditional_delete: false,
    checksums: false,
    uploads_need_md5: false,
    dot_segments: true,
    bucket_read_lists_only: false,
    object_attributes: false,
    part_reads: false,
    single_byte_ranges: true,
    versioning: true,
    website: true,
    object_lock: true,
    governance: true,
    sse_s3: false,
    sse_kms: true,
    sse_c: false,
    deep_archive: false,
    intelligent_tiering: true,
    future_date_waits: true,
    lifecycle_size_filter: true,
    lifecycle_noncurrent: true,
    lifecycle_newer_versions: true,
    lifecycle_delete_marker: true,
    lifecycle_day_zero: false,
    lifecycle_exclusive_sizes: false,
    lifecycle_same_days: true,
    lifecycle_rule_order: true,
};

/// `COLD` is infrequent access here. `ICE` is readable at once but billed for a year and shown as
/// `GLACIER`, which clients skip, so `GLACIER_IR` goes to `COLD`.
pub(crate) const CLASSES: Classes = Classes {
    to_native: &[
        ("STANDARD", "STANDARD"),
        ("REDUCED_REDUNDANCY", "STANDARD"),
        ("STANDARD_IA", "COLD"),
        ("ONEZONE_IA", "COLD"),
        ("GLACIER_IR", "COLD"),
        ("GLACIER", "ICE"),
        ("DEEP_ARCHIVE", "ICE"),
        ("INTELLIGENT_TIERING", "INTELLIGENT_TIERING"),
    ],
    to_aws: &[("COLD", "STANDARD_IA"), ("NEARLINE", "STANDARD_IA"), ("ICE", "GLACIER")],
};
