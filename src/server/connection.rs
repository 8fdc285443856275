//! Accepts connections up to a limit, and lets them finish when the service stops.

use std::net::SocketAddr;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use hyper::Request;
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::{Service as _, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{Semaphore, watch};
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use super::pace::Paced;
use super::{Service, Stopped, routes};

/// Connections past the limit that are told so. Any more wait in the kernel's backlog.
const TURNED_AWAY: usize = 64;
/// The request line and headers.
const MAX_HEAD: usize = 32 << 10;
const MAX_BUFFER: usize = 256 << 10;
/// A client that has sent nothing for this long is taken to have finished.
const QUIET: Duration = Duration::from_secs(1);
/// The pause after a failure to accept, as when the process is out of file descriptors.
const BACK_OFF: Duration = Duration::from_millis(50);

pub(super) async fn serve(
    listener: TcpListener,
    service: &Arc<Service>,
    stop: impl Future<Output = ()>,
) -> Stopped {
    let (limit, timeouts) = (service.config.max_connections, service.config.timeouts);
    let places = Arc::new(Semaphore::new(limit));
    let (open, full) = (routes::router(service), routes::overloaded(service));
    let (announce_stop, stopping) = watch::channel(());
    let mut connections = JoinSet::new();
    let mut stop = pin!(stop);
    loop {
        service.metrics.set_connections(connections.len());
        let accepted = tokio::select! {
            biased;
            () = &mut stop => break,
            Some(_) = connections.join_next() => continue,
            accepted = listener.accept(), if connections.len() < limit + TURNED_AWAY => accepted,
        };
        let Ok((stream, client)) = accepted else {
            sleep(BACK_OFF).await;
            continue;
        };
        let place = Arc::clone(&places).try_acquire_owned();
        let router = if place.is_ok() { &open } else { &full };
        let (router, service, stopping) = (router.clone(), Arc::clone(service), stopping.clone());
        connections.spawn(async move {
            serve_connection(stream, client, router, &service, stopping).await;
            drop(place);
        });
    }
    drop((listener, announce_stop));
    match timeout(timeouts.timeout, connections.join_all()).await {
        Ok(_) => Stopped::Cleanly,
        Err(_) => Stopped::After(timeouts.timeout),
    }
}

async fn serve_connection(
    mut stream: TcpStream,
    client: SocketAddr,
    router: Router,
    service: &Service,
    mut stopping: watch::Receiver<()>,
) {
    let timeouts = service.config.timeouts;
    let router = TowerToHyperService::new(router);
    let answer = service_fn(|mut request: Request<Incoming>| {
        request.extensions_mut().insert(client);
        router.call(request)
    });
    // Without this the end of an answer is late, but still right.
    let _ = stream.set_nodelay(true);
    let ended = {
        let socket = TokioIo::new(Paced::new(&mut stream, timeouts));
        let mut connection = pin!(
            http1::Builder::new()
                .timer(TokioTimer::new())
                .header_read_timeout(timeouts.timeout)
                .max_header_size(MAX_HEAD)
                .max_buf_size(MAX_BUFFER)
                // A client may shut its side down once it has sent everything.
                .half_close(true)
                .serve_connection(socket, answer)
        );
        tokio::select! {
            biased;
            ended = &mut connection => ended,
            _ = stopping.changed() => {
                connection.as_mut().graceful_shutdown();
                connection.await
            }
        }
    };
    if let (Err(error), Some(log)) = (&ended, &service.log)
        && error.is_parse()
    {
        log.unparsed(client, if error.is_parse_too_large() { 431 } else { 400 });
    }
    if ended.err().is_none_or(|error| error.is_parse()) {
        let _ = timeout(timeouts.timeout, discard_input(&stream)).await;
    }
}

/// Closing a socket with unread input resets it, and a client that is still sending a refused
/// upload would never see why (RFC 9112, section 9.6).
async fn discard_input(stream: &TcpStream) {
    let mut scrap = vec![0; 64 << 10];
    while let Ok(Ok(())) = timeout(QUIET, stream.readable()).await {
        match stream.try_read(&mut scrap) {
            Ok(1..) => tokio::task::coop::consume_budget().await,
            Err(error) if error.kind() == std::io::ErrorKind::WouldBlock => {}
            Ok(0) | Err(_) => return,
        }
    }
}
