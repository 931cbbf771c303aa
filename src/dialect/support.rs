//! How each operation reaches each backend. The gateway dispatches on this, and the docs are checked against it.

use super::{Capabilities, Spec};
use crate::s3::Operation::{self, *};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Support {
    /// Sent on in AWS's own words.
    Native,
    /// Restated in the provider's words.
    Translated,
    /// Built from other calls.
    Emulated,
    Refused,
}

impl Spec {
    pub fn support(&self, operation: Operation, capabilities: &Capabilities) -> Support {
        let present = match operation {
            // Clients must see the gateway's region, not the backend's.
            GetBucketLocation => false,
            _ if self.lacks.contains(&operation) => false,
            ListObjectsV2 => capabilities.list_objects_v2,
            DeleteObjects => capabilities.delete_objects,
            GetObjectAttributes => capabilities.object_attributes,
            GetBucketVersioning | PutBucketVersioning | ListObjectVersions => capabilities.versioning,
            GetBucketWebsite | PutBucketWebsite | DeleteBucketWebsite => capabilities.website,
            GetObjectLockConfiguration | PutObjectLockConfiguration => capabilities.object_lock,
            GetObjectRetention | PutObjectRetention => capabilities.object_lock,
            GetObjectLegalHold | PutObjectLegalHold => capabilities.object_lock && capabilities.governance,
            _ if operation.is_rare() => self.speaks_aws || self.has.contains(&operation),
            _ => true,
        };
        match operation {
            _ if present && self.speaks_aws && operation != PostObject => Support::Native,
            _ if present => Support::Translated,
            GetBucketLocation | ListObjectsV2 | DeleteObjects | GetObjectAttributes => Support::Emulated,
            GetObjectRetention if capabilities.object_lock => Support::Emulated,
            GetBucketVersioning | GetBucketWebsite | GetObjectLockConfiguration => Support::Emulated,
            // The providers have these in forms of their own, so "none" could be a lie.
            GetBucketInventory | GetBucketPolicyStatus => Support::Refused,
            _ if operation.is_rare() && operation.is_setting() && operation.is_read() => Support::Emulated,
            _ => Support::Refused,
        }
    }
}
