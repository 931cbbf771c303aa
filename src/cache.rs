//! The cache of objects and bucket settings.
//!
//! Nothing is removed when a write happens. The write advances a generation in the `ledger`, and an entry
//! counts only while the generation that was read before its backend request is still the current one.

mod answer;
mod content;
mod fill;
mod ledger;
mod peers;
mod read;
mod write;

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use http::HeaderMap;

use crate::config::{self, Invalid};
use crate::s3::Operation;
use crate::telemetry::Metrics;
use content::{Budget, Content};
use fill::Flight;
use ledger::{Change, Generation, Ledger};
use peers::Peers;

const MAX_BLOCK_BYTES: u64 = 1 << 20;
/// What an entry costs beyond its text and its data: map nodes, header tables, locks.
const ENTRY_OVERHEAD: usize = 1536;

pub(crate) struct Cache {
    /// `None` when the cache is off. Writes are still announced to peers.
    store: Option<moka::sync::Cache<Key, Stored>>,
    flights: Mutex<HashMap<(Key, fill::Want), Flight>>,
    ledger: Ledger,
    budget: Arc<Budget>,
    /// The most that one backend request may bring in.
    max_fill: u64,
    block: u64,
    purges: AtomicU64,
    writes_in_flight: AtomicUsize,
    peers: Option<Peers>,
    metrics: Arc<Metrics>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Key {
    backend: u64,
    bucket: String,
    key: String,
    version: Option<String>,
    /// GetObject, HeadObject or the read of a setting.
    operation: Operation,
    /// A block's number, and the contents that it belongs to.
    block: Option<(u64, Arc<str>)>,
}

#[derive(Clone)]
enum Stored {
    Entry(Arc<Entry>),
    Block(Arc<Content>),
}

/// A reply's head, and its body if that is held whole.
#[derive(Clone)]
struct Entry {
    headers: HeaderMap,
    /// Whether the headers came with a range, and so lack the object's checksums.
    from_range: bool,
    size: u64,
    body: Option<Arc<Content>>,
    /// ETag, modification time, size and generation: blocks with another identity are never mixed in.
    identity: Arc<str>,
    generation: Generation,
    /// When the request that last confirmed it was sent.
    checked_at: Instant,
}

impl Cache {
    pub fn new(config: &config::Cache, metrics: &Arc<Metrics>) -> Result<Arc<Self>, Invalid> {
        let size = config.max_size.bytes();
        // The last quarter is for fills in flight, and for evicted data that a client is still reading.
        let store = (size > 0)
            .then(|| moka::sync::Cache::builder().max_capacity(size / 4 * 3).weigher(weigh).build());
        let max_fill = (size / 8).clamp(1, 1 << 30);
        Ok(Arc::new(Self {
            flights: Mutex::default(),
            ledger: Ledger::new(store.is_some(), config.redis_url.is_some()),
            store,
            budget: Budget::new(size, metrics.cache_bytes.clone()),
            max_fill,
            block: MAX_BLOCK_BYTES.min(max_fill.div_ceil(2)),
            purges: AtomicU64::new(0),
            writes_in_flight: AtomicUsize::new(0),
            peers: config.redis_url.as_ref().map(Peers::new).transpose()?,
            metrics: metrics.clone(),
        }))
    }

    /// Keeps in touch with the other replicas. It never returns, unless there are none.
    pub async fn follow_peers(&self) {
        if let Some(peers) = &self.peers {
            peers.run(self).await;
        }
    }

    /// Forgets a bucket's entries under `prefix`, here and at every replica.
    pub async fn purge(&self, bucket: &str, prefix: &str) {
        self.announce(Change::Purge { bucket: bucket.into(), prefix: prefix.into() }).await;
    }

    pub fn is_writing(&self) -> bool {
        self.writes_in_flight.load(Ordering::Acquire) > 0
    }

    async fn announce(&self, change: Change) {
        self.apply(&change);
        if let Some(peers) = &self.peers {
            peers.publish(change).await;
        }
    }

    fn apply(&self, change: &Change) {
        self.ledger.record(change);
        if let (Change::Purge { bucket, prefix }, Some(store)) = (change, &self.store) {
            // A fill that is under way sees this number move, and stores nothing.
            self.purges.fetch_add(1, Ordering::SeqCst);
            let is_purged = |key: &Key| key.bucket == *bucket && key.key.starts_with(prefix);
            lock(&self.flights).retain(|(key, _), _| !is_purged(key));
            store.iter().filter(|(key, _)| is_purged(key)).for_each(|(key, _)| store.invalidate(&*key));
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn weigh(key: &Key, stored: &Stored) -> u32 {
    let (text, data) = match stored {
        Stored::Entry(entry) => {
            let text =
                entry.headers.iter().map(|(name, value)| name.as_str().len() + value.len() + 160).sum();
            (text, entry.body.as_ref().map_or(0, |body| body.size))
        }
        Stored::Block(content) => (0, content.size),
    };
    let text: usize = text + key.bucket.len() + key.key.len() + key.version.as_ref().map_or(0, String::len);
    u32::try_from(data + (text + ENTRY_OVERHEAD) as u64).unwrap_or(u32::MAX)
}
