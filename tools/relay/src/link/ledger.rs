//! What each side has had from the other, and what it is still owed.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use crate::event::Event;

/// A message that has waited this long is shown with its time, and its sender is told.
pub const LATE: Duration = Duration::from_secs(2);

pub struct Entry<Note> {
    /// The event, as it is spelt.
    pub text: String,
    pub queued: Instant,
    /// Messages have one. They outlive the pairing, whereas changes are told afresh.
    pub note: Option<Note>,
}

impl<Note> Entry<Note> {
    fn new(event: &Event, note: Option<Note>, queued: Instant) -> Self {
        Self {
            text: event.to_string(),
            queued,
            note,
        }
    }

    fn size(&self) -> usize {
        size_of::<Self>() + self.text.len()
    }
}

pub struct Ledger<Note> {
    /// Names the numbering that both sides share. Zero before they first meet.
    pub(super) pairing: u64,
    /// How many events have come from the peer.
    pub(super) received: u64,
    /// How many the peer has confirmed, which is the number of the first in the backlog.
    pub(super) confirmed: u64,
    backlog: VecDeque<Entry<Note>>,
    bytes: usize,
}

impl<Note> Ledger<Note> {
    pub fn new() -> Self {
        Self {
            pairing: 0,
            received: 0,
            confirmed: 0,
            backlog: VecDeque::new(),
            bytes: 0,
        }
    }

    /// The size of the backlog.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn push(&mut self, event: &Event, note: Option<Note>, now: Instant) {
        self.append(Entry::new(event, note, now));
    }

    /// The notes of the unconfirmed messages, oldest first, each with the time it was queued.
    pub fn waiting(&mut self) -> impl DoubleEndedIterator<Item = (Instant, &mut Note)> {
        self.backlog
            .iter_mut()
            .filter_map(|entry| Some((entry.queued, entry.note.as_mut()?)))
    }

    /// Starts again with a peer that knows nothing: `state` goes first, then the waiting messages.
    pub fn pair(&mut self, pairing: u64, state: &[Event], now: Instant) {
        let old = std::mem::replace(
            self,
            Self {
                pairing,
                ..Self::new()
            },
        );
        let state = state.iter().map(|event| Entry::new(event, None, now));
        let messages = old.backlog.into_iter().filter(|entry| entry.note.is_some());
        state.chain(messages).for_each(|entry| self.append(entry));
    }

    /// The number of the peer's latest event.
    pub fn last_received(&self) -> u64 {
        self.received.saturating_sub(1)
    }

    /// Settles a message ahead of its confirmation.
    pub fn take_note(&mut self, number: u64) -> Option<Note> {
        let index = self.index(number)?;
        self.backlog.get_mut(index)?.note.take()
    }

    pub(super) fn get(&self, number: u64) -> Option<&Entry<Note>> {
        self.backlog.get(self.index(number)?)
    }

    /// Drops the events before `number`, and gives their notes.
    pub(super) fn confirm(&mut self, number: u64) -> Vec<Note> {
        let mut notes = Vec::new();
        while self.confirmed < number
            && let Some(entry) = self.backlog.pop_front()
        {
            self.confirmed += 1;
            self.bytes -= entry.size();
            notes.extend(entry.note);
        }
        notes
    }

    fn index(&self, number: u64) -> Option<usize> {
        usize::try_from(number.checked_sub(self.confirmed)?).ok()
    }

    fn append(&mut self, entry: Entry<Note>) {
        self.bytes += entry.size();
        self.backlog.push_back(entry);
    }
}
