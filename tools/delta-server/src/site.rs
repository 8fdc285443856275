//! Answers a request with the whole file, a delta, or word that nothing has changed.

use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::available_parallelism;
use std::time::Duration;

use axum::Router;
use axum::body::{Body, Bytes, HttpBody};
use axum::extract::Request;
use axum::http::{HeaderMap, StatusCode};
use axum::middleware::{Next, from_fn};
use axum::response::{Html, IntoResponse, Response};
use axum::routing::get;
use iccpack::codec::delta;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::history::{History, Version};
use crate::negotiation::{Client, DELTA};

/// What describes the bytes of a whole body, and so does not fit a delta or an empty one.
const BODY_HEADERS: [&str; 4] = [
    "content-digest",
    "content-encoding",
    "content-length",
    "content-md5",
];

/// What a folder and a proxy share: the versions, and the limits on the work in hand.
pub struct Site {
    history: Mutex<History>,
    /// A permit for each byte of the files being read or sent.
    pub queue: Arc<Semaphore>,
    /// A permit for each processor, as making a delta takes one and some memory.
    workers: Arc<Semaphore>,
    pub patience: Duration,
}

/// What a URL holds now.
pub struct Resource {
    /// The name that its versions are remembered under.
    pub key: String,
    pub content: Bytes,
    /// The answer for a client that holds nothing. Its body is the content, perhaps compressed.
    pub headers: HeaderMap,
    pub body: Bytes,
    /// Its place in the queue.
    pub place: OwnedSemaphorePermit,
}

impl Site {
    pub fn new(history: History, queued_bytes: u32, patience: Duration) -> Self {
        let processors = available_parallelism().map_or(1, NonZeroUsize::get);
        Self {
            history: Mutex::new(history),
            queue: Arc::new(Semaphore::new(
                Semaphore::MAX_PERMITS.min(queued_bytes as usize),
            )),
            workers: Arc::new(Semaphore::new(processors)),
            patience,
        }
    }

    /// Runs `job` on a thread of its own, once a processor is free.
    pub fn work<Job>(&self, job: Job) -> impl Future<Output = Response> + use<Job>
    where
        Job: FnOnce() -> Response + Send + 'static,
    {
        let workers = Arc::clone(&self.workers);
        async move {
            let worker = take(&workers, 1).await;
            let done = tokio::task::spawn_blocking(move || {
                let _worker = worker;
                job()
            });
            let failed = |_| StatusCode::INTERNAL_SERVER_ERROR.into_response();
            done.await.unwrap_or_else(failed)
        }
    }

    /// Remembers `resource`, and sends the client no more of it than it lacks.
    pub fn answer(&self, resource: Resource, client: &Client) -> Response {
        let Resource {
            key,
            content,
            mut headers,
            body,
            place,
        } = resource;
        let latest = Version::new(content);
        let base = self.history().record(&key, &latest, client.bases());
        let validator = [("etag", latest.tag.as_str())];
        let mut headers_without_body = || {
            BODY_HEADERS
                .iter()
                .for_each(|name| _ = headers.remove(*name));
            std::mem::take(&mut headers)
        };
        if client.holds(&latest.tag) {
            let headers = headers_without_body();
            return (StatusCode::NOT_MODIFIED, headers, validator).into_response();
        }
        if let Some(base) = base
            && let patch = self.patch(&key, &base, &latest)
            && patch.len() < body.len()
        {
            // A cache that knows nothing of deltas must not take this for the file (RFC 3229, 5.5).
            let delta = [
                ("im", DELTA),
                ("delta-base", &base.tag),
                ("cache-control", "no-store, im"),
            ];
            let (headers, body) = (headers_without_body(), queued(patch, place));
            return (StatusCode::IM_USED, headers, validator, delta, body).into_response();
        }
        (headers, validator, queued(body, place)).into_response()
    }

    fn history(&self) -> MutexGuard<'_, History> {
        self.history.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn patch(&self, key: &str, base: &Version, latest: &Version) -> Bytes {
        base.patch.clone().unwrap_or_else(|| {
            let patch = Bytes::from(delta::diff(&base.content, &latest.content).into_boxed_slice());
            self.history().keep_patch(key, base, latest, patch.clone());
            patch
        })
    }
}

/// Adds what the server has whatever its `content`.
pub fn with_scripts_and_log(content: Router) -> Router {
    let script = |code: &'static str| {
        let headers = [
            ("content-type", "text/javascript"),
            ("service-worker-allowed", "/"),
        ];
        get((headers, code))
    };
    content
        .route("/.delta/", get(Html(include_str!("../web/install.html"))))
        .route("/.delta/assembler.js", script(delta::ASSEMBLER))
        .route(
            "/.delta/register.js",
            script(include_str!("../web/register.js")),
        )
        .route(
            "/.delta/worker.js",
            script(include_str!("../web/worker.js")),
        )
        .layer(from_fn(log_request))
}

pub async fn take(semaphore: &Arc<Semaphore>, count: u32) -> OwnedSemaphorePermit {
    let permit = Arc::clone(semaphore).acquire_many_owned(count).await;
    permit.expect("the semaphores are never closed")
}

/// Bytes that hold their place in the queue until the last has gone to the socket.
pub fn hold(bytes: Bytes, place: OwnedSemaphorePermit) -> Bytes {
    struct Queued {
        bytes: Bytes,
        _place: OwnedSemaphorePermit,
    }
    impl AsRef<[u8]> for Queued {
        fn as_ref(&self) -> &[u8] {
            &self.bytes
        }
    }
    Bytes::from_owner(Queued {
        bytes,
        _place: place,
    })
}

pub fn queued(bytes: Bytes, place: OwnedSemaphorePermit) -> Body {
    hold(bytes, place).into()
}

pub fn try_again(cause: &'static str) -> Response {
    (
        StatusCode::SERVICE_UNAVAILABLE,
        [("retry-after", "1")],
        cause,
    )
        .into_response()
}

async fn log_request(request: Request, next: Next) -> Response {
    let (method, uri) = (request.method().clone(), request.uri().clone());
    let response = next.run(request).await;
    let (status, size) = (
        response.status().as_u16(),
        response.body().size_hint().lower(),
    );
    crate::log(format_args!("{method} {} {status} {size}", uri.path()));
    response
}
