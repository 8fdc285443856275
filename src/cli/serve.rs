//! `iccpack serve`

use std::env;
use std::io::{self, Write};
use std::net::{SocketAddr, ToSocketAddrs};
use std::num::NonZeroUsize;
use std::process::ExitCode;
use std::time::Duration;

use clap::{Args, value_parser};

use super::arguments::{ThreadArgs, parse_size};
use super::failure::{Failure, Status};
use crate::Limits;
use crate::server::{self, Config, Stopped, Timeouts, Token};

/// Not a flag, since any user of a machine can read a command line.
const TOKEN_VARIABLE: &str = "ICCPACK_TOKEN";

#[derive(Args)]
#[command(after_help = "If ICCPACK_TOKEN is set, clients must send it as a bearer token.")]
pub(super) struct Serve {
    /// The address and port to listen on; port 0 takes a free one
    #[arg(long, value_name = "ADDR", value_parser = parse_address)]
    #[arg(default_value = "127.0.0.1:8080")]
    listen: SocketAddr,
    /// Listen beyond loopback even though ICCPACK_TOKEN is not set
    #[arg(long)]
    no_token: bool,
    #[command(flatten)]
    threads: ThreadArgs,
    /// The largest request body; sizes may end in K, M or G
    #[arg(long, value_name = "BYTES", value_parser = parse_size, default_value = "64M")]
    max_body: usize,
    /// The memory for all uploads, answers and decoded pixels together
    #[arg(long, value_name = "BYTES", value_parser = parse_size, default_value = "2G")]
    max_memory: usize,
    /// The most connections open at once
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    #[arg(default_value_t = 512)]
    max_connections: u32,
    /// The most requests that may wait for a thread
    #[arg(long, value_name = "N", default_value_t = 256)]
    max_queue: u32,
    /// How long to wait for a client, for a free thread, and for open requests when stopping
    #[arg(long, value_name = "SECONDS", value_parser = value_parser!(u32).range(1..))]
    #[arg(default_value_t = 30)]
    timeout: u32,
    /// The bytes a second below which a client that sends or reads is too slow
    #[arg(long, value_name = "BYTES", value_parser = parse_rate, default_value = "16K")]
    min_rate: NonZeroUsize,
    /// Do not log requests to standard error
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    limits: Limits,
}

impl Serve {
    pub fn run(self) -> Status {
        let address = self.listen;
        let stopped = server::run(self.into_config()?, |bound| {
            // A service whose log has gone can still serve.
            let _ = writeln!(io::stderr(), "iccpack: listening on http://{bound}");
        });
        match stopped {
            Ok(Stopped::Cleanly) => Ok(ExitCode::SUCCESS),
            Ok(Stopped::After(waited)) => Err(Failure::Fault(format!(
                "stopped, cutting off the requests that were still open after {waited:?}"
            ))),
            Err(error) => Err(Failure::Fault(format!(
                "cannot listen on {address}: {error}"
            ))),
        }
    }

    fn into_config(self) -> Result<Config, Failure> {
        let token = token()?;
        if token.is_none() && !self.no_token && !self.listen.ip().to_canonical().is_loopback() {
            return Err(Failure::Usage(format!(
                "other machines can reach {}: set {TOKEN_VARIABLE} to a secret that clients must \
                 send, or give --no-token to serve anybody",
                self.listen
            )));
        }
        let config = Config {
            address: self.listen,
            token,
            max_body: self.max_body,
            max_memory: self.max_memory,
            max_connections: self.max_connections as usize,
            threads: self.threads.count(),
            max_queue: self.max_queue as usize,
            timeouts: Timeouts {
                timeout: Duration::from_secs(self.timeout.into()),
                min_rate: self.min_rate,
            },
            limits: self.limits,
            log_requests: !self.quiet,
        };
        config.within_memory().map_err(|needed| {
            Failure::Usage(format!(
                "a body of --max-body needs {needed} bytes: raise --max-memory or lower --max-body"
            ))
        })
    }
}

/// A token that is set but unusable is an error: going on without it would open the service.
fn token() -> Result<Option<Token>, Failure> {
    let Some(secret) = env::var_os(TOKEN_VARIABLE) else {
        return Ok(None);
    };
    match secret.to_str().and_then(Token::new) {
        Some(token) => Ok(Some(token)),
        None => Err(Failure::Usage(format!(
            "{TOKEN_VARIABLE} must be ASCII without spaces, and not empty"
        ))),
    }
}

fn parse_address(text: &str) -> Result<SocketAddr, String> {
    let mut found = text
        .to_socket_addrs()
        .map_err(|error| format!("expected HOST:PORT, such as 127.0.0.1:8080 ({error})"))?;
    found.next().ok_or_else(|| "the host has no address".into())
}

fn parse_rate(text: &str) -> Result<NonZeroUsize, String> {
    NonZeroUsize::new(parse_size(text)?).ok_or_else(|| "must be at least 1".into())
}
