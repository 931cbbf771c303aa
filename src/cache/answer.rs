//! What a backend would answer, given an object's headers.
//!
//! Only cases on which every provider agrees are decided here. Failures, odd spellings and conditions that
//! contradict each other go to the backend, which is the one way to answer exactly as it would.

use std::ops::Range;

use http::header::{
    CONTENT_LENGTH, CONTENT_RANGE, ETAG, IF_MATCH, IF_MODIFIED_SINCE, IF_NONE_MATCH, IF_UNMODIFIED_SINCE,
    LAST_MODIFIED, RANGE,
};
use http::{HeaderMap, HeaderName, StatusCode};

use super::Entry;
use crate::s3::request::{retain_headers, trim_not_modified};
use crate::s3::{HeadersExt, Request, Response};

#[derive(Clone, Copy)]
pub(super) enum ByteRange {
    Between(u64, u64),
    From(u64),
    Last(u64),
}

impl ByteRange {
    pub fn parse(header: &str) -> Option<Self> {
        let number = |text: &str| text.parse::<i64>().ok().map(i64::unsigned_abs);
        let spec = header
            .strip_prefix("bytes=")
            .filter(|spec| spec.bytes().all(|byte| byte.is_ascii_digit() || byte == b'-'))?;
        match spec.split_once('-').filter(|(_, last)| !last.contains('-'))? {
            ("", count) => number(count).map(Self::Last),
            (first, "") => number(first).map(Self::From),
            (first, last) => Some(Self::Between(number(first)?, number(last)?)),
        }
    }

    /// `None` if it holds no byte of an object of `size`.
    pub fn within(self, size: u64) -> Option<Range<u64>> {
        let range = match self {
            Self::Between(first, last) => first..size.min(last + 1),
            Self::From(first) => first..size,
            Self::Last(count) => size.saturating_sub(count)..size,
        };
        (!range.is_empty()).then_some(range)
    }
}

/// The reply's head and the bytes that it needs. `None` leaves the request to the backend.
pub(super) fn answer(
    request: &Request,
    range: Option<ByteRange>,
    entry: &Entry,
) -> Option<(Response, Range<u64>)> {
    let bytes = range.map_or(Some(0..entry.size), |range| range.within(entry.size))?;
    let mut response = Response::default();
    *response.headers_mut() = entry.headers.clone();
    if !is_modified(&request.headers, &entry.headers)? {
        *response.status_mut() = StatusCode::NOT_MODIFIED;
        trim_not_modified(response.headers_mut());
        return request.query.iter().all(|(name, _)| name == "versionId").then_some((response, 0..0));
    }
    let headers = response.headers_mut();
    for (name, value) in request.query.iter() {
        if let Some(name) = name.strip_prefix("response-") {
            headers
                .set(
                    HeaderName::try_from(name).ok()?,
                    Some(value).filter(|value| value.is_ascii() && !value.is_empty())?,
                )
                .ok()?;
        }
    }
    if range.is_some() || request.headers.text("x-amz-checksum-mode") != Some("ENABLED") {
        retain_headers(headers, |name| !name.starts_with("x-amz-checksum-"));
    }
    if request.headers.contains_key(RANGE) {
        headers
            .set(CONTENT_RANGE, &format!("bytes {}-{}/{}", bytes.start, bytes.end - 1, entry.size))
            .ok()?;
        headers.insert(CONTENT_LENGTH, (bytes.end - bytes.start).into());
        *response.status_mut() = StatusCode::PARTIAL_CONTENT;
    }
    Some((response, bytes))
}

/// False for a 304.
fn is_modified(request: &HeaderMap, object: &HeaderMap) -> Option<bool> {
    let matches = |list: &str| {
        let (etag, mut tags) = (object.text(ETAG)?, list.split(',').map(str::trim));
        // Providers differ on lists, on weak tags and on missing quotes.
        let tag = tags.next().filter(|tag| {
            tags.next().is_none() && tag.len() > 1 && tag.starts_with('"') && tag.ends_with('"')
        });
        Some(tag? == etag)
    };
    let changed_since = |date: &str| {
        let date =
            httpdate::parse_http_date(date).ok().filter(|date| *date <= std::time::SystemTime::now())?;
        Some(httpdate::parse_http_date(object.text(LAST_MODIFIED)?).ok()? > date)
    };
    // The outer `None` is "undecided"; the inner one is "not asked".
    let test = |name: HeaderName, holds: &dyn Fn(&str) -> Option<bool>| match request
        .get_all(name)
        .iter()
        .collect::<Vec<_>>()[..]
    {
        [] => Some(None),
        [value] => holds(value.to_str().ok()?).map(Some),
        _ => None,
    };
    if test(IF_MATCH, &matches)? == Some(false) || test(IF_UNMODIFIED_SINCE, &changed_since)? == Some(true) {
        return None;
    }
    match (test(IF_NONE_MATCH, &matches)?.map(|same| !same), test(IF_MODIFIED_SINCE, &changed_since)?) {
        (Some(by_tag), Some(by_date)) if by_tag != by_date => None,
        (by_tag, by_date) => Some(by_tag.or(by_date).unwrap_or(true)),
    }
}
