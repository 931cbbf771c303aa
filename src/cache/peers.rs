//! Invalidations between replicas, over Redis or Valkey.
//!
//! A write is acknowledged once every subscriber has confirmed it, or after one lease. A replica trusts its
//! cache only for one lease after sending a heartbeat that came back, behind every earlier invalidation.
//! So one that is cut off or frozen has stopped trusting by the time the writer gives up on it.

use std::collections::HashMap;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::time::{Duration, Instant};

use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;
use redis::aio::{MultiplexedConnection, PubSub};
use redis::{AsyncCommands, RedisResult};
use serde::{Deserialize, Serialize};
use tokio::sync::{Mutex, mpsc, oneshot};
use tokio::time::timeout;

use super::Cache;
use super::ledger::Change;
use crate::config::{Invalid, Secret};

const CHANNEL: &str = "s3lingo:invalidations";
const LEASE: Duration = Duration::from_secs(1);
/// The pace of heartbeats, and of attempts to reconnect.
const TICK: Duration = Duration::from_millis(250);
/// A connection that has been silent for this long is given up.
const SILENCE: Duration = Duration::from_secs(3);
const QUEUE: usize = 4096;

/// A change, and the writer who waits until the sender is dropped.
type Job = (Change, oneshot::Sender<()>);

pub(super) struct Peers {
    client: redis::Client,
    /// The channel on which only this replica listens.
    inbox: String,
    jobs: mpsc::Sender<Job>,
    queue: Mutex<mpsc::Receiver<Job>>,
    /// Set while a change that could not be published has yet to be made good.
    owes: AtomicBool,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Message {
    Change {
        from: String,
        id: u64,
        change: Change,
    },
    Confirm {
        id: u64,
    },
    /// Milliseconds from the start of the connection to the sending.
    Heartbeat {
        sent: u64,
    },
}

/// A published change that not everyone has confirmed. Confirmations can overtake the count of subscribers.
struct Awaited {
    subscribers: Option<u64>,
    confirmed: u64,
    writer: oneshot::Sender<()>,
}

impl Peers {
    pub fn new(url: &Secret) -> Result<Self, Invalid> {
        let invalid =
            |_| Invalid::new("cache.redis_url", "write it like redis://:PASSWORD@HOST:6379 or rediss://HOST");
        let (jobs, queue) = mpsc::channel(QUEUE);
        Ok(Self {
            client: redis::Client::open(url.expose()).map_err(invalid)?,
            inbox: format!("s3lingo:replica:{:032x}", fastrand::u128(..)),
            jobs,
            queue: Mutex::new(queue),
            owes: false.into(),
        })
    }

    /// Returns once the other replicas have the change, or have had one lease to get it.
    pub async fn publish(&self, change: Change) {
        let (writer, done) = oneshot::channel();
        match self.jobs.try_send((change, writer)) {
            Ok(()) => _ = timeout(LEASE, done).await,
            Err(_) => self.owe(),
        }
    }

    /// Notes that a change went unpublished. The retry is one `Everything`, so an outage needs no memory.
    fn owe(&self) {
        self.owes.store(true, SeqCst);
    }

    pub async fn run(&self, cache: &Cache) {
        let mut queue = self.queue.lock().await;
        let (mut first, mut was_connected, mut waiting) = (true, true, None);
        loop {
            let failure = match timeout(LEASE, self.connect()).await {
                Ok(Ok(link)) => {
                    tracing::info!("connected to Redis");
                    was_connected = true;
                    cache.metrics.cache_peers_connected.set(1);
                    // After an outage, the others need a moment to reconnect and publish what they owe.
                    let quarantine = if first { Duration::ZERO } else { LEASE };
                    self.converse(cache, link, &mut queue, waiting.take(), quarantine).await
                }
                Ok(Err(error)) => error.to_string(),
                Err(_) => "no connection in time".into(),
            };
            cache.ledger.set_informed_until(None);
            cache.metrics.cache_peers_connected.set(0);
            if std::mem::take(&mut was_connected) {
                tracing::warn!(
                    failure,
                    "Redis is out of reach; every cached read is revalidated until it is back"
                );
            }
            for _unpublished in waiting.take().into_iter().chain(std::iter::from_fn(|| queue.try_recv().ok()))
            {
                cache.metrics.cache_unpublished.inc();
                self.owe();
            }
            first = false;
            // A write tries again at once.
            waiting = timeout(TICK, queue.recv()).await.ok().flatten();
        }
    }

    async fn connect(&self) -> RedisResult<(MultiplexedConnection, PubSub)> {
        let mut subscription = self.client.get_async_pubsub().await?;
        subscription.subscribe(&[CHANNEL, &self.inbox]).await?;
        Ok((self.client.get_multiplexed_async_connection().await?, subscription))
    }

    /// Sends and receives until the connection fails, and returns why it did.
    async fn converse(
        &self,
        cache: &Cache,
        (connection, subscription): (MultiplexedConnection, PubSub),
        queue: &mut mpsc::Receiver<Job>,
        mut job: Option<Job>,
        quarantine: Duration,
    ) -> String {
        // Nothing from before the subscription can be trusted.
        cache.ledger.record(&Change::Everything);
        let send = |channel: &str, message: Message, id: Option<u64>| {
            let (mut connection, channel) = (connection.clone(), channel.to_owned());
            async move {
                (
                    id,
                    connection
                        .publish::<_, _, u64>(channel, serde_json::to_string(&message).unwrap_or_default())
                        .await,
                )
            }
        };
        let (mut incoming, mut sending) = (subscription.into_on_message(), FuturesUnordered::new());
        let (start, mut heard, mut ticks) = (Instant::now(), Instant::now(), tokio::time::interval(TICK));
        let mut awaited = HashMap::<u64, Awaited>::new();
        let failure = loop {
            if job.is_none() && self.owes.swap(false, SeqCst) {
                job = Some((Change::Everything, oneshot::channel().0));
            }
            if let Some((change, writer)) = job.take() {
                let id = fastrand::u64(..);
                awaited.insert(id, Awaited { subscribers: None, confirmed: 0, writer });
                sending.push(send(
                    CHANNEL,
                    Message::Change { from: self.inbox.clone(), id, change },
                    Some(id),
                ));
                continue;
            }
            let mut settle = |id: u64, update: &dyn Fn(&mut Awaited)| {
                awaited.get_mut(&id).into_iter().for_each(update);
                if awaited
                    .get(&id)
                    .is_some_and(|change| change.subscribers.is_some_and(|all| change.confirmed >= all))
                {
                    awaited.remove(&id);
                }
            };
            tokio::select! {
                next = queue.recv() => job = next,
                Some((id, sent)) = sending.next() => match sent {
                    Ok(subscribers) => id.into_iter().for_each(|id| settle(id, &|change| change.subscribers = Some(subscribers))),
                    Err(error) => break error.to_string(),
                },
                message = incoming.next() => match message.map(|message| serde_json::from_slice(message.get_payload_bytes())) {
                    None => break "the connection was closed".into(),
                    Some(Ok(Message::Change { from, id, change })) => {
                        if from != self.inbox {
                            cache.apply(&change);
                        }
                        sending.push(send(&from, Message::Confirm { id }, None));
                    }
                    Some(Ok(Message::Confirm { id })) => settle(id, &|change| change.confirmed += 1),
                    Some(Ok(Message::Heartbeat { sent })) => {
                        heard = Instant::now();
                        let sent = Duration::from_millis(sent).min(start.elapsed());
                        cache.ledger.set_informed_until((sent >= quarantine).then(|| start + sent + LEASE));
                    }
                    // It may be a newer release's word for a change.
                    Some(Err(_)) => cache.apply(&Change::Everything),
                },
                _ = ticks.tick() => {
                    if heard.elapsed() > SILENCE {
                        break "the connection went silent".into();
                    }
                    awaited.retain(|_, change| change.subscribers.is_none() || !change.writer.is_closed());
                    sending.push(send(&self.inbox, Message::Heartbeat { sent: start.elapsed().as_millis() as u64 }, None));
                }
            }
        };
        if !awaited.is_empty() {
            cache.metrics.cache_unpublished.inc_by(awaited.len() as u64);
            self.owe();
        }
        failure
    }
}
