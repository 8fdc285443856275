//! Serves a folder over HTTP, and sends deltas to clients that hold an earlier version.

mod connections;
mod folder;
mod history;
mod negotiation;
mod site;

use std::fmt::Arguments;
use std::io::{self, Write};
use std::net::SocketAddr;
use std::num::{NonZeroU16, NonZeroU32};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use clap::{CommandFactory, Parser, error::ErrorKind};
use tokio::net::TcpListener;

use folder::Folder;
use history::History;
use site::Site;

/// Serves a folder over HTTP, and sends deltas to clients that hold an earlier version
#[derive(Parser)]
#[command(version)]
struct Settings {
    /// The folder to serve
    folder: PathBuf,
    /// Where to listen; port 0 takes any free one
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8226")]
    listen: SocketAddr,
    /// How many earlier versions of each file to remember
    #[arg(long, value_name = "N", default_value_t = 4)]
    versions: usize,
    /// The most memory for all remembered versions and their deltas
    #[arg(long, value_name = "BYTES", default_value_t = 256 << 20)]
    max_history_bytes: usize,
    /// The largest file that is served
    #[arg(long, value_name = "BYTES", default_value_t = 32 << 20)]
    max_file_bytes: u32,
    /// The most bytes of files being read or sent at once; further requests wait
    #[arg(long, value_name = "BYTES", default_value_t = 256 << 20)]
    max_queued_bytes: u32,
    /// The most open connections; further ones wait
    #[arg(long, value_name = "N", default_value = "256")]
    max_connections: NonZeroU16,
    /// How long a request may wait, or a client take to send one or to read the answer
    #[arg(long, value_name = "SECONDS", default_value = "30")]
    timeout: NonZeroU32,
}

fn main() -> ExitCode {
    let settings = Settings::parse();
    if settings.max_file_bytes > settings.max_queued_bytes {
        let message = "--max-file-bytes cannot be more than --max-queued-bytes";
        Settings::command()
            .error(ErrorKind::ArgumentConflict, message)
            .exit();
    }
    let Err(message) = serve(&settings);
    log(format_args!("delta-server: {message}"));
    ExitCode::FAILURE
}

#[tokio::main]
async fn serve(settings: &Settings) -> Result<std::convert::Infallible, String> {
    let folder = Folder::open(&settings.folder, settings.max_file_bytes)
        .map_err(|error| format!("{}: {error}", settings.folder.display()))?;
    let cannot_listen = |error| format!("{}: {error}", settings.listen);
    let listener = TcpListener::bind(settings.listen)
        .await
        .map_err(cannot_listen)?;
    let address = listener.local_addr().map_err(cannot_listen)?;
    log(format_args!("listening on http://{address}"));

    let timeout = Duration::from_secs(settings.timeout.get().into());
    let history = History::new(settings.versions, settings.max_history_bytes);
    let router = Site::new(folder, history, settings.max_queued_bytes, timeout).into_router();
    Ok(connections::accept(listener, router, settings.max_connections, timeout).await)
}

/// Writes a line to standard error. Serving goes on if nobody reads it any more.
fn log(line: Arguments) {
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}
