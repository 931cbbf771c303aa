//! Brings replies into the cache. A fill is a task of its own, so it outlives any one of the clients who share it.

use std::collections::hash_map;
use std::ops::Range;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use futures_util::future::Shared;
use futures_util::{FutureExt, StreamExt};
use http::header::{CACHE_CONTROL, CONTENT_LENGTH, CONTENT_RANGE, ETAG, LAST_MODIFIED, RANGE};
use http::{HeaderMap, HeaderValue, StatusCode};
use tokio::sync::oneshot;

use super::content::{Content, Reservation};
use super::ledger::Generation;
use super::{Cache, Entry, Key, Stored, lock};
use crate::backend::Backend;
use crate::s3::request::BACKEND_REQUEST_ID;
use crate::s3::{Body, Error, HeadersExt, Operation, Request, Response, Result};

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Want {
    Whole,
    /// Whole blocks, in one backend request, so that they are of one version.
    Blocks(Range<u64>),
}

/// A backend request whose head has yet to arrive.
#[derive(Clone)]
pub(super) struct Flight {
    pub generation: Generation,
    pub started: Instant,
    landing: Shared<oneshot::Receiver<Result<Arc<Landed>>>>,
}

pub(super) struct Landed {
    pub entry: Arc<Entry>,
    pub backend_request_id: Option<HeaderValue>,
    pub cargo: Cargo,
}

pub(super) enum Cargo {
    /// Consecutive pieces, filling now.
    Shared(Vec<Arc<Content>>),
    /// Why it cannot be cached, and the whole object's body for the first who takes it.
    Uncached(&'static str, Mutex<Option<Body>>),
}

impl Flight {
    pub async fn landed(&self) -> Result<Arc<Landed>> {
        self.landing
            .clone()
            .await
            .unwrap_or_else(|_| Err(Error::internal("A cache fill ended without a result.")))
    }
}

/// The part of a fill that is left when the head is in.
struct Pouring {
    source: Body,
    reservation: Reservation,
    pieces: Vec<(Key, Arc<Content>)>,
}

impl Cache {
    /// Sends the request for `key`. Of `template`, it keeps only what traces the request.
    pub(super) fn take_off(
        self: &Arc<Self>,
        backend: &Arc<Backend>,
        template: &Request,
        key: &Key,
        want: &Want,
    ) -> Flight {
        let mut request = template
            .related(key.operation)
            .with_headers_of(template, |name| name.starts_with("trace") || name == "user-agent");
        request.headers.insert("x-amz-checksum-mode", HeaderValue::from_static("ENABLED"));
        if let Want::Blocks(bytes) = want {
            _ = request.headers.set(RANGE, &format!("bytes={}-{}", bytes.start, bytes.end - 1));
        }
        let (started, purges) = (Instant::now(), self.purges.load(SeqCst));
        // Read before the request goes out: a write that ends after this moment outdates whatever comes back.
        let generation = self.ledger.generation(&key.bucket, &key.key, started);
        let (sender, receiver) = oneshot::channel();
        let (cache, backend, id) = (self.clone(), backend.clone(), (key.clone(), want.clone()));
        tokio::spawn(async move {
            let reply = backend.call(&request, Body::default()).await;
            let landed = async { cache.land(reply?, &id, generation, started, purges).await }.await;
            if let hash_map::Entry::Occupied(flight) = lock(&cache.flights).entry(id)
                && flight.get().started == started
            {
                flight.remove();
            }
            let (landed, pouring) =
                landed.map_or_else(|error| (Err(error), None), |(landed, rest)| (Ok(Arc::new(landed)), rest));
            _ = sender.send(landed);
            if let Some(pouring) = pouring {
                cache.pour(pouring).await;
            }
        });
        Flight { generation, started, landing: receiver.shared() }
    }

    async fn land(
        &self,
        reply: Response,
        (key, want): &(Key, Want),
        generation: Generation,
        checked_at: Instant,
        purges: u64,
    ) -> Result<(Landed, Option<Pouring>)> {
        let (mut head, mut source) = reply.into_parts();
        let backend_request_id = head.headers.remove(BACKEND_REQUEST_ID);
        if key.operation.is_setting() {
            source = source.bytes(crate::s3::xml::MAX_SIZE).await?.into();
        }
        let extent = extent(key.operation, head.status, &head.headers, &source);
        let (bytes, size) = extent.clone().unwrap_or_default();
        let mut entry = Entry::new(&head.headers, size, generation, checked_at);
        let room = match extent {
            Some(_) => self.make_room(key, want, &head.headers, &bytes, size),
            None => Err("unexpected_reply"),
        };
        let reservation = match room {
            Ok(reservation) => reservation,
            Err(reason) => {
                self.forget(key);
                entry.headers = head.headers;
                let is_whole = head.status == StatusCode::OK
                    && source.length() == Some(size)
                    && key.operation != Operation::HeadObject;
                let cargo = Cargo::Uncached(reason, Mutex::new(is_whole.then_some(source)));
                return Ok((Landed { entry: entry.into(), backend_request_id, cargo }, None));
            }
        };

        let pieces: Vec<_> = if key.operation == Operation::HeadObject {
            Vec::new()
        } else if bytes == (0..size) {
            vec![(key.clone(), entry.body.insert(Content::new(bytes)).clone())]
        } else {
            let block = |start: u64| {
                (
                    entry.block_key(key, start / self.block),
                    Content::new(start..bytes.end.min(start + self.block)),
                )
            };
            bytes.clone().step_by(self.block as usize).map(block).collect()
        };
        let entry = Arc::new(entry);
        let blocks = pieces.iter().filter(|(key, _)| key.block.is_some());
        let blocks = blocks.map(|(key, content)| (key.clone(), Stored::Block(content.clone())));
        for (key, stored) in blocks.chain([(key.clone(), Stored::Entry(entry.clone()))]) {
            self.keep(key, stored, purges);
        }
        let cargo = Cargo::Shared(pieces.iter().map(|(_, content)| content.clone()).collect());
        Ok((Landed { entry, backend_request_id, cargo }, Some(Pouring { source, reservation, pieces })))
    }

    /// The error is the reason to bypass the cache.
    fn make_room(
        &self,
        key: &Key,
        want: &Want,
        headers: &HeaderMap,
        bytes: &Range<u64>,
        size: u64,
    ) -> Result<Reservation, &'static str> {
        let length = bytes.end - bytes.start;
        let as_asked = match want {
            Want::Blocks(asked) => *bytes == (asked.start..asked.end.min(size)) || *bytes == (0..size),
            Want::Whole => *bytes == (0..size) || key.operation == Operation::HeadObject,
        };
        let faults = [
            (has_directive(headers, "no-store"), "no_store"),
            // Its bytes become unreadable again when a restore expires.
            (matches!(headers.text("x-amz-storage-class"), Some("GLACIER" | "DEEP_ARCHIVE")), "archived"),
            (
                !key.operation.is_setting() && !headers.text(ETAG).is_some_and(|etag| etag.starts_with('"')),
                "no_etag",
            ),
            (!as_asked, "unexpected_reply"),
            (length > self.max_fill, "too_large"),
        ];
        if let Some((_, reason)) = faults.into_iter().find(|(found, _)| *found) {
            return Err(reason);
        }
        let after_evicting = || {
            self.store.as_ref()?.run_pending_tasks();
            self.budget.reserve(length)
        };
        self.budget.reserve(length).or_else(after_evicting).ok_or("full")
    }

    /// Stores a value, unless there has been a purge since `purges` was read.
    pub(super) fn keep(&self, key: Key, stored: Stored, purges: u64) {
        let Some(store) = &self.store else { return };
        store.insert(key.clone(), stored);
        if self.purges.load(SeqCst) != purges {
            store.invalidate(&key);
        }
    }

    pub(super) fn forget(&self, key: &Key) {
        self.store.iter().for_each(|store| store.invalidate(key));
    }

    async fn pour(&self, Pouring { mut source, mut reservation, pieces }: Pouring) {
        let mut unused = bytes::Bytes::new();
        for (index, (_, content)) in pieces.iter().enumerate() {
            let mut missing = content.size as usize;
            while missing > 0 {
                if unused.is_empty() {
                    match source
                        .next()
                        .await
                        .unwrap_or_else(|| Err(Error::bad_reply("The backend's reply is too short.")))
                    {
                        Ok(chunk) => unused = chunk,
                        Err(error) => {
                            for (key, content) in &pieces[index..] {
                                content.fail(&error);
                                self.forget(key);
                            }
                            return;
                        }
                    }
                }
                let chunk = unused.split_to(missing.min(unused.len()));
                missing -= chunk.len();
                content.push(reservation.hold(&chunk));
            }
        }
    }
}

impl Entry {
    fn new(reply: &HeaderMap, size: u64, generation: Generation, checked_at: Instant) -> Self {
        // The values are copied, since they are slices of a read buffer that may be hundreds of KiB.
        let own =
            |value: &HeaderValue| HeaderValue::from_bytes(value.as_bytes()).unwrap_or_else(|_| value.clone());
        let mut headers = HeaderMap::with_capacity(reply.len() + 2);
        for (name, value) in reply.iter().filter(|(name, _)| *name != CONTENT_RANGE) {
            headers.append(name, own(value));
        }
        headers.insert(CONTENT_LENGTH, size.into());
        let [etag, modified] = [ETAG, LAST_MODIFIED].map(|name| reply.text(name).unwrap_or_default());
        let identity = format!("{etag} {modified} {size} {}", generation.number).into();
        Self {
            headers,
            from_range: reply.contains_key(CONTENT_RANGE),
            size,
            body: None,
            identity,
            generation,
            checked_at,
        }
    }

    pub fn block_key(&self, key: &Key, number: u64) -> Key {
        Key { block: Some((number, self.identity.clone())), ..key.clone() }
    }
}

/// The bytes that a reply carries, and the size of the whole.
fn extent(
    operation: Operation,
    status: StatusCode,
    headers: &HeaderMap,
    body: &Body,
) -> Option<(Range<u64>, u64)> {
    match status {
        StatusCode::OK if operation == Operation::HeadObject => {
            Some((0..0, headers.text(CONTENT_LENGTH)?.parse().ok()?))
        }
        StatusCode::OK => body.length().map(|size| (0..size, size)),
        StatusCode::PARTIAL_CONTENT => {
            let (range, size) = headers.text(CONTENT_RANGE)?.strip_prefix("bytes ")?.split_once('/')?;
            let (first, last) = range.split_once('-')?;
            let (first, last, size): (u64, u64, u64) =
                (first.parse().ok()?, last.parse().ok()?, size.parse().ok()?);
            (first <= last && last < size && body.length() == Some(last - first + 1))
                .then(|| (first..last + 1, size))
        }
        _ => None,
    }
}

pub(super) fn has_directive(headers: &HeaderMap, directive: &str) -> bool {
    let values = headers.get_all(CACHE_CONTROL).iter().filter_map(|value| value.to_str().ok());
    values.flat_map(|value| value.split(',')).any(|found| found.trim().eq_ignore_ascii_case(directive))
}
