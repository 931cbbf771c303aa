//! Reads and writes lifecycle rules. `dialect::lifecycle` decides what they say.

use std::time::Duration;

use http::HeaderMap;
use jiff::Timestamp;

use super::Backend;
use super::settings::unconfigured;
use crate::dialect::lifecycle::{self, Configuration, Context, Native, Written};
use crate::s3::request::{warn, xml_response};
use crate::s3::{Body, Error, HeadersExt, Operation, Request, Response, Result};
use crate::telemetry::count;

const MINIMUM_SIZE: &str = "x-amz-transition-default-minimum-object-size";
/// A backend may show its old rules for a while after a write. These are the pauses before each look.
const READ_BACK_PAUSES_MS: [u64; 6] = [0, 100, 200, 400, 800, 1600];

impl Backend {
    fn lifecycle_context(&self, request: &Request) -> Result<Context<'_>> {
        Ok(Context {
            dialect: self.dialect,
            capabilities: &self.capabilities,
            backend: &self.name,
            now: Timestamp::now(),
            exact_only: self.exact_lifecycle,
            json: self.management_for(request)?.is_some(),
        })
    }

    pub(super) async fn get_lifecycle(&self, request: &Request) -> Result<Response> {
        let context = self.lifecycle_context(request)?;
        let stored = self.load_rules(request).await?;
        let Some(view) = stored.map(|native| lifecycle::read(&native, &context)).transpose()?.flatten()
        else {
            return unconfigured(request);
        };
        let mut response = xml_response(&view.document);
        response.headers_mut().set(MINIMUM_SIZE, view.minimum_size)?;
        warn(&mut response, &request.bucket, &view.warnings);
        Ok(response)
    }

    pub(super) async fn put_lifecycle(&self, request: &Request, body: &[u8]) -> Result<Response> {
        let configuration = lifecycle::parse_put(body, &request.headers)?;
        let outcome = self.replace_rules(request, &configuration).await;
        let verdicts = &self.metrics.verdicts;
        let written = outcome
            .inspect_err(|error| count(verdicts, "verdict", "unsafe", u64::from(error.status() == 501)))?;
        count(verdicts, "verdict", "exact", written.exact as u64);
        count(verdicts, "verdict", "narrower", written.narrower as u64);
        let mut response = Response::default();
        response.headers_mut().set(MINIMUM_SIZE, written.minimum_size)?;
        warn(&mut response, &request.bucket, &written.warnings);
        Ok(response)
    }

    async fn replace_rules(&self, request: &Request, configuration: &Configuration) -> Result<Written> {
        let context = self.lifecycle_context(request)?;
        // An unsafe rule is refused before any call, unless it may be one that the backend holds already.
        if let Err(refusal) = lifecycle::write(configuration, None, &context)
            && !lifecycle::may_be_stored(configuration, &context)
        {
            return Err(refusal);
        }
        let before = self.load_rules(request).await?;
        let written = lifecycle::write(configuration, before.as_ref(), &context)?;
        let explain = |error| lifecycle::explain_refusal(configuration, error, &context);
        if !written.needs_read_back {
            return self.store_rules(request, &written.native).await.map(|()| written).map_err(explain);
        }
        // The rules that a forgetful backend would widen go in disabled, until it has shown that it keeps them whole.
        self.store_rules(request, &lifecycle::trial(&written, &context)?).await.map_err(explain)?;
        let confirmed = async {
            self.read_back(request, &written, &context).await?;
            self.store_rules(request, &written.native).await
        };
        match confirmed.await {
            Ok(()) => Ok(written),
            Err(error) => Err(self.restore_rules(request, before, &context, error).await),
        }
    }

    async fn read_back(&self, request: &Request, written: &Written, context: &Context<'_>) -> Result<()> {
        let mut outcome = Ok(());
        for pause in READ_BACK_PAUSES_MS {
            tokio::time::sleep(Duration::from_millis(pause)).await;
            outcome = match self.load_rules(request).await? {
                Some(stored) => lifecycle::check_stored(written, &stored, context),
                None => Err(Error::bad_reply(format!(
                    "Backend \"{}\" accepted the rules, but shows none.",
                    self.name
                ))),
            };
            if outcome.is_ok() {
                break;
            }
        }
        outcome
    }

    /// Puts the earlier rules back after `cause`, and returns the error to report.
    async fn restore_rules(
        &self,
        request: &Request,
        before: Option<Native>,
        context: &Context<'_>,
        cause: Error,
    ) -> Error {
        let restored = match before {
            Some(bucket) if context.json => {
                let rules = serde_json::from_slice::<serde_json::Value>(&bucket.body).unwrap_or_default()["lifecycleRules"].take();
                let rules = if rules.is_null() { serde_json::json!([]) } else { rules };
                let body = serde_json::json!({ "updateMask": "lifecycleRules", "lifecycleRules": rules })
                    .to_string();
                self.store_rules(request, &Native { body: body.into(), headers: HeaderMap::new() }).await
            }
            Some(native) => self.store_rules(request, &native).await,
            None => self
                .relay(&request.related(Operation::DeleteBucketLifecycle), Body::default())
                .await
                .map(drop),
        };
        let Err(failure) = restored else { return cause };
        tracing::error!(backend = self.name, bucket = request.bucket, %failure, "the earlier lifecycle rules could not be put back");
        let message = format!(
            "{} The earlier rules could not be put back: the new ones are stored, some disabled.",
            cause.message()
        );
        cause.with_message(message)
    }

    async fn load_rules(&self, request: &Request) -> Result<Option<Native>> {
        let get = request
            .related(Operation::GetBucketLifecycle)
            .with_headers_of(request, |name| name.starts_with("x-amz-expected") || name.starts_with("trace"));
        if let Some(management) = self.management_for(&get)? {
            return Ok(Some(Native {
                body: management.get(&get).await?.to_string().into(),
                headers: HeaderMap::new(),
            }));
        }
        let (head, body) = match self.exchange(&get, &HeaderMap::new(), Body::default()).await {
            Err(error) if error.code() == "NoSuchLifecycleConfiguration" => return Ok(None),
            other => other?.0.into_parts(),
        };
        // Only the headers that are part of the configuration, so that it can be sent back as it is.
        let own = head
            .headers
            .iter()
            .filter(|(name, _)| *name == MINIMUM_SIZE || name.as_str().ends_with("-overlap"));
        let headers = own.map(|(name, value)| (name.clone(), value.clone())).collect();
        Ok(Some(Native { body: self.read_bytes(body).await?, headers }))
    }

    async fn store_rules(&self, request: &Request, native: &Native) -> Result<()> {
        match self.management_for(request)? {
            Some(management) => management.update(request, native.body.clone()).await,
            None => self.exchange(request, &native.headers, native.body.clone().into()).await.map(drop),
        }
    }
}
