//! Tells a sender whether a message was delivered, or is still waiting.

use std::time::Instant;

use super::{Hub, cut};
use crate::crossbar::UserId;
use crate::event::{Event, Message};
use crate::link::LATE;

/// Bytes of a message that a notice about it quotes.
const EXCERPT: usize = 40;

/// What is remembered of a message until the peer confirms it.
pub struct Receipt {
    sender: UserId,
    /// Says which message this is.
    label: String,
    /// The sender has been told that it waits, and so must hear how that ends.
    is_waiting: bool,
}

impl Receipt {
    fn new(sender: UserId, message: &Message) -> Self {
        let excerpt = cut(&message.text, EXCERPT);
        let more = if excerpt.len() < message.text.len() {
            "..."
        } else {
            ""
        };
        Self {
            sender,
            label: format!("{} \"{excerpt}{more}\"", message.target),
            is_waiting: false,
        }
    }
}

impl Hub {
    /// Queues a message for the peer, once, however many of its users will read it.
    pub(super) fn forward(&mut self, sender: UserId, message: Message) {
        let receipt = Receipt::new(sender, &message);
        match &mut self.link {
            None => self.confirm_local(sender, &message),
            Some(link) if link.is_full() => {
                self.notify(
                    sender,
                    "Not sent over the link, whose backlog is full",
                    &receipt.label,
                );
            }
            Some(link) => {
                link.push(&Event::Say(message), Some(receipt));
                if link.carrier.is_none() {
                    self.report_waiting();
                }
            }
        }
    }

    /// Tells senders of the messages that have become late, or whose link is down.
    pub fn report_waiting(&mut self) {
        let (link, now) = (self.link(), Instant::now());
        let is_down = link.carrier.is_none();
        // Newest first, so as to stop at those that were reported before.
        let unreported = link
            .ledger
            .waiting()
            .rev()
            .take_while(|(_, receipt)| !receipt.is_waiting);
        let mut notices = Vec::new();
        for (_, receipt) in unreported.filter(|(queued, _)| is_down || now >= *queued + LATE) {
            receipt.is_waiting = true;
            notices.push((receipt.sender, receipt.label.clone()));
        }
        for (sender, label) in notices.iter().rev() {
            self.notify(*sender, "Waiting for the link", label);
        }
    }

    pub(super) fn confirm_local(&self, sender: UserId, message: &Message) {
        if self.wants_receipts(sender) {
            self.notify(sender, "Delivered", &Receipt::new(sender, message).label);
        }
    }

    pub(super) fn confirm_remote(&mut self, receipt: &Receipt) {
        if receipt.is_waiting || self.wants_receipts(receipt.sender) {
            let status = format!("Delivered to {}", self.link().peer);
            self.notify(receipt.sender, &status, &receipt.label);
        }
    }

    /// The message is usually still unconfirmed, and can then be quoted.
    pub(super) fn report_bounce(&mut self, number: u64, nick: &str, target: &str) {
        let status = format!("Not delivered, as {target} had left");
        if let Some(receipt) = self.link().ledger.take_note(number) {
            self.notify(receipt.sender, &status, &receipt.label);
        } else if let Some(sender) = self.crossbar.find(nick) {
            self.notify(sender, &status, "an earlier message");
        }
    }

    fn wants_receipts(&self, id: UserId) -> bool {
        self.clients.get(&id).is_some_and(|client| client.receipts)
    }

    fn notify(&self, sender: UserId, status: &str, detail: &str) {
        self.reply(sender, "NOTICE", format_args!(":{status}: {detail}"));
    }
}
