//! Builds the answers that carry images and reports.

use std::collections::VecDeque;
use std::convert::Infallible;
use std::pin::Pin;
use std::task::{Context, Poll};

use axum::body::{Body, Bytes, HttpBody};
use axum::http::{HeaderName, HeaderValue, header};
use axum::response::{IntoResponse, Response};
use hyper::body::{Frame, SizeHint};
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use serde::Serialize;

use super::budget::Budget;
use super::problem::Problem;
use crate::Refusal;
use crate::container::{Format, Splice};
use crate::optimizer::Plan;

/// Proxies refuse answers whose headers pass 4 KiB or so.
const LONGEST_HEADER: usize = 600;

pub(super) fn shrunk(original: &Bytes, plan: &Plan, budget: &Budget) -> Result<Response, Problem> {
    let body = Body::new(Pieces::new(original, &plan.splice, budget)?);
    let mut response = image(
        body,
        Some(plan.format),
        "shrunk",
        plan.saved(),
        plan.delta_e(),
    );
    set(
        &mut response,
        "iccpack-mean-delta-e",
        &plan.mean_delta_e().to_string(),
    );
    set(&mut response, "iccpack-profile", &plan.shrunk.name);
    if let Some(delta_e) = plan.reverse_delta_e() {
        let name = "iccpack-reverse-delta-e";
        set(&mut response, name, &delta_e.to_string());
    }
    if !plan.notes.is_empty() {
        set(&mut response, "iccpack-detail", &plan.notes.join("; "));
    }
    Ok(response)
}

pub(super) fn kept(original: Bytes, refusal: &Refusal) -> Response {
    let format = Format::of_file(&mut &*original).ok();
    let mut response = image(original.into(), format, "kept", 0, 0.0);
    set(&mut response, "iccpack-reason", refusal.reason.as_str());
    set(&mut response, "iccpack-detail", &refusal.detail);
    response
}

pub(super) fn json(report: &impl Serialize, budget: &Budget) -> Result<Response, Problem> {
    let text = serde_json::to_vec(report).map_err(|_| Problem::Internal)?;
    let body = budget.hold(text)?;
    Ok(([(header::CONTENT_TYPE, "application/json")], body).into_response())
}

fn image(body: Body, format: Option<Format>, outcome: &str, saved: u64, delta_e: f64) -> Response {
    // Never the type that the client gave, or an upload could come back as a page of ours.
    let media_type = format.map_or("application/octet-stream", Format::media_type);
    let mut response = Response::new(body);
    set(&mut response, "content-type", media_type);
    set(&mut response, "iccpack-outcome", outcome);
    set(&mut response, "iccpack-saved", &saved.to_string());
    set(&mut response, "iccpack-delta-e", &delta_e.to_string());
    response
}

fn set(response: &mut Response, name: &'static str, text: &str) {
    let value = HeaderValue::try_from(percent_encoded(text)).expect("it is printable ASCII");
    let name = HeaderName::from_static(name);
    response.headers_mut().insert(name, value);
}

/// `text` as printable ASCII without markup, cut between characters if it is long.
fn percent_encoded(text: &str) -> String {
    const MARKUP: &AsciiSet = &CONTROLS.add(b'%').add(b'<').add(b'>').add(b'"').add(b'&');
    let mut encoded = String::new();
    for character in text.trim().split_inclusive(|_| true) {
        if encoded.len() >= LONGEST_HEADER {
            break;
        }
        encoded.extend(utf8_percent_encode(character, MARKUP));
    }
    encoded
}

/// A spliced file as slices of the upload and the edits between them, so that it is not copied.
struct Pieces(VecDeque<Bytes>);

impl Pieces {
    fn new(original: &Bytes, splice: &Splice, budget: &Budget) -> Result<Self, Problem> {
        let mut pieces = VecDeque::with_capacity(2 * splice.edits().len() + 1);
        let mut taken = 0;
        for edit in splice.edits() {
            pieces.push_back(original.slice(taken..edit.range.start as usize));
            pieces.push_back(budget.hold(edit.bytes.to_vec())?);
            taken = edit.range.end as usize;
        }
        pieces.push_back(original.slice(taken..));
        pieces.retain(|piece| !piece.is_empty());
        Ok(Self(pieces))
    }
}

impl HttpBody for Pieces {
    type Data = Bytes;
    type Error = Infallible;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        _: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, Infallible>>> {
        Poll::Ready(self.0.pop_front().map(Frame::data).map(Ok))
    }

    fn is_end_stream(&self) -> bool {
        self.0.is_empty()
    }

    fn size_hint(&self) -> SizeHint {
        SizeHint::with_exact(self.0.iter().map(|piece| piece.len() as u64).sum())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_text_is_cut_between_characters() {
        assert_eq!(percent_encoded(&"é".repeat(5000)), "%C3%A9".repeat(100));
    }
}
