//! One connection's share of the work: numbering, confirming, and going back after a loss.
//!
//! A connection keeps the order of what it does deliver, so a gap in the numbers is a certain loss.
//! Nothing is sent again on a mere timeout, and the slowest link carries no needless copy.

use std::time::{Duration, Instant};

use iccpack::codec::text::Code;

use super::{LATE, Ledger};
use crate::wire::{Letters, Seal, TEXT_VERSION};

/// The most events in flight.
const WINDOW: u64 = 64;
/// A confirmation waits this long, so that it can cover several events.
const CONFIRM_AFTER: Duration = Duration::from_millis(250);
/// While something is outstanding, a status is sent this often. It reveals a lost last frame.
const PROBE_AFTER: Duration = Duration::from_secs(1);
const HEARTBEAT: Duration = Duration::from_secs(10);
const DEAD_AFTER: Duration = Duration::from_secs(45);

/// What a frame brought.
pub enum Arrival<'a, Note> {
    /// The next event, as it is spelt, and whether it had to wait.
    Event { text: &'a str, late: bool },
    /// The peer has the messages with these notes.
    Confirmed(Vec<Note>),
}

/// The frame that proves the secret. It also says which version of `text` we read: the hello
/// cannot, as the first release refuses any hello but its own.
pub(super) fn proof(sending: &Seal) -> Vec<u8> {
    sending.close(&format!("r{}", Letters(TEXT_VERSION)))
}

pub struct Session {
    sending: Seal,
    receiving: Seal,
    /// Version 1 of `text`, until the peer says that it reads a later one.
    code: Code,
    /// Sent once more with the first status, in case that of the handshake was lost.
    unsent_proof: Vec<u8>,
    started: Instant,
    /// The number of the next event to send.
    next: u64,
    /// Zero until the peer has said where it stands. It rises each time that we go back, and so
    /// tells a new complaint from an old.
    round: u64,
    peers_round: u64,
    /// The round of the peer's in which an event went missing, or zero.
    complaint: u64,
    /// How many received events the peer has been told of.
    reported: u64,
    status_due: Instant,
    last_heard: Instant,
}

impl Session {
    pub(super) fn new(sending: Seal, receiving: Seal, now: Instant) -> Self {
        Self {
            code: Code::Codebook,
            unsent_proof: proof(&sending),
            sending,
            receiving,
            started: now,
            next: 0,
            round: 0,
            peers_round: 1,
            complaint: 0,
            reported: 0,
            status_due: now,
            last_heard: now,
        }
    }

    pub fn is_dead(&self, now: Instant) -> bool {
        now >= self.last_heard + DEAD_AFTER
    }

    /// When [`transmit`](Self::transmit) will have something to send, if nothing happens first.
    pub fn next_due(&self) -> Instant {
        self.status_due
    }

    /// Takes a message from the connection. One that does not open is simply missed.
    pub fn receive<'a, Note>(
        &mut self,
        message: &'a [u8],
        ledger: &mut Ledger<Note>,
        now: Instant,
    ) -> Option<Arrival<'a, Note>> {
        let body = self.receiving.open(message)?;
        self.last_heard = now;
        let (kind, rest) = body.split_at_checked(1)?;
        match kind {
            "e" | "l" => {
                let (number, text) = rest.split_once(' ')?;
                let is_next = self.admit(Letters::parse(number)?, ledger, now);
                is_next.then_some(Arrival::Event {
                    text,
                    late: kind == "l",
                })
            }
            "s" => {
                let numbers: Vec<_> = rest.split(' ').map(Letters::parse).collect::<Option<_>>()?;
                Some(Arrival::Confirmed(self.take_status(
                    numbers.try_into().ok()?,
                    ledger,
                    now,
                )))
            }
            "r" if Letters::parse(rest)? >= TEXT_VERSION => {
                self.code = Code::UnicodeCodebook;
                None
            }
            _ => None,
        }
    }

    /// The bytes to send now.
    pub fn transmit<Note>(&mut self, ledger: &Ledger<Note>, now: Instant) -> Vec<u8> {
        let mut bytes = std::mem::take(&mut self.unsent_proof);
        self.next = self.next.max(ledger.confirmed);
        if now >= self.status_due {
            let numbers = [
                ledger.received,
                ledger.confirmed,
                self.next,
                self.round,
                self.complaint,
            ];
            let numbers = numbers.map(|number| Letters(number).to_string());
            bytes.extend(self.sending.close(&format!("s{}", numbers.join(" "))));
            self.reported = ledger.received;
            self.status_due = now + HEARTBEAT;
        }
        while self.round > 0
            && self.next < ledger.confirmed + WINDOW
            && let Some(entry) = ledger.get(self.next)
        {
            let late = entry.queued < self.started || now >= entry.queued + LATE;
            let kind = if late { 'l' } else { 'e' };
            bytes.extend(self.sending.close_in(
                self.code,
                &format!("{kind}{} {}", Letters(self.next), entry.text),
            ));
            self.next += 1;
        }
        if self.round == 0 || self.next > ledger.confirmed || self.complaint != 0 {
            self.send_status_by(now + PROBE_AFTER);
        }
        bytes
    }

    /// Counts the event if it is the next, and complains if one before it is missing.
    fn admit<Note>(&mut self, number: u64, ledger: &mut Ledger<Note>, now: Instant) -> bool {
        if number > ledger.received {
            self.complain(now);
        }
        if number != ledger.received {
            return false;
        }
        ledger.received += 1;
        self.complaint = 0;
        let is_pressing = ledger.received - self.reported >= WINDOW / 2;
        self.send_status_by(if is_pressing {
            now
        } else {
            now + CONFIRM_AFTER
        });
        true
    }

    fn take_status<Note>(
        &mut self,
        [received, confirmed, sent, round, complaint]: [u64; 5],
        ledger: &mut Ledger<Note>,
        now: Instant,
    ) -> Vec<Note> {
        let notes = ledger.confirm(received);
        self.round = self.round.max(1);
        if complaint == self.round {
            self.round += 1;
            self.next = ledger.confirmed;
            self.send_status_by(now);
        } else if round == 0 || complaint != 0 || confirmed < ledger.received {
            // The peer may have missed our last status.
            self.send_status_by(now + CONFIRM_AFTER);
        }

        self.peers_round = self.peers_round.max(round);
        if sent > ledger.received {
            self.complain(now);
        }
        notes
    }

    fn complain(&mut self, now: Instant) {
        if self.complaint != self.peers_round {
            self.complaint = self.peers_round;
            self.send_status_by(now);
        }
    }

    fn send_status_by(&mut self, time: Instant) {
        self.status_due = self.status_due.min(time);
    }
}
