//! Deltas in front of an existing site.
//!
//! Every request goes to the origin, so no client is ever given another's response. What is
//! remembered serves only as the base of a delta, for a client that names it by its hash.

use std::io::Read;
use std::sync::Arc;

use axum::Router;
use axum::body::{Body, Bytes, HttpBody};
use axum::extract::{Request, State};
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode};
use axum::response::{IntoResponse, Response};
use flate2::read::MultiGzDecoder;
use futures_util::{StreamExt, stream};
use tokio::sync::OwnedSemaphorePermit;
use tokio::time::timeout;

use crate::negotiation::{Client, accepts, list};
use crate::origin::{Failure, Origin};
use crate::site::{Resource, Site, hold, queued, take, try_again};

const CREDENTIALS: [&str; 5] = [
    "authorization",
    "cookie",
    "proxy-authorization",
    "x-api-key",
    "x-auth-token",
];

struct Proxy {
    site: Site,
    origin: Origin,
    /// The most bytes of a response to remember.
    largest: u32,
}

enum Fetched {
    /// To be passed on as it is.
    Untouched(Response),
    /// Read whole, and fit to be remembered.
    Public(HeaderMap, Bytes, OwnedSemaphorePermit),
}

pub fn router(site: Site, origin: Origin, largest: u32) -> Router {
    let proxy = Proxy {
        site,
        origin,
        largest,
    };
    Router::new().fallback(serve).with_state(Arc::new(proxy))
}

async fn serve(State(proxy): State<Arc<Proxy>>, request: Request) -> Response {
    if request.method() == Method::CONNECT {
        return StatusCode::METHOD_NOT_ALLOWED.into_response();
    }
    let client = Client::new(request.headers());
    let target = request.uri().path_and_query();
    let key = target.map(ToString::to_string).unwrap_or_default();
    let patience = proxy.site.patience;
    let (headers, body, place) = match timeout(patience, proxy.fetch(request, &client)).await {
        Ok(Ok(Fetched::Public(headers, body, place))) => (headers, body, place),
        Ok(Ok(Fetched::Untouched(response))) => return response,
        Ok(Err(failure)) => {
            let cause = format!("the origin failed: {failure}\n");
            return (StatusCode::BAD_GATEWAY, cause).into_response();
        }
        Err(_) => {
            let seconds = patience.as_secs();
            let cause = format!("the origin did not answer within {seconds} s (--timeout)\n");
            return (StatusCode::GATEWAY_TIMEOUT, cause).into_response();
        }
    };
    let answer = Arc::clone(&proxy).site.work(move || {
        let Some(content) = proxy.content(&headers, &body) else {
            return (headers, queued(body, place)).into_response();
        };
        let resource = Resource {
            key,
            content,
            headers,
            body,
            place,
        };
        proxy.site.answer(resource, &client)
    });
    let answer = timeout(patience, answer).await;
    answer.unwrap_or_else(|_| try_again("the server is busy\n"))
}

impl Proxy {
    async fn fetch(&self, mut request: Request, client: &Client) -> Result<Fetched, Failure> {
        let is_public = is_public_request(&request);
        if is_public {
            let headers = request.headers_mut();
            // The one coding that we can undo.
            let coding = match accepts(headers, "accept-encoding", "gzip") {
                true => "gzip",
                false => "identity",
            };
            headers.insert("accept-encoding", HeaderValue::from_static(coding));
            // Only the content can tell whether it is what one of our tags stands for.
            if client.holds_ours() {
                headers.remove("if-none-match");
                headers.remove("if-modified-since");
            }
        }
        let response = self.origin.send(request).await?;
        let fits = response.body().size_hint().lower() <= self.largest.into();
        if is_public && fits && is_public_response(&response) {
            return self.read(response).await;
        }
        Ok(Fetched::Untouched(response))
    }

    /// Reads a body whole, unless it outgrows its limit or the room in the queue.
    async fn read(&self, response: Response) -> Result<Fetched, Failure> {
        let (head, body) = response.into_parts();
        let (mut chunks, mut bytes) = (body.into_data_stream(), Vec::new());
        let mut place = take(&self.site.queue, 0).await;
        while let Some(chunk) = chunks.next().await.transpose()? {
            bytes.extend_from_slice(&chunk);
            // No waiting: responses that each hold a part of the queue would wait for each other.
            match Arc::clone(&self.site.queue).try_acquire_many_owned(chunk.len() as u32) {
                Ok(more) if bytes.len() <= self.largest as usize => place.merge(more),
                _ => {
                    let start = stream::iter([Ok(hold(bytes.into(), place))]);
                    let body = Body::from_stream(start.chain(chunks));
                    return Ok(Fetched::Untouched(Response::from_parts(head, body)));
                }
            }
        }
        let body = bytes.into_boxed_slice().into();
        Ok(Fetched::Public(head.headers, body, place))
    }

    /// The body without its coding, if we know that and the result is within the limit.
    fn content(&self, headers: &HeaderMap, body: &Bytes) -> Option<Bytes> {
        match list(headers, "content-encoding").collect::<Vec<_>>()[..] {
            [] | ["identity"] => Some(body.clone()),
            ["gzip"] => {
                let mut content = Vec::new();
                let mut inflater = MultiGzDecoder::new(&body[..]).take(u64::from(self.largest) + 1);
                let size = inflater.read_to_end(&mut content).ok()?;
                (size <= self.largest as usize).then(|| content.into_boxed_slice().into())
            }
            _ => None,
        }
    }
}

fn is_public_request(request: &Request) -> bool {
    let headers = request.headers();
    request.method() == Method::GET
        && !CREDENTIALS.iter().any(|name| headers.contains_key(*name))
        && !headers.contains_key("range")
        && !has_directive(headers, &["no-store", "no-transform"])
}

fn is_public_response(response: &Response) -> bool {
    let headers = response.headers();
    let is_endless = |kind: &str| {
        let endless = ["text/event-stream", "multipart/x-mixed-replace"];
        endless.iter().any(|start| kind.starts_with(start))
    };
    response.status() == StatusCode::OK
        && !headers.contains_key("set-cookie")
        && !has_directive(headers, &["private", "no-store", "no-transform"])
        && !list(headers, "vary").any(|name| name == "*")
        && !list(headers, "content-type").any(is_endless)
}

/// Whether `Cache-Control` may have one of `names`. Text that only looks like one counts too.
fn has_directive(headers: &HeaderMap, names: &[&str]) -> bool {
    headers.get_all("cache-control").iter().any(|line| {
        let line = String::from_utf8_lossy(line.as_bytes()).to_ascii_lowercase();
        names.iter().any(|name| line.contains(name))
    })
}
