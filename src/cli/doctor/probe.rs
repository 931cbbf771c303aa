//! Tries each capability in a scratch bucket. A 200 is not enough: the effect must show.

use std::io::{self, Write};
use std::process::ExitCode;
use std::sync::Arc;

use http::{HeaderMap, HeaderName};

use super::describe;
use crate::backend::Backend;
use crate::cli::Outcome;
use crate::s3::Operation::{self, *};
use crate::s3::request::CopySource;
use crate::s3::xml::{self, Element};
use crate::s3::{Error, HeadersExt, Request, Result};

const KEYS: [&str; 4] = ["a", "b", "c", "d"];
const OTHER_ETAG: &str = "\"00000000000000000000000000000000\"";

/// Capability, the rule that needs it, and the element that must come back.
const LIFECYCLE: [(&str, &str, &str); 5] = [
    (
        "lifecycle_size_filter",
        "<Filter><ObjectSizeGreaterThan>1000</ObjectSizeGreaterThan></Filter><Expiration><Days>400</Days></Expiration>",
        "ObjectSizeGreaterThan",
    ),
    (
        "lifecycle_noncurrent",
        "<Filter><Prefix>p/</Prefix></Filter><NoncurrentVersionExpiration><NoncurrentDays>400</NoncurrentDays>\
         </NoncurrentVersionExpiration>",
        "NoncurrentDays",
    ),
    (
        "lifecycle_newer_versions",
        "<Filter><Prefix>p/</Prefix></Filter><NoncurrentVersionExpiration><NoncurrentDays>400</NoncurrentDays>\
         <NewerNoncurrentVersions>3</NewerNoncurrentVersions></NoncurrentVersionExpiration>",
        "NewerNoncurrentVersions",
    ),
    (
        "lifecycle_delete_marker",
        "<Filter><Prefix>p/</Prefix></Filter><Expiration><ExpiredObjectDeleteMarker>true</ExpiredObjectDeleteMarker></Expiration>",
        "ExpiredObjectDeleteMarker",
    ),
    (
        "lifecycle_day_zero",
        "<Filter><Prefix>p/</Prefix></Filter><Transition><Days>0</Days><StorageClass>GLACIER</StorageClass></Transition>",
        "Transition",
    ),
];

const OBJECTS: [&str; 9] = [
    "if_none_match_writes",
    "if_match_writes",
    "conditional_copy",
    "conditional_delete",
    "list_objects_v2",
    "delete_objects",
    "checksums",
    "website",
    // Last, since objects written after it would leave versions behind.
    "versioning",
];

/// Lets every probed feature through to the backend, where the gateway would refuse or emulate it.
pub(super) fn enable_everything(backend: &mut Backend) {
    for name in OBJECTS.into_iter().chain(LIFECYCLE.map(|(name, ..)| name)) {
        backend.capabilities.entry(name).into_iter().for_each(|entry| *entry = true);
    }
    backend.exact_lifecycle = false;
}

pub(super) async fn run(backend: &Arc<Backend>, bucket: &str) -> Outcome {
    let scratch = Scratch { backend, bucket };
    scratch
        .call(CreateBucket, "", &[], "")
        .await
        .map_err(|error| format!("cannot create {bucket}: {}", describe(&error)))?;
    let findings = tokio::select! {
        findings = scratch.findings() => findings,
        _ = tokio::signal::ctrl_c() => "# Interrupted.\n".into(),
    };
    let removed = scratch.remove().await;
    let name = toml::Value::from(backend.name.as_str()).to_string();
    let is_bare = backend.name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte));
    writeln!(
        io::stdout(),
        "\n[backends.{}.capabilities]\n{findings}",
        if is_bare { &backend.name } else { &name }
    )?;
    removed.map_err(|error| {
        format!("the scratch bucket {bucket} is left; remove it yourself: {}", describe(&error))
    })?;
    Ok(ExitCode::SUCCESS)
}

struct Scratch<'a> {
    backend: &'a Arc<Backend>,
    bucket: &'a str,
}

/// A refusal is an answer. A backend in trouble, or a key without the right, is not.
fn settle(outcome: Result<bool>) -> Result<bool> {
    match outcome {
        Err(error) if matches!(error.status(), 400 | 404 | 405 | 409 | 412 | 501) => Ok(false),
        other => other,
    }
}

fn is_rejected<T>(outcome: Result<T>) -> Result<bool> {
    outcome.map(|_| false).or_else(|error: Error| if error.status() == 412 { Ok(true) } else { Err(error) })
}

impl Scratch<'_> {
    async fn findings(&self) -> String {
        let line = |name: &str, outcome| match settle(outcome) {
            Ok(has) => format!("{name} = {has}\n"),
            Err(error) => format!("# {name} is not settled: {}\n", describe(&error)),
        };
        let mut lines = String::new();
        for name in OBJECTS {
            lines += &line(name, self.has(name).await);
        }
        for (name, rule, element) in LIFECYCLE {
            lines += &line(name, self.keeps(&[rule], element).await);
        }
        let overlapping = [
            "<Filter><Prefix>p/</Prefix></Filter><Expiration><Days>400</Days></Expiration>",
            "<Filter><Prefix>p/q/</Prefix></Filter><AbortIncompleteMultipartUpload><DaysAfterInitiation>9</DaysAfterInitiation>\
             </AbortIncompleteMultipartUpload>",
        ];
        let verdict = settle(self.keeps(&overlapping, "DaysAfterInitiation").await);
        let verdict = verdict.map_or("not settled", |kept| if kept { "accepted" } else { "refused" });
        lines + &format!("# Lifecycle rules with overlapping prefixes and different actions: {verdict}")
    }

    async fn send(
        &self,
        mut request: Request,
        headers: &[(&'static str, &str)],
        body: &str,
    ) -> Result<(HeaderMap, Element)> {
        headers
            .iter()
            .try_for_each(|(name, value)| request.headers.set(HeaderName::from_static(name), value))?;
        let (head, body) = self.backend.call(&request, body.to_owned().into()).await?.into_parts();
        Ok((head.headers, xml::parse(&body.bytes(xml::MAX_SIZE).await?).unwrap_or_default()))
    }

    async fn call(
        &self,
        operation: Operation,
        key: &str,
        headers: &[(&'static str, &str)],
        body: &str,
    ) -> Result<(HeaderMap, Element)> {
        self.send(Request::new(operation, self.bucket, key), headers, body).await
    }

    /// Returns the ETag.
    async fn put(&self, key: &str, headers: &[(&'static str, &str)]) -> Result<String> {
        Ok(self.call(PutObject, key, headers, "hello").await?.0.text("etag").unwrap_or_default().into())
    }

    async fn exists(&self, key: &str) -> Result<bool> {
        self.call(HeadObject, key, &[], "")
            .await
            .map(|_| true)
            .or_else(|error| if error.status() == 404 { Ok(false) } else { Err(error) })
    }

    async fn has(&self, capability: &str) -> Result<bool> {
        let (absent, other) = ([("if-none-match", "*")], [("if-match", OTHER_ETAG)]);
        if capability == "versioning" {
            self.empty().await?;
            self.call(
                PutBucketVersioning,
                "",
                &[],
                "<VersioningConfiguration><Status>Enabled</Status></VersioningConfiguration>",
            )
            .await?;
            return Ok(
                self.call(GetBucketVersioning, "", &[], "").await?.1.text_of("Status") == Some("Enabled")
            );
        }
        let etag = self.put("a", &[]).await?;
        Ok(match capability {
            "if_none_match_writes" => {
                is_rejected(self.put("a", &absent).await)? && !is_rejected(self.put("b", &absent).await)?
            }
            "if_match_writes" => {
                is_rejected(self.put("a", &other).await)?
                    && !is_rejected(self.put("a", &[("if-match", &etag)]).await)?
            }
            "conditional_copy" => {
                let source = Some(CopySource { bucket: self.bucket.into(), key: "a".into(), version: None });
                let copy = Request { source, ..Request::new(CopyObject, self.bucket, "c") };
                self.send(copy.clone(), &[], "").await?;
                is_rejected(self.send(copy.clone(), &absent, "").await)?
                    && is_rejected(self.send(copy, &other, "").await)?
            }
            "conditional_delete" => {
                is_rejected(self.call(DeleteObject, "a", &other, "").await)? && self.exists("a").await?
            }
            "list_objects_v2" => {
                self.put("d", &[]).await?;
                let mut list = Request::new(ListObjectsV2, self.bucket, "");
                list.query.set("max-keys", "1");
                let (_, first) = self.send(list.clone(), &[], "").await?;
                let Some(token) = first.text_of("NextContinuationToken") else { return Ok(false) };
                list.query.set("continuation-token", token);
                self.send(list, &[], "").await?.1.find("Key").is_some_and(|key| key.text != "a")
            }
            "delete_objects" => {
                self.call(DeleteObjects, "", &[], "<Delete><Object><Key>a</Key></Object></Delete>").await?;
                !self.exists("a").await?
            }
            "checksums" => {
                self.put("a", &[("x-amz-checksum-crc32", "NhCmhg==")]).await?;
                self.call(HeadObject, "a", &[("x-amz-checksum-mode", "ENABLED")], "")
                    .await?
                    .0
                    .contains_key("x-amz-checksum-crc32")
            }
            _ => {
                let website = "<WebsiteConfiguration><IndexDocument><Suffix>i.html</Suffix></IndexDocument></WebsiteConfiguration>";
                self.call(PutBucketWebsite, "", &[], website).await?;
                self.call(GetBucketWebsite, "", &[], "").await?.1.find("Suffix").is_some()
            }
        })
    }

    async fn keeps(&self, rules: &[&str], element: &str) -> Result<bool> {
        let rule = |(id, rule)| format!("<Rule><ID>probe{id}</ID><Status>Enabled</Status>{rule}</Rule>");
        let rules: String = rules.iter().enumerate().map(rule).collect();
        self.call(
            PutBucketLifecycle,
            "",
            &[],
            &format!("<LifecycleConfiguration>{rules}</LifecycleConfiguration>"),
        )
        .await?;
        Ok(self.call(GetBucketLifecycle, "", &[], "").await?.1.find(element).is_some())
    }

    async fn empty(&self) -> Result<()> {
        for key in KEYS {
            self.call(DeleteObject, key, &[], "").await?;
        }
        Ok(())
    }

    async fn remove(&self) -> Result<()> {
        // Once versioning is on, a delete would add a marker; by then the bucket is empty.
        match self.call(DeleteBucket, "", &[], "").await {
            Err(error) if error.code() == "BucketNotEmpty" => self.empty().await?,
            other => return other.map(drop),
        }
        self.call(DeleteBucket, "", &[], "").await.map(drop)
    }
}
