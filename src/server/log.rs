//! One line on standard error for each request, as `key=value` pairs.
//!
//! A line holds no path, query, header or file name of the client's, since any may be a secret.

use std::fmt::{self, Write as _};
use std::io::{self, Write};
use std::mem;
use std::net::SocketAddr;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, SystemTime};

use axum::body::HttpBody;
use axum::extract::Request;
use axum::http::Method;
use axum::response::Response;

/// Lines past this many waiting bytes are dropped: an unread log must not stop the service.
const MAX_WAITING: usize = 1 << 20;
/// How long a stopping service waits for its log.
const FLUSH_TIMEOUT: Duration = Duration::from_secs(1);
/// The pause between two writes, in which a busy service gathers lines without waking the writer.
const PAUSE: Duration = Duration::from_millis(10);

/// Hands lines to a thread that writes them.
pub(super) struct RequestLog(Arc<Shared>);

#[derive(Default)]
struct Shared {
    backlog: Mutex<Backlog>,
    changed: Condvar,
}

#[derive(Default)]
struct Backlog {
    lines: String,
    dropped: u64,
    is_being_written: bool,
}

/// What is logged of a request.
pub(super) struct Received {
    client: Option<SocketAddr>,
    method: Method,
    route: &'static str,
    /// A chunked body does not say.
    length: Option<u64>,
}

impl Received {
    pub fn new(request: &Request, route: &'static str) -> Self {
        Self {
            client: request.extensions().get().copied(),
            method: request.method().clone(),
            route,
            length: request.body().size_hint().exact(),
        }
    }
}

impl RequestLog {
    pub fn start() -> io::Result<Self> {
        let shared = Arc::<Shared>::default();
        let writer = Arc::clone(&shared);
        thread::Builder::new().spawn(move || writer.write_for_ever())?;
        Ok(Self(shared))
    }

    pub fn answered(&self, request: &Received, response: &Response, took: Duration) {
        let (method, route) = (request.method.as_str(), request.route);
        let header = |name: &str| response.headers().get(name)?.to_str().ok();
        self.add(format_args!(
            "{} method={method:.16} route={route} status={} ms={:.1}{}{}{}",
            Field("client", request.client),
            response.status().as_u16(),
            took.as_secs_f64() * 1e3,
            Field("bytes", request.length),
            Field("saved", header("iccpack-saved")),
            Field("reason", header("iccpack-reason")),
        ));
    }

    /// A request that is not valid HTTP, which hyper has answered by itself.
    pub fn unparsed(&self, client: SocketAddr, status: u16) {
        self.add(format_args!(" client={client} status={status}"));
    }

    /// Waits until every line is written, but not for a reader that has stopped.
    pub fn flush(&self) {
        let is_pending =
            |backlog: &mut Backlog| backlog.is_being_written || !backlog.lines.is_empty();
        drop((self.0.changed).wait_timeout_while(self.0.backlog(), FLUSH_TIMEOUT, is_pending));
    }

    fn add(&self, fields: fmt::Arguments<'_>) {
        let line = line(fields);
        let mut backlog = self.0.backlog();
        if backlog.lines.is_empty() {
            self.0.changed.notify_all();
        }
        match backlog.lines.len() < MAX_WAITING {
            true => backlog.lines.push_str(&line),
            false => backlog.dropped += 1,
        }
    }
}

impl Shared {
    fn backlog(&self) -> MutexGuard<'_, Backlog> {
        self.backlog.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn write_for_ever(&self) {
        loop {
            let waited =
                (self.changed).wait_while(self.backlog(), |backlog| backlog.lines.is_empty());
            let mut backlog = waited.unwrap_or_else(PoisonError::into_inner);
            let Backlog {
                mut lines, dropped, ..
            } = mem::take(&mut *backlog);
            backlog.is_being_written = true;
            drop(backlog);
            if dropped > 0 {
                lines += &line(format_args!(" dropped={dropped}"));
            }
            // A service whose log has gone can still serve.
            let _ = io::stderr().write_all(lines.as_bytes());
            self.backlog().is_being_written = false;
            self.changed.notify_all();
            thread::sleep(PAUSE);
        }
    }
}

fn line(fields: fmt::Arguments<'_>) -> String {
    let mut line = String::with_capacity(160);
    let time = humantime::format_rfc3339_millis(SystemTime::now().max(SystemTime::UNIX_EPOCH));
    let _ = writeln!(line, "time={time}{fields}");
    line
}

/// Shows ` key=value`, or nothing without a value.
struct Field<T>(&'static str, Option<T>);

impl<T: fmt::Display> fmt::Display for Field<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.1 {
            Some(value) => write!(f, " {}={value}", self.0),
            None => Ok(()),
        }
    }
}
