//! What a backend can do. Each dialect has a table of defaults, and the configuration can override any entry.

macro_rules! capabilities {
    ($($(#[doc = $doc:literal])+ $name:ident,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) struct Capabilities { $($(#[doc = $doc])+ pub $name: bool,)* }

        impl Capabilities {
            /// Each entry's name in the configuration, and its meaning.
            pub const ENTRIES: &[(&str, &str)] = &[$((stringify!($name), concat!($($doc),+)),)*];

            /// `None` if there is no such capability.
            pub fn get(mut self, name: &str) -> Option<bool> {
                self.entry(name).copied()
            }

            pub fn entry(&mut self, name: &str) -> Option<&mut bool> {
                match name {
                    $(stringify!($name) => Some(&mut self.$name),)*
                    _ => None,
                }
            }
        }
    };
}

capabilities! {
    /// ListObjectsV2. Without it, V2 is built from V1.
    list_objects_v2,
    /// DeleteObjects. Without it, keys are deleted one by one.
    delete_objects,
    /// `If-None-Match: *` on PutObject and CompleteMultipartUpload.
    if_none_match_writes,
    /// `If-Match` on PutObject and CompleteMultipartUpload.
    if_match_writes,
    /// `If-Match` and `If-None-Match` on the destination of a copy.
    conditional_copy,
    /// `If-Match` on DeleteObject, and conditions inside DeleteObjects.
    conditional_delete,
    /// Stores and returns `x-amz-checksum-*`. Checksums are verified at the gateway either way.
    checksums,
    /// Every upload must carry Content-MD5, as in a bucket with default retention.
    /// Uploads are then sent in buffered parts.
    uploads_need_md5,
    /// Keys with `.` or `..` between their slashes are stored as they are.
    dot_segments,
    /// `READ` on a bucket allows listing only. Without it, such a grant is refused, since it would open every object.
    bucket_read_lists_only,
    /// GetObjectAttributes. Without it, the answer is built from HEAD.
    object_attributes,
    /// `partNumber` on GET and HEAD.
    part_reads,
    /// A range of one byte. Without it, two are asked for and one is returned.
    single_byte_ranges,
    /// Versioning and ListObjectVersions.
    versioning,
    /// Static website settings.
    website,
    /// Object lock in compliance mode.
    object_lock,
    /// Object lock in governance mode, and legal holds.
    governance,
    /// Encryption with `AES256`.
    sse_s3,
    /// Encryption with `aws:kms`.
    sse_kms,
    /// Encryption with the customer's key.
    sse_c,
    /// A class of its own for `DEEP_ARCHIVE`. Without it, the `GLACIER` class is used.
    deep_archive,
    /// A class of its own for `INTELLIGENT_TIERING`.
    intelligent_tiering,
    /// Lifecycle: a rule with a future `Date` does nothing before that day.
    future_date_waits,
    /// Lifecycle: `ObjectSizeGreaterThan` and `ObjectSizeLessThan`.
    lifecycle_size_filter,
    /// Lifecycle: noncurrent expiration and transitions.
    lifecycle_noncurrent,
    /// Lifecycle: `NewerNoncurrentVersions`.
    lifecycle_newer_versions,
    /// Lifecycle: `ExpiredObjectDeleteMarker`.
    lifecycle_delete_marker,
    /// Lifecycle: a transition on day 0.
    lifecycle_day_zero,
    /// Lifecycle: size bounds leave out the bound itself. Without it, each is moved inwards by one byte.
    lifecycle_exclusive_sizes,
    /// Lifecycle: day counts are sent as they are. Without it, a day is added, so that no daily run comes early.
    lifecycle_same_days,
    /// Lifecycle: rules come back in the order in which they were put. Without it, each ID records its place.
    lifecycle_rule_order,
}
