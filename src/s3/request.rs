//! A request once it is parsed, and the reply to it. Later steps never read the raw URI again.

use http::header::{AsHeaderName, CONTENT_TYPE, IntoHeaderName};
use http::{HeaderMap, HeaderValue, StatusCode};

use super::uri::{self, Query};
use super::xml::{Element, S3_NAMESPACE};
use super::{Body, Error, Operation, Result};

pub(crate) type Response = http::Response<Body>;

/// An S3 request in AWS's words, without the client's signature and without its body.
#[derive(Clone, Debug)]
pub(crate) struct Request {
    pub operation: Operation,
    /// Empty for ListBuckets. After routing, the name at the backend.
    pub bucket: String,
    /// Decoded; empty when the request is for a bucket.
    pub key: String,
    pub query: Query,
    pub headers: HeaderMap,
    pub source: Option<CopySource>,
    /// To be forwarded unsigned, so that the backend's own ACLs decide.
    pub anonymous: bool,
}

impl Request {
    pub fn new(operation: Operation, bucket: &str, key: &str) -> Self {
        let mut query = Query::default();
        if !operation.selector().is_empty() {
            query.set(operation.selector(), if operation == Operation::ListObjectsV2 { "2" } else { "" });
        }
        let (bucket, key) = (bucket.into(), key.into());
        Self { operation, bucket, key, query, headers: HeaderMap::new(), source: None, anonymous: false }
    }

    /// Another operation on the same object and version, with no more authority than this one.
    pub fn related(&self, operation: Operation) -> Self {
        let key = if operation.target() == super::Target::Object { &self.key } else { "" };
        let mut request = Self { anonymous: self.anonymous, ..Self::new(operation, &self.bucket, key) };
        if let Some(version) = self.query.get("versionId").filter(|_| operation.takes("versionId")) {
            request.query.set("versionId", version);
        }
        request
    }
}

/// The object that a copy reads.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct CopySource {
    pub bucket: String,
    pub key: String,
    pub version: Option<String>,
}

impl CopySource {
    pub fn parse(header: &str) -> Result<Self> {
        let invalid = || {
            let message = "The copy source must be bucket/key, optionally followed by ?versionId=.";
            Error::invalid_argument("x-amz-copy-source", header, message)
        };
        let (path, version) = match header.rsplit_once("?versionId=") {
            Some((_, "")) => return Err(invalid()),
            Some((path, version)) => (path, Some(uri::decode(version)?.into_owned())),
            None => (header, None),
        };
        // AWS reads a bare plus here as a space, unlike in a request path.
        let path = uri::decode_form(path)?;
        match path.strip_prefix('/').unwrap_or(&path).split_once('/') {
            Some((bucket, key)) if !bucket.is_empty() && !key.is_empty() => {
                Ok(Self { bucket: bucket.into(), key: key.into(), version })
            }
            _ => Err(invalid()),
        }
    }
}

pub(crate) trait HeadersExt {
    /// The first value of a header, if it is UTF-8.
    fn text(&self, name: impl AsHeaderName) -> Option<&str>;

    /// Sets a header from text that may have come from outside.
    fn set(&mut self, name: impl IntoHeaderName, value: &str) -> Result<()>;
}

impl HeadersExt for HeaderMap {
    fn text(&self, name: impl AsHeaderName) -> Option<&str> {
        std::str::from_utf8(self.get(name)?.as_bytes()).ok()
    }

    fn set(&mut self, name: impl IntoHeaderName, value: &str) -> Result<()> {
        let invalid = || Error::new(400, "InvalidArgument", "A header value holds control characters.");
        self.try_insert(name, HeaderValue::from_bytes(value.as_bytes()).map_err(|_| invalid())?)
            .map(drop)
            .map_err(|_| Error::new(400, "RequestHeaderSectionTooLarge", "There are too many headers."))
    }
}

pub(crate) fn empty_response(status: StatusCode) -> Response {
    let mut response = Response::default();
    *response.status_mut() = status;
    response
}

/// A 200 with `document` in S3's namespace.
pub(crate) fn xml_response(document: &Element) -> Response {
    let mut response = Response::new(document.to_document(Some(S3_NAMESPACE)).into());
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static("application/xml"));
    response
}
