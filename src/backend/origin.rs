//! One HTTP exchange with an endpoint: time-outs, and retries where a replay is safe.

use std::error::Error as _;
use std::future::poll_fn;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::task::Poll;
use std::time::Duration;

use futures_util::{StreamExt, stream};
use http::header::HOST;
use http::{HeaderValue, StatusCode};
use prometheus_client::metrics::counter::Counter;

use super::connect::Connector;
use super::pool::{Connection, Pool, Reply};
use crate::config::{Config, Timeouts};
use crate::s3::head::host_name;
use crate::s3::{Body, Error, Response, Result};
use crate::telemetry::{Counters, Metrics};

/// A request earns one token and a retry costs ten, so retries add at most a tenth to a failing backend's load.
const RETRY_COST: u32 = 10;
const MAX_TOKENS: u32 = 20 * RETRY_COST;
const FIRST_BACKOFF: Duration = Duration::from_millis(50);
/// A backend may say nothing while it copies or joins gigabytes.
const SLOW_WORK_FACTOR: u32 = 12;

/// What the transport needs to know about a request's meaning.
#[derive(Clone, Copy)]
pub(super) struct Nature {
    /// Doing it twice is the same as doing it once.
    pub repeatable: bool,
    pub slow: bool,
}

pub(super) struct Origin {
    backend: Arc<str>,
    connector: Connector,
    authority: HeaderValue,
    pool: Arc<Pool>,
    timeouts: Timeouts,
    retries: u32,
    tokens: AtomicU32,
    sent: Counter,
    failed: Counter,
    retried: Counter,
}

struct Failure {
    error: Error,
    kind: FailureKind,
}

enum FailureKind {
    /// The backend saw nothing. The body is handed back.
    NotSent(Body),
    /// A pooled connection turned out to be closing.
    Stale,
    Lost,
    Final,
}

impl Origin {
    pub fn new(backend: &str, connector: Connector, config: &Config, metrics: &Metrics) -> Self {
        let counter =
            |counters: &Counters<String>| counters.get_or_create_owned(&[("backend", backend.into())]);
        Self {
            backend: backend.into(),
            authority: connector.endpoint().authority().try_into().unwrap_or(HeaderValue::from_static("")),
            connector,
            pool: Arc::default(),
            timeouts: config.timeouts,
            retries: config.limits.retries,
            tokens: AtomicU32::new(MAX_TOKENS),
            sent: counter(&metrics.backend_requests),
            failed: counter(&metrics.backend_failures),
            retried: counter(&metrics.backend_retries),
        }
    }

    pub fn backend(&self) -> &str {
        &self.backend
    }

    pub fn connector(&self) -> &Connector {
        &self.connector
    }

    /// The Host header for the endpoint itself.
    pub fn authority(&self) -> &HeaderValue {
        &self.authority
    }

    pub fn patience(&self) -> Duration {
        self.timeouts.backend_header.duration()
    }

    pub fn close_idle(&self) {
        self.pool.close_idle();
    }

    /// Sends a request and returns the reply, whatever its status. `head` is called for each attempt.
    pub async fn send(
        &self,
        mut head: impl FnMut() -> Result<http::Request<()>>,
        mut body: Body,
        nature: Nature,
    ) -> Result<Response> {
        _ = self.tokens.fetch_update(Relaxed, Relaxed, |tokens| (tokens < MAX_TOKENS).then_some(tokens + 1));
        let (mut retries, mut pooled) = (0, true);
        loop {
            let copy = body.as_bytes().filter(|_| nature.repeatable).cloned().map(Body::Whole);
            let request = head()?.map(|()| body);
            self.sent.inc();
            let (outcome, again) = match self.attempt(request, pooled, nature).await {
                Ok(reply)
                    if reply.status().is_server_error() && reply.status() != StatusCode::NOT_IMPLEMENTED =>
                {
                    (Ok(reply), copy)
                }
                Ok(reply) => {
                    self.failed.inc_by(u64::from(reply.status() == StatusCode::TOO_MANY_REQUESTS));
                    return Ok(reply);
                }
                Err(Failure { error, kind }) => match (kind, copy) {
                    // Not the backend's fault, so it costs no token; a fresh connection cannot be stale.
                    (FailureKind::Stale, Some(copy)) => {
                        (body, pooled) = (copy, false);
                        continue;
                    }
                    (FailureKind::NotSent(unsent), _) => (Err(error), Some(unsent)),
                    (FailureKind::Lost, copy) => (Err(error), copy),
                    _ if error.side() == crate::s3::Side::Client => return Err(error),
                    _ => (Err(error), None),
                },
            };
            self.failed.inc();
            let pay = || {
                self.tokens.fetch_update(Relaxed, Relaxed, |tokens| tokens.checked_sub(RETRY_COST)).is_ok()
            };
            let Some(again) = again.filter(|_| retries < self.retries && pay()) else { return outcome };
            drop(outcome);
            self.retried.inc();
            Box::pin(tokio::time::sleep(FIRST_BACKOFF.mul_f64(f64::from(1 << retries) * fastrand::f64())))
                .await;
            (body, retries) = (again, retries + 1);
        }
    }

    async fn attempt(
        &self,
        mut request: http::Request<Body>,
        pooled: bool,
        nature: Nature,
    ) -> Result<Response, Failure> {
        let host = request.headers().get(HOST).unwrap_or(&self.authority);
        let mut connection = match pooled.then(|| self.pool.take(host)).flatten() {
            Some(connection) => connection,
            None => match Box::pin(self.open(host.clone(), host_name(request.headers()))).await {
                Ok(connection) => connection,
                Err(error) => {
                    // Waiting out the same time-out again would only delay the client's own retry.
                    let timed_out = error.kind() == std::io::ErrorKind::TimedOut;
                    let kind = if timed_out {
                        FailureKind::Final
                    } else {
                        FailureKind::NotSent(request.into_body())
                    };
                    return Err(self.failure(
                        kind,
                        &format!("cannot be reached at {}: {error}", self.connector.endpoint()),
                    ));
                }
            },
        };
        let upload = Upload::watch(request.body_mut());
        let patience = self.patience() * if nature.slow { SLOW_WORK_FACTOR } else { 1 };
        let mut reply = pin!(connection.sender.try_send_request(request));
        connection.deadline.restart();
        let reply = poll_fn(|cx| {
            connection.drive(cx);
            let reply = reply.as_mut().poll(cx);
            let limit = match &upload {
                // A slow client has a time-out of its own.
                Some(upload) if upload.waits_for_client.load(Relaxed) => return reply.map(Some),
                Some(upload) => {
                    if upload.moved.swap(false, Relaxed) {
                        connection.deadline.restart();
                    }
                    if upload.finished.load(Relaxed) { patience } else { self.timeouts.idle.duration() }
                }
                None => patience,
            };
            connection.deadline.watch(cx, limit, reply)
        });
        match reply.await {
            Some(Ok(reply))
                if reply.status().is_success()
                    && upload.is_some_and(|upload| !upload.finished.load(Relaxed)) =>
            {
                Err(self.failure(FailureKind::Final, "reported success before it had the whole body"))
            }
            Some(Ok(reply)) => Ok(reply.map(|incoming| {
                let (pool, backend, idle) =
                    (self.pool.clone(), self.backend.clone(), self.timeouts.idle.duration());
                Reply { incoming, connection: Some(connection), pool, idle, backend }.into_body()
            })),
            Some(Err(mut failed)) => {
                if let Some(error) = failed.error().source().and_then(|cause| cause.downcast_ref::<Error>()) {
                    return Err(Failure { error: error.clone(), kind: FailureKind::Final });
                }
                let kind = match failed.take_message() {
                    Some(request) => FailureKind::NotSent(request.into_body()),
                    None if connection.was_reused() => FailureKind::Stale,
                    None => FailureKind::Lost,
                };
                Err(self.failure(kind, &format!("broke off the exchange: {}", failed.error())))
            }
            None => Err(self.failure(FailureKind::Final, "did not answer in time")),
        }
    }

    async fn open(&self, host: HeaderValue, name: &str) -> std::io::Result<Box<Connection>> {
        Connection::open(self.connector.connect(name).await?, host).await.map_err(std::io::Error::other)
    }

    /// Every SDK retries a 503.
    fn failure(&self, kind: FailureKind, what: &str) -> Failure {
        let error = Error::new(503, "ServiceUnavailable", format!("Backend \"{}\" {what}.", self.backend));
        Failure { error: error.with("Backend", &*self.backend), kind }
    }
}

/// How a streamed request body is getting on, so that a long healthy upload is never cut.
#[derive(Default)]
struct Upload {
    moved: AtomicBool,
    waits_for_client: AtomicBool,
    finished: AtomicBool,
}

impl Upload {
    fn watch(body: &mut Body) -> Option<Arc<Self>> {
        if body.as_bytes().is_some() {
            return None;
        }
        let (upload, mut source) = (Arc::new(Self::default()), std::mem::take(body));
        let (shared, length) = (upload.clone(), source.length());
        let chunks = stream::poll_fn(move |cx| {
            let next = source.poll_next_unpin(cx);
            shared.moved.store(true, Relaxed);
            shared.waits_for_client.store(next.is_pending(), Relaxed);
            shared.finished.store(source.length() == Some(0) || matches!(next, Poll::Ready(None)), Relaxed);
            next
        });
        *body = Body::stream(chunks, length);
        Some(upload)
    }
}
