//! Kept-alive connections to a backend.
//!
//! A connection has no task of its own: the request that holds it drives it. That saves two hand-overs between
//! tasks on every request, and gives back-pressure for free. Each thread keeps the connections that it opened.

use std::collections::BTreeMap;
use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, Waker, ready};
use std::time::{Duration, Instant};

use bytes::Bytes;
use futures_util::Stream;
use http::HeaderValue;
use http_body::Body as _;
use hyper::body::Incoming;
use hyper::client::conn::http1;
use hyper_util::rt::TokioIo;
use thread_local::ThreadLocal;

use super::connect::Transport;
use crate::s3::deadline::Deadline;
use crate::s3::{Body, Error, Result};

/// Providers close idle connections after 20 s or more; closing first avoids the race.
const MAX_IDLE: Duration = Duration::from_secs(15);
const MAX_HEADERS: usize = 512;
const MAX_BUFFER_BYTES: usize = 512 << 10;

type Driver = http1::Connection<TokioIo<Box<dyn Transport>>, Body>;

pub(super) struct Connection {
    pub sender: http1::SendRequest<Body>,
    /// `None` once the connection has ended.
    driver: Option<Driver>,
    pub deadline: Deadline,
    host: HeaderValue,
    idle_since: Option<Instant>,
}

impl Connection {
    pub async fn open(transport: Box<dyn Transport>, host: HeaderValue) -> hyper::Result<Box<Self>> {
        let mut builder = http1::Builder::new();
        builder.max_headers(MAX_HEADERS).max_buf_size(MAX_BUFFER_BYTES);
        let (sender, driver) = builder.handshake(TokioIo::new(transport)).await?;
        Ok(Box::new(Self {
            sender,
            driver: Some(driver),
            deadline: Deadline::default(),
            host,
            idle_since: None,
        }))
    }

    pub fn was_reused(&self) -> bool {
        self.idle_since.is_some()
    }

    /// Moves bytes. A failure reaches whoever waits for the reply or its body.
    pub fn drive(&mut self, cx: &mut Context<'_>) {
        if self.driver.as_mut().is_some_and(|driver| Pin::new(driver).poll(cx).is_ready()) {
            self.driver = None;
        }
    }

    /// Whether it can take a request. This notices a close by the backend.
    fn is_ready(&mut self) -> bool {
        self.drive(&mut Context::from_waker(Waker::noop()));
        self.driver.is_some() && self.sender.is_ready()
    }
}

type Idle = BTreeMap<HeaderValue, Vec<Box<Connection>>>;

/// Idle connections by Host header: each virtual host has its own address and TLS name.
#[derive(Default)]
pub(super) struct Pool(ThreadLocal<Mutex<Idle>>);

fn lock(idle: &Mutex<Idle>) -> MutexGuard<'_, Idle> {
    idle.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Pool {
    pub fn take(&self, host: &HeaderValue) -> Option<Box<Connection>> {
        let mut idle = lock(self.0.get()?);
        let connections = idle.get_mut(host)?;
        std::iter::from_fn(|| connections.pop())
            .find_map(|mut connection| connection.is_ready().then_some(connection))
    }

    fn put(&self, mut connection: Box<Connection>) {
        if !connection.sender.is_ready() && !connection.is_ready() {
            return;
        }
        connection.idle_since = Some(Instant::now());
        let mut idle = lock(self.0.get_or_default());
        match idle.get_mut(&connection.host) {
            Some(connections) => connections.push(connection),
            None => _ = idle.insert(connection.host.clone(), vec![connection]),
        }
    }

    pub fn close_idle(&self) {
        for idle in &self.0 {
            lock(idle).retain(|_, connections| {
                connections.retain(|connection| {
                    connection.idle_since.is_some_and(|since| since.elapsed() < MAX_IDLE)
                });
                !connections.is_empty()
            });
        }
    }
}

/// A reply's body. The connection goes back to the pool when the last byte has been read.
pub(super) struct Reply {
    pub incoming: Incoming,
    pub connection: Option<Box<Connection>>,
    pub pool: Arc<Pool>,
    pub idle: Duration,
    pub backend: Arc<str>,
}

impl Reply {
    pub fn into_body(mut self) -> Body {
        let length = self.incoming.size_hint().exact();
        // A small body usually arrives with its head, and then needs no stream.
        let first = match self.poll_data(&mut Context::from_waker(Waker::noop())) {
            Poll::Ready(None) => return Body::default(),
            Poll::Ready(Some(Ok(data))) if self.connection.is_none() => return Body::Whole(data),
            Poll::Ready(first) => first,
            Poll::Pending => None,
        };
        Body::stream(futures_util::StreamExt::chain(futures_util::stream::iter(first), self), length)
    }

    fn poll_data(&mut self, cx: &mut Context<'_>) -> Poll<Option<Result<Bytes>>> {
        let next = loop {
            match ready!(Pin::new(&mut self.incoming).poll_frame(cx))
                .map(|frame| frame.map(|frame| frame.into_data()))
            {
                Some(Ok(Ok(data))) => break Some(data),
                Some(Ok(Err(_trailers))) => {}
                Some(Err(error)) => {
                    return Poll::Ready(Some(Err(self.broken(&format!("was cut short ({error})")))));
                }
                None => break None,
            }
        };
        if (next.is_none() || self.incoming.is_end_stream())
            && let Some(connection) = self.connection.take()
        {
            self.pool.put(connection);
        }
        Poll::Ready(next.map(Ok))
    }

    fn broken(&mut self, how: &str) -> Error {
        self.connection = None;
        Error::new(503, "ServiceUnavailable", format!("The reply of backend \"{}\" {how}.", self.backend))
    }
}

impl Stream for Reply {
    type Item = Result<Bytes>;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        let this = &mut *self;
        let Some(connection) = &mut this.connection else { return Poll::Ready(None) };
        connection.drive(cx);
        let next = this.poll_data(cx);
        let Some(connection) = &mut this.connection else { return next };
        let next = ready!(connection.deadline.watch(cx, this.idle, next));
        Poll::Ready(next.unwrap_or_else(|| Some(Err(this.broken("stalled")))))
    }
}
