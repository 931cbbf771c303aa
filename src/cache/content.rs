//! Bytes that can be read while they arrive, and the budget that every one of them counts against.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use bytes::Bytes;
use futures_util::{StreamExt, stream};
use prometheus_client::metrics::gauge::Gauge;
use tokio::sync::Notify;

use super::lock;
use crate::s3::{Body, Error, Result};

/// Counts data from before its first byte arrives until its last reader has let go, evicted or not.
pub(super) struct Budget {
    used: Gauge,
    limit: i64,
}

pub(super) struct Reservation {
    budget: Arc<Budget>,
    bytes: i64,
}

impl Budget {
    pub fn new(limit: u64, used: Gauge) -> Arc<Self> {
        Arc::new(Self { used, limit: i64::try_from(limit).unwrap_or(i64::MAX) })
    }

    pub fn reserve(self: &Arc<Self>, bytes: u64) -> Option<Reservation> {
        let bytes = i64::try_from(bytes).ok()?;
        self.used
            .inner()
            .fetch_update(Relaxed, Relaxed, |used| used.checked_add(bytes).filter(|used| *used <= self.limit))
            .ok()?;
        Some(Reservation { budget: self.clone(), bytes })
    }
}

impl Reservation {
    /// Copies `data`, which would otherwise pin a whole read buffer. The copy carries its share of the reservation.
    pub fn hold(&mut self, data: &[u8]) -> Bytes {
        struct Held(Box<[u8]>, #[expect(dead_code, reason = "released when dropped")] Reservation);
        impl AsRef<[u8]> for Held {
            fn as_ref(&self) -> &[u8] {
                &self.0
            }
        }
        let bytes = self.bytes.min(data.len() as i64);
        self.bytes -= bytes;
        Bytes::from_owner(Held(data.into(), Self { budget: self.budget.clone(), bytes }))
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.budget.used.dec_by(self.bytes);
    }
}

/// A whole object or one block. The filler never waits for a reader, so no reader can stall another.
pub(super) struct Content {
    /// Where in the object it starts.
    pub offset: u64,
    pub size: u64,
    state: Mutex<State>,
    grown: Notify,
}

#[derive(Default)]
struct State {
    /// Each chunk, after the offset in the object at which it ends.
    chunks: Vec<(u64, Bytes)>,
    failure: Option<Error>,
}

impl Content {
    pub fn new(range: Range<u64>) -> Arc<Self> {
        Arc::new(Self {
            offset: range.start,
            size: range.end - range.start,
            state: Mutex::default(),
            grown: Notify::new(),
        })
    }

    pub fn push(&self, chunk: Bytes) {
        let mut state = lock(&self.state);
        let end = state.chunks.last().map_or(self.offset, |(end, _)| *end) + chunk.len() as u64;
        state.chunks.push((end, chunk));
        drop(state);
        self.grown.notify_waiters();
    }

    pub fn fail(&self, error: &Error) {
        lock(&self.state).failure = Some(error.clone());
        self.grown.notify_waiters();
    }

    pub fn has_failed(&self) -> bool {
        lock(&self.state).failure.is_some()
    }

    /// The start of `range`, as far as one chunk holds it. `None` if it has yet to arrive.
    fn peek(&self, range: &Range<u64>) -> Option<Result<Bytes>> {
        let state = lock(&self.state);
        let Some((end, chunk)) =
            state.chunks.get(state.chunks.partition_point(|(end, _)| *end <= range.start))
        else {
            return state.failure.clone().map(Err);
        };
        let start = end - chunk.len() as u64;
        Some(Ok(chunk.slice((range.start - start) as usize..(range.end.min(*end) - start) as usize)))
    }

    async fn next(&self, range: &Range<u64>) -> Result<Bytes> {
        loop {
            let grown = self.grown.notified();
            match self.peek(range) {
                Some(outcome) => return outcome,
                None => grown.await,
            }
        }
    }

    fn read(self: Arc<Self>, range: Range<u64>) -> impl stream::Stream<Item = Result<Bytes>> {
        let range = range.start.max(self.offset)..range.end.min(self.offset + self.size);
        stream::try_unfold((self, range), |(content, range)| async move {
            if range.is_empty() {
                return Ok(None);
            }
            let chunk = content.next(&range).await?;
            let rest = range.start + chunk.len() as u64..range.end;
            Ok(Some((chunk, (content, rest))))
        })
    }
}

/// `range` of an object, out of consecutive pieces that cover it.
pub(super) fn body(pieces: &[Arc<Content>], range: Range<u64>) -> Body {
    let length = range.end - range.start;
    match pieces {
        _ if length == 0 => Body::default(),
        [piece]
            if let Some(Ok(chunk)) = piece
                .peek(&range)
                .filter(|chunk| chunk.as_ref().is_ok_and(|chunk| chunk.len() as u64 == length)) =>
        {
            Body::Whole(chunk)
        }
        _ => Body::stream(
            stream::iter(Vec::from(pieces)).flat_map(move |piece| piece.read(range.clone())),
            Some(length),
        ),
    }
}
