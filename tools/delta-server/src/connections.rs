//! Accepts a bounded number of connections, and lets none of them stay for ever.

use std::convert::Infallible;
use std::net::SocketAddr;
use std::num::NonZeroU16;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::ConnectInfo;
use axum::http::Request;
use axum::serve::Listener;
use hyper::server::conn::http1;
use hyper::service::{Service, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Semaphore;
use tokio::time::timeout;

const LONGEST_REQUEST_HEAD: usize = 32 << 10;

pub async fn accept(
    mut listener: TcpListener,
    router: Router,
    most: NonZeroU16,
    patience: Duration,
) -> Infallible {
    let places = Arc::new(Semaphore::new(most.get().into()));
    loop {
        let place = Arc::clone(&places).acquire_owned().await;
        // axum's `accept` waits out errors such as a lack of file descriptors.
        let (stream, peer) = Listener::accept(&mut listener).await;
        let router = router.clone();
        tokio::spawn(async move {
            converse(stream, peer, router, patience).await;
            drop(place);
        });
    }
}

/// Takes requests for the span of `patience`, then gives the last answer as long again.
async fn converse(stream: TcpStream, peer: SocketAddr, router: Router, patience: Duration) {
    let _ = stream.set_nodelay(true);
    let router = TowerToHyperService::new(router);
    let service = service_fn(move |mut request: Request<_>| {
        request.extensions_mut().insert(ConnectInfo(peer));
        router.call(request)
    });
    let connection = http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(patience)
        .max_buf_size(LONGEST_REQUEST_HEAD)
        .serve_connection(TokioIo::new(stream), service);
    let mut connection = pin!(connection);
    if timeout(patience, connection.as_mut()).await.is_err() {
        connection.as_mut().graceful_shutdown();
        let _ = timeout(patience, connection).await;
    }
}
