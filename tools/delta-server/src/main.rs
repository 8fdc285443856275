//! Serves a folder or an existing site over HTTP, and sends deltas to clients that hold an earlier version.

mod combo;
mod connections;
mod files;
mod folder;
mod history;
mod negotiation;
mod origin;
mod proxy;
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
use origin::Origin;
use site::Site;

const DAY: Duration = Duration::from_secs(24 * 60 * 60);

/// Serves a folder or an existing site over HTTP, and sends deltas to clients that hold an earlier version
#[derive(Parser)]
#[command(version)]
struct Settings {
    /// The folder to serve
    #[arg(required_unless_present = "origin", conflicts_with = "origin")]
    folder: Option<PathBuf>,
    /// Be a proxy for this site, such as http://127.0.0.1:8000, in place of a folder
    #[arg(long, value_name = "URL")]
    origin: Option<Origin>,
    /// Where to listen; port 0 takes any free one
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8226")]
    listen: SocketAddr,
    /// How many earlier versions of each file to remember
    #[arg(long, value_name = "N", default_value_t = 4)]
    versions: usize,
    /// Forget a version this long after it was last served [default: 86400 with --origin, else never]
    #[arg(long, value_name = "SECONDS")]
    expire: Option<NonZeroU32>,
    /// The most memory for all remembered versions and their deltas
    #[arg(long, value_name = "BYTES", default_value_t = 256 << 20)]
    max_history_bytes: usize,
    /// The largest file or combo that is served, and the largest response of an origin to remember
    #[arg(long, value_name = "BYTES", default_value_t = 32 << 20)]
    max_file_bytes: u32,
    /// The most files in one combo
    #[arg(long, value_name = "N", default_value_t = 100)]
    max_combo_files: usize,
    /// The most bytes of files being read or sent at once; further requests wait
    #[arg(long, value_name = "BYTES", default_value_t = 256 << 20)]
    max_queued_bytes: u32,
    /// The most open connections; further ones wait
    #[arg(long, value_name = "N", default_value = "256")]
    max_connections: NonZeroU16,
    /// How long a request may wait for its turn or for the origin, or a client take to send one or to read the answer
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
    let timeout = seconds(settings.timeout);
    let default_lifetime = settings.origin.as_ref().map_or(Duration::MAX, |_| DAY);
    let lifetime = settings.expire.map_or(default_lifetime, seconds);
    let history = History::new(settings.versions, settings.max_history_bytes, lifetime);
    let site = Site::new(history, settings.max_queued_bytes, timeout);
    let content = if let Some(origin) = settings.origin.clone() {
        proxy::router(site, origin, settings.max_file_bytes)
    } else {
        let path = settings.folder.clone().unwrap_or_default();
        let folder = Folder::open(&path, settings.max_file_bytes)
            .map_err(|error| format!("{}: {error}", path.display()))?;
        files::router(site, folder, settings.max_combo_files)
    };

    let cannot_listen = |error| format!("{}: {error}", settings.listen);
    let listener = TcpListener::bind(settings.listen)
        .await
        .map_err(cannot_listen)?;
    let address = listener.local_addr().map_err(cannot_listen)?;
    log(format_args!("listening on http://{address}"));
    let router = site::with_scripts_and_log(content);
    Ok(connections::accept(listener, router, settings.max_connections, timeout).await)
}

fn seconds(count: NonZeroU32) -> Duration {
    Duration::from_secs(count.get().into())
}

/// Writes a line to standard error. Serving goes on if nobody reads it any more.
fn log(line: Arguments) {
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}
