//! A read's way through the cache: hit, revalidate, fill, or bypass.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::time::{Duration, Instant};

use http::header::{IF_MODIFIED_SINCE, IF_NONE_MATCH, RANGE};
use http::{HeaderMap, HeaderName, HeaderValue};

use super::answer::{ByteRange, answer};
use super::content::{self, Content};
use super::fill::{Cargo, Landed, Want, has_directive};
use super::ledger::Generation;
use super::{Cache, Entry, Key, Stored, lock};
use crate::backend::Backend;
use crate::s3::request::{BACKEND_REQUEST_ID, is_customer_key};
use crate::s3::{Body, Operation, Request, Response, Result};
use crate::telemetry::count;

const OUTCOME: HeaderName = HeaderName::from_static("x-s3lingo-cache");
/// How long to wait for a fill that is too old to be shared as it is, but could be revalidated once it lands.
const WAIT_FOR_OLDER_FILL: Duration = Duration::from_secs(1);

enum Served {
    Hit(Response),
    Revalidated(Response),
    Miss(Result<Response>),
    /// With the reason, and the reply if the backend has given it already.
    Bypass(&'static str, Option<Response>),
}

struct Reading<'a> {
    cache: &'a Arc<Cache>,
    backend: &'a Arc<Backend>,
    request: &'a Request,
    key: Key,
    range: Option<ByteRange>,
    arrived: Instant,
    generation: Generation,
    ttl: Duration,
}

impl Cache {
    /// Answers any read. The caller has authenticated and authorized it.
    pub async fn read(
        self: &Arc<Self>,
        backend: &Arc<Backend>,
        request: &Request,
        body: Body,
        ttl: Duration,
    ) -> Result<Response> {
        let served = match self.start_reading(backend, request, ttl) {
            Ok(reading) => match reading.hit() {
                Some(response) => Served::Hit(response),
                None => Box::pin(reading.refresh()).await,
            },
            Err(reason) => Served::Bypass(reason, None),
        };
        let (outcome, reply) = match served {
            Served::Hit(response) => ("hit", Ok(self.count_saving(response))),
            Served::Revalidated(response) => ("revalidated", Ok(self.count_saving(response))),
            Served::Miss(reply) => ("miss", reply),
            Served::Bypass(reason, response) => {
                count(&self.metrics.cache_bypasses, "reason", reason, 1);
                (
                    "bypass",
                    if let Some(response) = response {
                        Ok(response)
                    } else {
                        backend.call(request, body).await
                    },
                )
            }
        };
        count(&self.metrics.cache_reads, "outcome", outcome, 1);
        let label = HeaderValue::from_static(outcome);
        let mut response = reply.map_err(|error| error.with_header(OUTCOME, label.clone()))?;
        response.headers_mut().insert(OUTCOME, label);
        Ok(response)
    }

    fn count_saving(&self, response: Response) -> Response {
        self.metrics.cache_saved_bytes.inc_by(response.body().length().unwrap_or_default());
        response
    }

    /// The error is the reason to bypass the cache.
    fn start_reading<'a>(
        self: &'a Arc<Self>,
        backend: &'a Arc<Backend>,
        request: &'a Request,
        ttl: Duration,
    ) -> Result<Reading<'a>, &'static str> {
        let operation = request.operation;
        match operation {
            _ if self.store.is_none() => return Err("disabled"),
            _ if request.anonymous => return Err("anonymous"),
            Operation::GetObject | Operation::HeadObject if !request.query.has("partNumber") => {}
            // A setting has no cheaper check than reading it again.
            _ if operation.is_setting() && !ttl.is_zero() && request.query.0.len() == 1 => {}
            _ => return Err("operation"),
        }
        request.headers.keys().try_for_each(|name| check_header(name, operation, &request.headers))?;
        let range = request
            .headers
            .get(RANGE)
            .map(|range| range.to_str().ok().and_then(ByteRange::parse).ok_or("range"));
        let arrived = Instant::now();
        let revalidates =
            has_directive(&request.headers, "no-cache") || has_directive(&request.headers, "max-age=0");
        Ok(Reading {
            cache: self,
            backend,
            request,
            key: Key {
                backend: backend.identity,
                bucket: request.bucket.clone(),
                key: request.key.clone(),
                version: request.query.get("versionId").map(Into::into),
                operation,
                block: None,
            },
            range: range.transpose()?,
            arrived,
            generation: self.ledger.generation(&request.bucket, &request.key, arrived),
            ttl: if revalidates { Duration::ZERO } else { ttl },
        })
    }
}

/// Refuses headers that would make the backend answer this client differently from the next.
fn check_header(name: &HeaderName, operation: Operation, headers: &HeaderMap) -> Result<(), &'static str> {
    match name.as_str() {
        "x-amz-date" | "x-amz-content-sha256" | "x-amz-checksum-mode" | "x-amz-user-agent" | "x-amz-te" => {
            Ok(())
        }
        "x-amz-security-token" | "x-amz-api-version" => Ok(()),
        "cache-control" if has_directive(headers, "no-store") => Err("no_store"),
        "range" if operation != Operation::GetObject || headers.get_all(name).iter().count() > 1 => {
            Err("range")
        }
        "origin" | "referer" => Err("browser"),
        name if name == "if-range" || (name.starts_with("if-") && operation.is_setting()) => Err("condition"),
        name if is_customer_key(name) => Err("sse_c"),
        name if name.starts_with("x-amz-") => Err("header"),
        _ => Ok(()),
    }
}

impl Reading<'_> {
    /// Whether what a backend request sent at `sent` brought back is new enough for this read.
    fn accepts(&self, generation: Generation, sent: Instant) -> bool {
        let within_ttl = generation.trusted && self.generation.trusted && self.arrived < sent + self.ttl;
        sent > self.arrived || (generation.number == self.generation.number && within_ttl)
    }

    /// The entry under `key`, unless a write has outdated it.
    fn stored(&self, key: &Key) -> Option<Arc<Entry>> {
        match self.cache.store.as_ref()?.get(key)? {
            Stored::Entry(entry) if entry.generation.number >= self.generation.number => Some(entry),
            _ => None,
        }
    }

    fn fresh(&self, key: &Key) -> Option<Arc<Entry>> {
        self.stored(key).filter(|entry| self.accepts(entry.generation, entry.checked_at))
    }

    fn key_for(&self, operation: Operation) -> Key {
        Key { operation, ..self.key.clone() }
    }

    fn hit(&self) -> Option<Response> {
        // What a GET stored also answers a HEAD, unless it has what some providers tell only a GET.
        let after_get = || {
            let entry = self.fresh(&self.key_for(Operation::GetObject))?;
            (!entry.headers.contains_key("x-amz-tagging-count")).then_some(entry)
        };
        let is_head = self.key.operation == Operation::HeadObject;
        self.serve(&*self.fresh(&self.key).or_else(|| is_head.then(after_get)?)?, None)
    }

    /// The reply from `entry`, if it can give one. Its data comes from `pieces`, or else from the store.
    fn serve(&self, entry: &Entry, pieces: Option<&[Arc<Content>]>) -> Option<Response> {
        if entry.from_range && self.range.is_none() {
            return None;
        }
        let (mut response, bytes) = answer(self.request, self.range, entry)?;
        if self.key.operation == Operation::HeadObject || bytes.is_empty() {
            return Some(response);
        }
        let stored;
        let pieces = match (pieces, &entry.body) {
            (Some(pieces), _) => pieces,
            (None, Some(body)) => std::slice::from_ref(body),
            (None, None) => {
                stored = self.blocks(entry, &bytes)?;
                &stored
            }
        };
        let (first, last) = (pieces.first()?, pieces.last()?);
        if first.offset > bytes.start
            || last.offset + last.size < bytes.end
            || pieces.iter().any(|piece| piece.has_failed())
        {
            return None;
        }
        *response.body_mut() = content::body(pieces, bytes);
        Some(response)
    }

    fn blocks(&self, entry: &Entry, bytes: &Range<u64>) -> Option<Vec<Arc<Content>>> {
        let block = |number| match self.cache.store.as_ref()?.get(&entry.block_key(&self.key, number))? {
            Stored::Block(content) => Some(content),
            Stored::Entry(_) => None,
        };
        (bytes.start / self.cache.block..bytes.end.div_ceil(self.cache.block)).map(block).collect()
    }

    async fn refresh(&self) -> Served {
        if self.key.operation != Operation::GetObject {
            return self.fill(&Want::Whole).await;
        }
        let known = self.stored(&self.key);
        if let Some(served) = self.revalidate().await {
            return served;
        }
        match &known {
            Some(entry)
                if self.accepts(entry.generation, entry.checked_at)
                    && answer(self.request, self.range, entry).is_none() =>
            {
                return Served::Bypass("condition", None);
            }
            // The client has the object, and would make us fetch it only to say so.
            None if [IF_NONE_MATCH, IF_MODIFIED_SINCE]
                .iter()
                .any(|name| self.request.headers.contains_key(name)) =>
            {
                return Served::Bypass("condition", None);
            }
            _ => {}
        }
        let want = match self.want(known.map(|entry| entry.size)).await {
            Ok(want) => want,
            Err(reason) => return Served::Bypass(reason, None),
        };
        let id = (self.key.clone(), want);
        let older = lock(&self.cache.flights).get(&id).cloned();
        if let Some(flight) = older.filter(|flight| {
            flight.generation.number == self.generation.number
                && !self.accepts(flight.generation, flight.started)
        }) {
            _ = tokio::time::timeout(WAIT_FOR_OLDER_FILL, flight.landed()).await;
            if let Some(served) = self.revalidate().await {
                return served;
            }
        }
        self.fill(&id.1).await
    }

    /// Confirms a stored object with HEAD, which unlike a 304 also shows a change of metadata alone.
    async fn revalidate(&self) -> Option<Served> {
        let purges = self.cache.purges.load(SeqCst);
        let entry = self.stored(&self.key)?;
        let mut response = self.serve(&entry, None)?;
        if self.accepts(entry.generation, entry.checked_at) {
            return Some(Served::Hit(response));
        }
        let head = self.share(&self.key_for(Operation::HeadObject), &Want::Whole).await.ok().flatten();
        let Some(head) =
            head.filter(|head| head.entry.identity == entry.identity && agree(&entry, &head.entry.headers))
        else {
            self.cache.forget(&self.key);
            return None;
        };
        if !self.ttl.is_zero() {
            let confirmed = Entry {
                generation: head.entry.generation,
                checked_at: head.entry.checked_at,
                ..Entry::clone(&entry)
            };
            self.cache.keep(self.key.clone(), Stored::Entry(confirmed.into()), purges);
        }
        response.headers_mut().extend(head.backend_request_id.clone().map(|id| (BACKEND_REQUEST_ID, id)));
        Some(Served::Revalidated(response))
    }

    /// What to fetch. `size` is the object's, if it is known.
    async fn want(&self, size: Option<u64>) -> Result<Want, &'static str> {
        let Some(range) = self.range else { return Ok(Want::Whole) };
        let size = match (range, size) {
            (ByteRange::Between(..), _) => u64::MAX,
            (_, Some(size)) => size,
            (_, None) => {
                self.share(&self.key_for(Operation::HeadObject), &Want::Whole)
                    .await
                    .ok()
                    .flatten()
                    .ok_or("range")?
                    .entry
                    .size
            }
        };
        let (bytes, block) = (range.within(size).ok_or("range")?, self.cache.block);
        let bytes = bytes.start / block * block..bytes.end.checked_next_multiple_of(block).ok_or("range")?;
        if bytes.end - bytes.start > self.cache.max_fill { Err("too_large") } else { Ok(Want::Blocks(bytes)) }
    }

    /// Joins the flight for `key` if it is new enough, or starts one. `None` if one has landed meanwhile.
    async fn share(&self, key: &Key, want: &Want) -> Result<Option<Arc<Landed>>> {
        let flight = {
            let (mut flights, id) = (lock(&self.cache.flights), (key.clone(), want.clone()));
            match flights.get(&id).filter(|flight| self.accepts(flight.generation, flight.started)) {
                Some(flight) => flight.clone(),
                // A flight stores its entry before it leaves the map, so no arrival falls between the two.
                None if *key == self.key && self.hit().is_some() => return Ok(None),
                None => flights
                    .entry(id)
                    .insert_entry(self.cache.take_off(self.backend, self.request, key, want))
                    .get()
                    .clone(),
            }
        };
        flight.landed().await.map(Some)
    }

    async fn fill(&self, want: &Want) -> Served {
        let before = self.stored(&self.key);
        let landed = match self.share(&self.key, want).await {
            Ok(Some(landed)) => landed,
            Ok(None) => return self.hit().map_or(Served::Bypass("full", None), Served::Hit),
            // The error would describe our range, not the client's.
            Err(error) if error.status() == 416 && self.range.is_some() => {
                return Served::Bypass("range", None);
            }
            Err(error) => {
                self.cache.forget(&self.key);
                return Served::Miss(Err(error));
            }
        };
        let identified = |mut response: Response| {
            response
                .headers_mut()
                .extend(landed.backend_request_id.clone().map(|id| (BACKEND_REQUEST_ID, id)));
            response
        };
        match &landed.cargo {
            Cargo::Shared(pieces) => match self.serve(&landed.entry, Some(pieces)).map(identified) {
                Some(response)
                    if pieces.is_empty()
                        && before.is_some_and(|before| before.headers == landed.entry.headers) =>
                {
                    Served::Revalidated(response)
                }
                Some(response) => Served::Miss(Ok(response)),
                None => Served::Bypass("condition", None),
            },
            Cargo::Uncached(reason, body) => {
                let whole = answer(self.request, self.range, &landed.entry)
                    .filter(|(_, bytes)| *bytes == (0..landed.entry.size));
                Served::Bypass(
                    reason,
                    whole.and_then(|(head, _)| lock(body).take().map(|body| identified(head.map(|_| body)))),
                )
            }
        }
    }
}

/// Whether a HEAD's headers say the same as the GET's that were stored.
fn agree(entry: &Entry, head: &HeaderMap) -> bool {
    let comparable = |name: &&HeaderName| match name.as_str() {
        "x-amz-tagging-count" => head.contains_key(*name),
        other => !(entry.from_range && (other.starts_with("x-amz-checksum-") || other == "accept-ranges")),
    };
    entry
        .headers
        .keys()
        .chain(head.keys())
        .filter(comparable)
        .all(|name| entry.headers.get_all(name) == head.get_all(name))
}
