//! The latest channel messages, for users who were away.

use std::collections::VecDeque;

use crate::event::Message;
use crate::name::Key;

pub struct Record {
    channel: Key,
    /// The speaker, as `nick!user@relay`.
    pub source: String,
    pub message: Message,
}

impl Record {
    fn size(&self) -> usize {
        let Message {
            nick, target, text, ..
        } = &self.message;
        size_of::<Self>() + self.source.len() + nick.len() + 2 * target.len() + text.len()
    }
}

/// One queue for all channels, so that one limit bounds it and a channel's past outlives its users.
pub struct History {
    records: VecDeque<Record>,
    bytes: usize,
    limit: usize,
}

impl History {
    pub fn new(limit: usize) -> Self {
        Self {
            records: VecDeque::new(),
            bytes: 0,
            limit,
        }
    }

    pub fn push(&mut self, source: String, message: Message) {
        let record = Record {
            channel: Key::new(&message.target),
            source,
            message,
        };
        self.bytes += record.size();
        self.records.push_back(record);
        while let Some(oldest) = self.records.pop_front_if(|_| self.bytes > self.limit) {
            self.bytes -= oldest.size();
        }
    }

    pub fn newest_first(&self, channel: &Key) -> impl Iterator<Item = &Record> {
        self.records
            .iter()
            .rev()
            .filter(move |record| record.channel == *channel)
    }

    pub fn forget(&mut self, channel: &Key) {
        self.records.retain(|record| record.channel != *channel);
        self.bytes = self.records.iter().map(Record::size).sum();
    }
}
