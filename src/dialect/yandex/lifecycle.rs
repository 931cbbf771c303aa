//! Yandex: lifecycle rules, as JSON for its management API and as XML for its S3 API.

use bytes::Bytes;

use crate::dialect::lifecycle::{Json, Rules};
use crate::lifecycle::Semantics;
use crate::lifecycle::json::{self, Spelling};
use crate::lifecycle::render::{self, Layout};
use crate::s3::Result;
use crate::s3::xml::Element;

pub(crate) const RULES: Rules = Rules {
    aws: false,
    semantics: Semantics { tiering_chains: false, minimum_size: None, ..Semantics::AWS },
    layout: Layout { date_ending: "Z", ..render::AWS },
    json: Some(Json { decode, encode }),
    archive_is_readable: true,
    marks: &["NoncurrentDeleteMarkers>", "\"lifecycleRules\"", "\"lifecycle_rules\""],
    class_synonyms: &["STANDARD_IA", "GLACIER"],
    ..Rules::AWS
};

const SPELLING: Spelling = Spelling {
    names: &[
        ("ID", "id"),
        ("Enabled", "enabled"),
        ("Days", "days"),
        ("StorageClass", "storageClass"),
        ("Filter", "filter"),
        ("Prefix", "prefix"),
        ("Transition", "transitions"),
        ("Expiration", "expiration"),
        ("Date", "date"),
        ("ExpiredObjectDeleteMarker", "expiredObjectDeleteMarker"),
        ("And", "andOperator"),
        ("Tag", "tag"),
        ("Key", "key"),
        ("Value", "value"),
        ("ObjectSizeGreaterThan", "objectSizeGreaterThan"),
        ("ObjectSizeLessThan", "objectSizeLessThan"),
        ("NoncurrentVersionTransition", "noncurrentTransitions"),
        ("NoncurrentVersionExpiration", "noncurrentExpiration"),
        ("NoncurrentDeleteMarkers", "noncurrentDeleteMarkers"),
        ("NoncurrentDays", "noncurrentDays"),
        ("NewerNoncurrentVersions", "newerNoncurrentVersions"),
        ("AbortIncompleteMultipartUpload", "abortIncompleteMultipartUpload"),
        // Misnamed: it counts from the start of the upload.
        ("DaysAfterInitiation", "daysAfterExpiration"),
        ("Rule", "lifecycleRules"),
    ],
    proto: true,
};

/// Reads the rules out of a Bucket, or out of any other object that has them.
fn decode(body: &[u8]) -> Result<Element> {
    let mut bucket = json::parse(body)?;
    bucket.retain(|key, _| key == "lifecycleRules" || key == "lifecycle_rules");
    let mut document = SPELLING.read(&bucket)?;
    for rule in &mut document.children {
        match rule.child_mut("Enabled") {
            Some(flag) => {
                *flag = Element::leaf("Status", if flag.text == "true" { "Enabled" } else { "Disabled" })
            }
            // Proto3 leaves out `false`.
            None => rule.set("Status", "Disabled"),
        }
    }
    Ok(document)
}

/// Writes a whole Update request. Without the mask, it could reset every other setting of the bucket.
fn encode(rules: &mut dyn Iterator<Item = Element>) -> Bytes {
    let mut body = Vec::from(r#"{"updateMask":"lifecycleRules""#);
    let mut empty = true;
    for mut rule in rules {
        rule.walk(&mut omit_defaults);
        body.extend(if std::mem::take(&mut empty) { r#","lifecycleRules":["# } else { "," }.bytes());
        SPELLING.write(&rule, &mut body);
    }
    body.extend(if empty { "}" } else { "]}" }.bytes());
    body.into()
}

fn omit_defaults(element: &mut Element) {
    if element.name == "Status" && element.text == "Enabled" {
        *element = Element::leaf("Enabled", true);
    }
    element
        .children
        .retain(|child| !matches!((&*child.name, &*child.text), ("Status", "Disabled") | ("Value", "")));
}
