//! Answers a request with the whole file, a delta, or word that nothing has changed.

use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::available_parallelism;
use std::time::Duration;

use axum::Router;
use axum::body::{Bytes, HttpBody};
use axum::extract::{Request, State};
use axum::http::{HeaderMap, StatusCode, Uri};
use axum::middleware::{Next, from_fn};
use axum::response::{Html, IntoResponse, Redirect, Response};
use axum::routing::get;
use iccpack::codec::delta;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::folder::{Entry, Folder, Unserved};
use crate::history::{History, Version};
use crate::negotiation::{Client, DELTA};

pub struct Site {
    folder: Folder,
    history: Mutex<History>,
    /// A permit for each byte of the files being read or sent.
    queue: Arc<Semaphore>,
    /// A permit for each processor, as making a delta takes one and some memory.
    workers: Arc<Semaphore>,
    patience: Duration,
}

impl Site {
    pub fn new(folder: Folder, history: History, queued_bytes: u32, patience: Duration) -> Self {
        let processors = available_parallelism().map_or(1, NonZeroUsize::get);
        Self {
            folder,
            history: Mutex::new(history),
            queue: Arc::new(Semaphore::new(
                Semaphore::MAX_PERMITS.min(queued_bytes as usize),
            )),
            workers: Arc::new(Semaphore::new(processors)),
            patience,
        }
    }

    pub fn into_router(self) -> Router {
        let script = |code: &'static str| {
            let headers = [
                ("content-type", "text/javascript"),
                ("service-worker-allowed", "/"),
            ];
            get((headers, code))
        };
        Router::new()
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
            .fallback(get(serve_file))
            .layer(from_fn(log_request))
            .with_state(Arc::new(self))
    }

    fn history(&self) -> MutexGuard<'_, History> {
        self.history.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn answer(
        &self,
        entry: &Entry,
        client: &Client,
        place: OwnedSemaphorePermit,
    ) -> Result<Response, Unserved> {
        let latest = Version::new(self.folder.read(entry)?);
        let base = self.history().record(&entry.path, &latest, client.bases());
        let validator = [("etag", latest.tag.as_str()), ("cache-control", "no-cache")];
        if client.holds(&latest.tag) {
            return Ok((StatusCode::NOT_MODIFIED, validator).into_response());
        }
        let media_type = media_type(&entry.path, &latest.content);
        let kind = [
            ("content-type", media_type.as_str()),
            ("x-content-type-options", "nosniff"),
        ];
        if let Some(base) = base
            && let Some(patch) = self.patch(&entry.path, &base, &latest)
        {
            // A cache that knows nothing of deltas must not take this for the file (RFC 3229, 5.5).
            let delta = [
                ("im", DELTA),
                ("delta-base", &base.tag),
                ("cache-control", "no-store, im"),
            ];
            let body = queued(patch, place);
            return Ok((StatusCode::IM_USED, validator, kind, delta, body).into_response());
        }
        Ok((validator, kind, queued(latest.content.clone(), place)).into_response())
    }

    /// The patch from `base` to `latest`, if it is smaller than `latest`.
    fn patch(&self, path: &Path, base: &Version, latest: &Version) -> Option<Bytes> {
        let patch = base.patch.clone().unwrap_or_else(|| {
            let patch = Bytes::from(delta::diff(&base.content, &latest.content).into_boxed_slice());
            self.history().keep_patch(path, base, latest, patch.clone());
            patch
        });
        (patch.len() < latest.content.len()).then_some(patch)
    }
}

async fn serve_file(State(site): State<Arc<Site>>, uri: Uri, headers: HeaderMap) -> Response {
    let answer = tokio::time::timeout(site.patience, prepare(site, &uri, Client::new(&headers)));
    match answer.await {
        Ok(Ok(response)) => response,
        Ok(Err(unserved)) => refusal(unserved, &uri),
        Err(_) => try_again("the server is busy\n"),
    }
}

async fn prepare(site: Arc<Site>, uri: &Uri, client: Client) -> Result<Response, Unserved> {
    let (finder, path) = (Arc::clone(&site), uri.path().to_owned());
    let entry = blocking(move || finder.folder.find(&path)).await?;
    let place = take(&site.queue, entry.size).await;
    let worker = take(&site.workers, 1).await;
    blocking(move || {
        let _worker = worker;
        site.answer(&entry, &client, place)
    })
    .await
}

async fn take(semaphore: &Arc<Semaphore>, count: u32) -> OwnedSemaphorePermit {
    let permit = Arc::clone(semaphore).acquire_many_owned(count).await;
    permit.expect("the semaphores are never closed")
}

async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Unserved> + Send + 'static,
) -> Result<T, Unserved> {
    let done = tokio::task::spawn_blocking(work).await;
    done.map_err(|error| Unserved::Unreadable(error.into()))?
}

/// A body that holds its place in the queue until the last byte has gone to the socket.
fn queued(bytes: Bytes, place: OwnedSemaphorePermit) -> Bytes {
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

fn media_type(path: &Path, content: &[u8]) -> String {
    let guess = mime_guess::from_path(path).first_or_octet_stream();
    if guess.type_() == "text" && str::from_utf8(content).is_ok() {
        return format!("{guess}; charset=utf-8");
    }
    guess.to_string()
}

fn refusal(unserved: Unserved, uri: &Uri) -> Response {
    let (status, cause) = match unserved {
        Unserved::Missing => (StatusCode::NOT_FOUND, "no such file".into()),
        Unserved::TooLarge(limit) => (
            StatusCode::FORBIDDEN,
            format!("the file is over the limit of {limit} bytes (--max-file-bytes)"),
        ),
        Unserved::Unreadable(error) => (StatusCode::INTERNAL_SERVER_ERROR, error.to_string()),
        Unserved::Changing => return try_again("the file is being written\n"),
        Unserved::Folder => {
            // Relative, since a path that starts with two slashes would name another host.
            let name = uri.path().rsplit('/').next().unwrap_or_default();
            let query = uri
                .query()
                .map(|query| format!("?{query}"))
                .unwrap_or_default();
            return Redirect::temporary(&format!("./{name}/{query}")).into_response();
        }
    };
    (status, format!("{}: {cause}\n", uri.path())).into_response()
}

fn try_again(cause: &'static str) -> Response {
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
