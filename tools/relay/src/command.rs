//! The command line.

use std::cell::RefCell;
use std::fs::File;
use std::io::Read;
use std::net::{Ipv4Addr, SocketAddr, SocketAddrV4};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::rc::Rc;

use clap::builder::RangedU64ValueParser;
use clap::{ArgGroup, Args, Parser};
use tokio::net::TcpListener;
use tokio::task::{LocalSet, spawn_local};

use crate::feed::{self, Feed};
use crate::history::History;
use crate::hub::{Hub, Link, MAX_USERS};
use crate::wire::Seal;
use crate::{log, name, net};

const SECRET_BYTES: std::ops::RangeInclusive<usize> = 16..=4096;

/// A chat relay for thin links that come and go
#[derive(Parser)]
#[command(name = "iccpack-relay", version)]
enum Command {
    /// Serve IRC clients, and link to another relay
    Serve(Serve),
    /// Print the messages of a relay's multicast feed
    Listen {
        /// The multicast group and port
        #[arg(value_parser = multicast_group)]
        group: SocketAddrV4,
        #[command(flatten)]
        options: FeedOptions,
    },
}

#[derive(Args)]
#[command(group = ArgGroup::new("link").requires("secret_file"))]
struct Serve {
    /// Where IRC clients connect
    #[arg(long, value_name = "ADDRESS:PORT", default_value = "127.0.0.1:6667")]
    listen: SocketAddr,
    /// This relay's name; two that link need different ones
    #[arg(long, default_value = "relay", value_parser = relay_name)]
    name: String,
    /// Wait for the other relay, on 127.0.0.1:6668 unless an address follows
    #[arg(long, value_name = "ADDRESS:PORT", group = "link")]
    #[arg(num_args = 0..=1, default_missing_value = "127.0.0.1:6668")]
    link_listen: Option<SocketAddr>,
    /// Connect to the other relay, and again whenever the link is lost
    #[arg(long, value_name = "HOST:PORT", group = "link", value_parser = host_and_port)]
    link_to: Option<String>,
    /// The secret that both relays share, of at least 16 bytes
    #[arg(long, value_name = "FILE", requires = "link")]
    secret_file: Option<PathBuf>,
    /// Send the open channels to this multicast group
    #[arg(long, value_name = "GROUP:PORT", value_parser = multicast_group)]
    feed: Option<SocketAddrV4>,
    #[command(flatten)]
    feed_options: FeedOptions,
    /// The most client connections
    #[arg(long, value_name = "COUNT", default_value_t = 512, value_parser = within(1, MAX_USERS))]
    max_clients: usize,
    /// Drop a client that falls this far behind
    #[arg(long, value_name = "BYTES", default_value_t = 2 << 20, value_parser = within(4096, 1 << 30))]
    max_queue: usize,
    /// Hold this much for the other relay, and then refuse to send more
    #[arg(long, value_name = "BYTES", default_value_t = 1 << 20, value_parser = within(1024, 1 << 30))]
    max_backlog: usize,
    /// Remember this much of the channels' messages
    #[arg(long, value_name = "BYTES", default_value_t = 8 << 20)]
    max_history: usize,
}

#[derive(Args)]
struct FeedOptions {
    /// The address of the interface that carries the feed
    #[arg(long, value_name = "ADDRESS", default_value_t = Ipv4Addr::LOCALHOST)]
    feed_interface: Ipv4Addr,
    /// A secret that proves the feed's origin; without one, only damage is detected
    #[arg(long, value_name = "FILE")]
    feed_secret_file: Option<PathBuf>,
}

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Serve(serve) => serve.run(),
        Command::Listen { group, options } => options.seal().and_then(|seal| {
            feed::listen(group, options.feed_interface, &seal).map_err(blame(group))
        }),
    };
    outcome
        .map_err(log)
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

impl Serve {
    fn run(self) -> Result<(), String> {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build();
        LocalSet::new().block_on(&runtime.map_err(blame("the event loop"))?, self.serve())
    }

    async fn serve(self) -> Result<(), String> {
        let secret = self.secret_file.as_deref().map(read_secret).transpose()?;
        let link = secret.is_some().then(|| Link::new(self.max_backlog));
        let feed = self
            .feed
            .map(|group| self.feed_options.open(group))
            .transpose()?;
        let hub = Rc::new(RefCell::new(Hub::new(
            self.name,
            History::new(self.max_history),
            link,
            feed,
        )));

        let clients = bind(self.listen, "clients").await?;
        if let Some(secret) = secret.as_deref().map(Seal::for_link) {
            spawn_local(net::link::watch_backlog(hub.clone()));
            if let Some(address) = self.link_listen {
                spawn_local(net::link::listen(
                    bind(address, "the link").await?,
                    hub.clone(),
                    secret,
                ));
            } else if let Some(address) = self.link_to {
                spawn_local(net::link::dial(address, hub.clone(), secret));
            }
        }
        net::client::listen(clients, hub, self.max_clients, self.max_queue).await;
        Ok(())
    }
}

impl FeedOptions {
    fn seal(&self) -> Result<Seal, String> {
        let secret = self
            .feed_secret_file
            .as_deref()
            .map(read_secret)
            .transpose()?;
        Ok(Seal::for_feed(&secret.unwrap_or_default()))
    }

    fn open(&self, group: SocketAddrV4) -> Result<Feed, String> {
        Feed::open(group, self.feed_interface, self.seal()?).map_err(blame(self.feed_interface))
    }
}

async fn bind(address: SocketAddr, purpose: &str) -> Result<TcpListener, String> {
    let listener = TcpListener::bind(address).await.map_err(blame(address))?;
    let bound = listener.local_addr().map_err(blame(address))?;
    log(format_args!("listening for {purpose} on {bound}"));
    Ok(listener)
}

/// Leaves out what an editor adds: a byte-order mark, and white space at either end.
fn read_secret(path: &Path) -> Result<Vec<u8>, String> {
    let (least, most) = SECRET_BYTES.into_inner();
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(most as u64 + 1).read_to_end(&mut bytes));
    let length = read.map_err(blame(path.display()))?;
    let secret = bytes
        .strip_prefix(b"\xEF\xBB\xBF")
        .unwrap_or(&bytes)
        .trim_ascii();
    if secret.len() < least || length > most {
        return Err(format!(
            "{}: a secret has {least} to {most} bytes",
            path.display()
        ));
    }
    Ok(secret.to_vec())
}

fn blame(subject: impl std::fmt::Display) -> impl FnOnce(std::io::Error) -> String {
    move |error| format!("{subject}: {error}")
}

fn within(least: u64, most: usize) -> RangedU64ValueParser<usize> {
    (least..=most as u64).into()
}

fn relay_name(text: &str) -> Result<String, &'static str> {
    name::is_relay(text)
        .then(|| text.into())
        .ok_or("use up to 30 letters, digits, dots and hyphens")
}

fn host_and_port(text: &str) -> Result<String, &'static str> {
    let has_port = text
        .rsplit_once(':')
        .is_some_and(|(_, port)| port.parse::<u16>().is_ok());
    has_port
        .then(|| text.into())
        .ok_or("give a host and a port, such as 127.0.0.1:6668")
}

fn multicast_group(text: &str) -> Result<SocketAddrV4, &'static str> {
    let group = text
        .parse()
        .ok()
        .filter(|group: &SocketAddrV4| group.ip().is_multicast());
    group.ok_or("give an IPv4 multicast address and a port, such as 239.255.0.1:6669")
}
