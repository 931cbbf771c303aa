//! Plain S3: default capabilities and storage classes.

use crate::dialect::{Capabilities, Classes};

pub(crate) const CAPABILITIES: Capabilities = Capabilities {
    list_objects_v2: true,
    delete_objects: true,
    if_none_match_writes: true,
    if_match_writes: true,
    conditional_copy: true,
    conditional_delete: true,
    checksums: true,
    uploads_need_md5: false,
    dot_segments: true,
    bucket_read_lists_only: true,
    object_attributes: true,
    part_reads: true,
    single_byte_ranges: true,
    versioning: true,
    website: true,
    object_lock: true,
    governance: true,
    sse_s3: true,
    sse_kms: true,
    sse_c: true,
    deep_archive: true,
    intelligent_tiering: true,
    future_date_waits: true,
    lifecycle_size_filter: true,
    lifecycle_noncurrent: true,
    lifecycle_newer_versions: true,
    lifecycle_delete_marker: true,
    lifecycle_day_zero: true,
    lifecycle_exclusive_sizes: true,
    lifecycle_same_days: true,
    lifecycle_rule_order: true,
};

pub(crate) const CLASSES: Classes = Classes::AWS;
