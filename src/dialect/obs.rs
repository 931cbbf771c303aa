//! Huawei OBS, which is also Open Telekom Cloud's, in its native dialect.

pub(crate) mod abilities;
mod bodies;
mod errors;
mod headers;
pub(crate) mod lifecycle;

use super::{Spec, wire};
use crate::config::{Addressing, Signature};
use crate::s3::Operation;
use crate::sign::v2;

pub(super) const SPEC: Spec = Spec {
    name: "obs",
    speaks_aws: false,
    wire: wire::Rules {
        prefix: "x-obs-",
        v2: &v2::OBS,
        v4: None,
        default_signature: Signature::V2,
        addressing: |_| Addressing::Virtual,
        region,
        escapes_double_slash: false,
        reserved_in_keys: &[],
        has_management_api: false,
    },
    capabilities: abilities::CAPABILITIES,
    lacks: &[Operation::GetObjectRetention],
    has: &[
        Operation::GetBucketNotification,
        Operation::GetBucketReplication,
        Operation::GetBucketRequestPayment,
    ],
    classes: abilities::CLASSES,
    headers: headers::RULES,
    bodies: bodies::RULES,
    errors: errors::CODES,
    lifecycle: lifecycle::RULES,
};

/// `obs.REGION.otc.t-systems.com` and `obs.REGION.myhuaweicloud.com`.
fn region(host: &str) -> Option<String> {
    let (region, _) = host.strip_prefix("obs.")?.split_once('.')?;
    region.contains('-').then(|| region.into())
}
