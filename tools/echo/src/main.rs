//! Answers every request with its own body, on a free port of loopback.

use axum::Router;
use axum::body::Bytes;
use axum::extract::DefaultBodyLimit;
use axum::serve::ListenerExt;
use tokio::net::TcpListener;

#[tokio::main]
async fn main() -> std::io::Result<()> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    eprintln!("listening on http://{}", listener.local_addr()?);
    let listener = listener.tap_io(|stream| stream.set_nodelay(true).expect("a TCP socket"));
    let echo = Router::new()
        .fallback(async |body: Bytes| body)
        .layer(DefaultBodyLimit::max(64 << 20));
    axum::serve(listener, echo).await
}
