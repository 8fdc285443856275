//! The connections that carry the link, one after another.

use std::convert::Infallible;
use std::io;
use std::time::{Duration, Instant};

use iccpack::codec::text::Decoder;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Notify;
use tokio::task::yield_now;
use tokio::time::{interval, sleep, sleep_until, timeout};

use super::{Shared, accept, read};
use crate::link::{Handshake, LATE, Peer, Session};
use crate::log;
use crate::wire::{self, Seal};

/// The carrier, and those that have yet to prove themselves.
const MAX_CONNECTIONS: usize = 16;
const OPEN_WITHIN: Duration = Duration::from_secs(10);
const GREET_EVERY: Duration = Duration::from_secs(1);
/// How often a connection that takes no bytes is checked for life.
const STALLED_CHECK: Duration = Duration::from_secs(1);
/// So many frames that do not open, before any that does, mean another secret and not damage.
const MAX_UNOPENED: usize = 3;
const FIRST_RETRY: Duration = Duration::from_millis(100);
const LAST_RETRY: Duration = Duration::from_secs(5);

pub async fn listen(listener: TcpListener, hub: Shared, secret: Seal) {
    let serve = |socket| {
        let (hub, secret) = (hub.clone(), secret.clone());
        async move {
            if let Err(error) = carry(socket, &hub, secret).await {
                log(format_args!("a link was refused: {error}"));
            }
        }
    };
    accept(listener, MAX_CONNECTIONS, b"", serve).await;
}

/// Connects, and connects again whenever the link is lost.
pub async fn dial(address: String, hub: Shared, secret: Seal) {
    let mut pause = FIRST_RETRY;
    let mut last_fault = None;
    loop {
        let attempt = async {
            let socket = timeout(OPEN_WITHIN, TcpStream::connect(&address)).await??;
            carry(socket, &hub, secret.clone()).await
        };
        let fault = attempt.await.err().map(|error| error.to_string());
        if let Some(new) = fault.as_ref().filter(|_| fault != last_fault) {
            log(format_args!(
                "cannot link to {address}: {new}; still trying"
            ));
        }
        pause = if fault.is_some() {
            LAST_RETRY.min(pause * 2)
        } else {
            FIRST_RETRY
        };
        last_fault = fault;
        sleep(pause).await;
    }
}

/// Keeps senders told of the messages that wait.
pub async fn watch_backlog(hub: Shared) {
    loop {
        sleep(LATE / 4).await;
        hub.borrow_mut().report_waiting();
    }
}

/// Carries the link until the connection fails. An error means that it never did.
async fn carry(socket: TcpStream, hub: &Shared, secret: Seal) -> io::Result<()> {
    socket.set_nodelay(true)?;
    let mut connection = Connection {
        socket,
        decoder: wire::decoder(),
        unsent: Vec::new(),
    };
    let mut nonce = [0; 16];
    getrandom::fill(&mut nonce).map_err(|error| io::Error::other(error.to_string()))?;
    let (handshake, before) = {
        let mut hub = hub.borrow_mut();
        let name = hub.name().to_owned();
        let link = hub.link();
        (
            Handshake::new(secret, &name, &link.ledger, u128::from_le_bytes(nonce)),
            link.generation,
        )
    };

    let no_proof = |_| io::Error::other("the peer did not complete the handshake");
    let opened = timeout(OPEN_WITHIN, connection.open(handshake))
        .await
        .map_err(no_proof)?;
    let (peer, mut session, early_messages) = opened?;
    if hub.borrow_mut().link().generation != before {
        return Err(io::Error::other("another connection was quicker"));
    }
    let name = peer.name.clone();
    let wake = hub.borrow_mut().link_up(peer).map_err(io::Error::other)?;
    log(format_args!("linked to {name}"));
    for message in early_messages {
        hub.borrow_mut().receive_frame(&mut session, &message);
    }

    let is_current = || hub.borrow_mut().link().generation == before + 1;
    let Err(error) = connection.run(hub, session, &wake, is_current).await;
    if is_current() {
        hub.borrow_mut().link_down();
        log(format_args!("the link to {name} is down: {error}"));
    }
    Ok(())
}

struct Connection {
    socket: TcpStream,
    decoder: Decoder,
    /// Nothing is added until this is empty, so it holds at most a window of events.
    unsent: Vec<u8>,
}

impl Connection {
    /// Shakes hands. Also gives the messages that came with the peer's proof.
    async fn open(
        &mut self,
        mut handshake: Handshake,
    ) -> io::Result<(Peer, Session, Vec<Vec<u8>>)> {
        let mut repeat = interval(GREET_EVERY);
        let mut unopened = 0;
        loop {
            yield_now().await;
            let mut messages = tokio::select! {
                messages = self.exchange() => messages?,
                _ = repeat.tick() => {
                    self.unsent.extend(handshake.greeting());
                    continue;
                }
            };
            for index in 0..messages.len() {
                let was_answered = handshake.is_answered();
                let opened = handshake.receive(&messages[index], Instant::now());
                if let Some((peer, session)) = opened.map_err(io::Error::other)? {
                    return Ok((peer, session, messages.split_off(index)));
                } else if !handshake.is_answered() {
                    unopened += 1;
                } else if !was_answered {
                    self.unsent.extend(handshake.greeting());
                }
            }
            if unopened >= MAX_UNOPENED && !handshake.is_answered() {
                // One more, so that the peer's count leads it to the same conclusion.
                let _ = self.socket.try_write(&handshake.greeting());
                return Err(io::Error::other(
                    "the peer has another secret, or is no relay",
                ));
            }
        }
    }

    async fn run(
        &mut self,
        hub: &Shared,
        mut session: Session,
        wake: &Notify,
        is_current: impl Fn() -> bool,
    ) -> io::Result<Infallible> {
        let mut messages: Vec<Vec<u8>> = Vec::new();
        while is_current() {
            let now = Instant::now();
            for message in &messages {
                hub.borrow_mut().receive_frame(&mut session, message);
            }
            if session.is_dead(now) {
                return Err(io::Error::other("the peer has gone silent"));
            }
            let mut due = now + STALLED_CHECK;
            if self.unsent.is_empty() {
                self.unsent = session.transmit(&hub.borrow_mut().link().ledger, Instant::now());
                due = session.next_due();
            }
            messages = tokio::select! {
                messages = self.exchange() => messages?,
                () = wake.notified() => Vec::new(),
                () = sleep_until(due.into()) => Vec::new(),
            };
            yield_now().await;
        }
        Err(io::Error::other("a newer connection has taken over"))
    }

    /// Writes some bytes or reads some, whichever can be done first. Gives the messages read.
    async fn exchange(&mut self) -> io::Result<Vec<Vec<u8>>> {
        tokio::select! {
            bytes = read(&self.socket) => Ok(self.decoder.push(&bytes?).into_iter().flatten().collect()),
            ready = self.socket.writable(), if !self.unsent.is_empty() => {
                match ready.and_then(|()| self.socket.try_write(&self.unsent)) {
                    Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
                    written => drop(self.unsent.drain(..written?)),
                }
                Ok(Vec::new())
            }
        }
    }
}
