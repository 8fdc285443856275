//! The rules for a request's headers that hyper leaves to its caller.

use axum::extract::Request;
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderValue, Version, header};

use super::problem::Problem;

pub(super) fn check(request: &Request) -> Result<(), Problem> {
    let headers = request.headers();
    // RFC 9112, section 3.2. A proxy and we could each go by another of two hosts.
    let mut hosts = headers.get_all(header::HOST).iter();
    match (hosts.next(), hosts.next()) {
        (Some(host), None) if is_host(host) => {}
        (None, _) if request.version() == Version::HTTP_10 => {}
        _ => return Err(Problem::BadHost),
    }
    // RFC 9112, section 6.1. hyper undoes the last `chunked`, and passes on what is inside.
    let mut transfer = codings(headers, "transfer-encoding");
    match (transfer.next(), transfer.next()) {
        (None, _) => Ok(()),
        (Some(only), None) if only.eq_ignore_ascii_case(b"chunked") => Ok(()),
        _ => Err(Problem::TransferCoded),
    }
}

/// Refuses a body or form field whose bytes are not the file's own. It would come back as it was
/// sent, and the client would store the coded bytes.
pub(super) fn check_not_encoded(headers: &HeaderMap) -> Result<(), Problem> {
    let has_only = |name, plain: &[&str]| {
        let is_plain = |coding: &[u8]| {
            plain
                .iter()
                .any(|p| coding.eq_ignore_ascii_case(p.as_bytes()))
        };
        codings(headers, name).all(is_plain)
    };
    let is_plain = has_only("content-encoding", &["identity"])
        && has_only("content-transfer-encoding", &["binary", "8bit", "7bit"]);
    is_plain.then_some(()).ok_or(Problem::Encoded)
}

fn is_host(value: &HeaderValue) -> bool {
    let text = value.as_bytes();
    text.is_empty() || (!text.contains(&b'@') && Authority::try_from(text).is_ok())
}

/// The items of a list, which may be spread over several headers of one name.
fn codings<'a>(headers: &'a HeaderMap, name: &'static str) -> impl Iterator<Item = &'a [u8]> {
    let lists = headers.get_all(name).into_iter().map(HeaderValue::as_bytes);
    let items = lists.flat_map(|list| list.split(|&byte| byte == b','));
    items
        .map(<[u8]>::trim_ascii)
        .filter(|item| !item.is_empty())
}
