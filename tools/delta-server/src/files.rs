//! The routes of a folder: its files one by one, and several joined.

use std::path::Path;
use std::sync::Arc;

use axum::Router;
use axum::body::Bytes;
use axum::extract::State;
use axum::http::{HeaderMap, HeaderValue, StatusCode, Uri};
use axum::response::{IntoResponse, Redirect, Response};
use axum::routing::get;
use iccpack::codec::url;
use tokio::sync::OwnedSemaphorePermit;

use crate::combo;
use crate::folder::{Entry, Folder, Unserved};
use crate::negotiation::Client;
use crate::site::{Resource, Site, take, try_again};

struct Files {
    site: Site,
    folder: Folder,
    most_in_combo: usize,
}

/// Why a request gets no file, and the path that is to blame.
type Refusal = (Unserved, String);

pub fn router(site: Site, folder: Folder, most_in_combo: usize) -> Router {
    let loader = [url::ENCODER, include_str!("../web/combo.js")].concat();
    let loader = ([("content-type", "text/javascript")], Bytes::from(loader));
    Router::new()
        .route("/.delta/combo.js", get(loader))
        .route(combo::PLAIN, get(serve))
        .route(combo::ENCODED, get(serve))
        .fallback(get(serve))
        .with_state(Arc::new(Files {
            site,
            folder,
            most_in_combo,
        }))
}

async fn serve(State(files): State<Arc<Files>>, uri: Uri, headers: HeaderMap) -> Response {
    let patience = files.site.patience;
    let answer = async {
        let (finder, target) = (Arc::clone(&files), uri.clone());
        let found = tokio::task::spawn_blocking(move || finder.find(&target)).await;
        let entries = match found {
            Ok(Ok(entries)) => entries,
            Ok(Err(refusal)) => return refuse(refusal, &uri),
            Err(_) => return StatusCode::INTERNAL_SERVER_ERROR.into_response(),
        };
        let size = entries.iter().map(|entry| entry.size).sum();
        let place = take(&files.site.queue, size).await;
        let reader = Arc::clone(&files);
        let job = move || match reader.read(&entries, place) {
            Ok(resource) => reader.site.answer(resource, &Client::new(&headers)),
            Err(unserved) => refuse((unserved, uri.path().into()), &uri),
        };
        files.site.work(job).await
    };
    let answer = tokio::time::timeout(patience, answer).await;
    answer.unwrap_or_else(|_| try_again("the server is busy\n"))
}

impl Files {
    /// The one or more files that `uri` asks for.
    fn find(&self, uri: &Uri) -> Result<Vec<Entry>, Refusal> {
        let whole = |unserved| (unserved, uri.path().to_owned());
        if ![combo::PLAIN, combo::ENCODED].contains(&uri.path()) {
            return Ok(vec![self.folder.find(uri.path()).map_err(whole)?]);
        }
        let paths = combo::paths(uri, self.most_in_combo);
        let paths = paths.map_err(|cause| whole(Unserved::BadCombo(cause)))?;
        let entries = paths.into_iter().map(|path| match self.folder.find(&path) {
            Err(Unserved::Folder) => Err((Unserved::Missing, path)),
            found => found.map_err(|unserved| (unserved, path)),
        });
        let entries = entries.collect::<Result<Vec<_>, _>>()?;
        let kind = |entry: &Entry| mime_guess::from_path(&entry.path).first();
        let size: u64 = entries.iter().map(|entry| u64::from(entry.size)).sum();
        if entries.iter().any(|entry| kind(entry) != kind(&entries[0])) {
            let cause = "the files are not all of one type".into();
            Err(whole(Unserved::BadCombo(cause)))
        } else if size > self.folder.largest.into() {
            Err(whole(Unserved::TooLarge(self.folder.largest)))
        } else {
            Ok(entries)
        }
    }

    fn read(&self, entries: &[Entry], place: OwnedSemaphorePermit) -> Result<Resource, Unserved> {
        let first = &entries[0].path;
        let mut content = self.folder.read(&entries[0])?;
        for entry in &entries[1..] {
            combo::append(&mut content, &self.folder.read(entry)?, first);
        }
        let mut headers = HeaderMap::new();
        headers.insert("cache-control", HeaderValue::from_static("no-cache"));
        headers.insert(
            "x-content-type-options",
            HeaderValue::from_static("nosniff"),
        );
        if let Ok(kind) = media_type(first, &content).try_into() {
            headers.insert("content-type", kind);
        }
        let paths = Vec::from_iter(entries.iter().map(|entry| entry.path.to_string_lossy()));
        let content = Bytes::from(content.into_boxed_slice());
        Ok(Resource {
            key: paths.join("\0"),
            body: content.clone(),
            content,
            headers,
            place,
        })
    }
}

fn media_type(path: &Path, content: &[u8]) -> String {
    let guess = mime_guess::from_path(path).first_or_octet_stream();
    if guess.type_() == "text" && str::from_utf8(content).is_ok() {
        return format!("{guess}; charset=utf-8");
    }
    guess.to_string()
}

fn refuse((unserved, path): Refusal, uri: &Uri) -> Response {
    let (status, cause) = match unserved {
        Unserved::Missing => (StatusCode::NOT_FOUND, "no such file".into()),
        Unserved::TooLarge(limit) => (
            StatusCode::FORBIDDEN,
            format!("the file is over the limit of {limit} bytes (--max-file-bytes)"),
        ),
        Unserved::BadCombo(cause) => (StatusCode::BAD_REQUEST, cause),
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
    (status, format!("{path}: {cause}\n")).into_response()
}
