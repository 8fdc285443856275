//! The HTTP service: a thin caller of the library, behind limits on everything a client can spend.
//!
//! A request passes through [`connection`], [`routes`] and [`upload`] on the async threads. The
//! [`handlers`] give all that takes more than a glance at its body to one of the [`workers`].

mod budget;
mod connection;
mod handlers;
mod head;
mod log;
mod metrics;
mod openapi;
mod pace;
mod problem;
mod query;
mod reply;
mod routes;
mod token;
mod upload;
mod workers;

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use tokio::net::TcpListener;

use crate::{Limits, Optimizer, Options};
use budget::Budget;
use log::RequestLog;
use metrics::Metrics;
pub(crate) use pace::Timeouts;
pub(crate) use token::Token;
use workers::Workers;

/// What the operator decides. No request can raise any of it.
pub(crate) struct Config {
    pub address: SocketAddr,
    /// Without one, anybody who can connect is served.
    pub token: Option<Token>,
    pub max_body: usize,
    /// For all uploads, answers and decoded pixels together.
    pub max_memory: usize,
    pub max_connections: usize,
    /// Requests that are worked on at once.
    pub threads: usize,
    /// Requests that may wait for a thread.
    pub max_queue: usize,
    pub timeouts: Timeouts,
    pub limits: Limits,
    /// Write a line to standard error for each request.
    pub log_requests: bool,
}

impl Config {
    /// Lowers the pixel limit until any one request fits into the memory, so that a client who is
    /// told to try again can succeed. Fails with the memory needed if not even a body fits.
    pub fn within_memory(mut self) -> Result<Self, usize> {
        // A form's parser makes a copy of the body, and so may a decoder.
        let bodies = self.max_body.saturating_mul(2);
        let spare = self.max_memory.checked_sub(bodies).ok_or(bodies)?;
        // `verify` decodes two images side by side.
        let pixels = spare as u64 / (2 * handlers::BYTES_A_PIXEL);
        self.limits.pixels = self.limits.pixels.min(pixels);
        Ok(self)
    }
}

/// What all requests share.
struct Service {
    config: Config,
    /// Holds the cache. Each request derives an optimizer with its own options.
    optimizer: Optimizer,
    budget: Budget,
    workers: Workers,
    metrics: Metrics,
    log: Option<RequestLog>,
}

/// How the service ended.
pub(crate) enum Stopped {
    /// Every request was answered.
    Cleanly,
    /// Requests were still open after this long, and were cut off.
    After(Duration),
}

/// Serves until SIGTERM or Ctrl-C. `ready` gets the address once connections are accepted.
pub(crate) fn run(config: Config, ready: impl FnOnce(SocketAddr)) -> io::Result<Stopped> {
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .max_blocking_threads(config.threads)
        .enable_all()
        .build()?;
    let service = Arc::new(Service {
        // The options of a request without a query, which then need no fingerprint of their own.
        optimizer: Optimizer::new(Options {
            limits: config.limits,
            ..Options::default()
        }),
        budget: Budget::new(config.max_memory),
        workers: Workers::new(
            config.threads.saturating_add(config.max_queue),
            config.timeouts.timeout,
        ),
        metrics: Metrics::default(),
        log: config.log_requests.then(RequestLog::start).transpose()?,
        config,
    });
    let stopped = runtime.block_on(async {
        let stop = stop_signal()?;
        let listener = TcpListener::bind(service.config.address).await?;
        ready(listener.local_addr()?);
        Ok(connection::serve(listener, &service, stop).await)
    });
    // Work whose client has left is not worth waiting for.
    runtime.shutdown_background();
    service.log.iter().for_each(RequestLog::flush);
    stopped
}

#[cfg(unix)]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};

    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

#[cfg(windows)]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    let mut interrupt = tokio::signal::windows::ctrl_c()?;
    Ok(async move {
        interrupt.recv().await;
    })
}
