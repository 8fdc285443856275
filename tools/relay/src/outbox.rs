//! What is waiting to be written to one client.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::io::{self, IoSlice};

use bytes::{Buf, Bytes};
use tokio::sync::Notify;

/// The most buffers given to one system call.
const BATCH: usize = 256;

/// A bounded queue of references to buffers, which other clients' queues share.
pub struct Outbox {
    state: RefCell<State>,
    limit: usize,
    changed: Notify,
}

#[derive(Default)]
struct State {
    queue: VecDeque<Bytes>,
    bytes: usize,
    /// Why the connection must end.
    closed: Option<String>,
}

impl Outbox {
    pub fn new(limit: usize) -> Self {
        Self {
            state: RefCell::default(),
            limit,
            changed: Notify::new(),
        }
    }

    /// Queues `buffer`, or gives up on a client that has fallen too far behind.
    pub fn push(&self, buffer: Bytes) {
        let mut state = self.state.borrow_mut();
        if state.bytes + buffer.len() > self.limit {
            state
                .closed
                .get_or_insert_with(|| "Reads too slowly".into());
        } else if state.closed.is_none() {
            state.bytes += buffer.len();
            state.queue.push_back(buffer);
        }
        self.changed.notify_one();
    }

    /// Takes nothing more. What is queued may still be written.
    pub fn close(&self, reason: &str) {
        self.state
            .borrow_mut()
            .closed
            .get_or_insert_with(|| reason.into());
        self.changed.notify_one();
    }

    pub fn closed(&self) -> Option<String> {
        self.state.borrow().closed.clone()
    }

    /// How many more bytes may be queued.
    pub fn room(&self) -> usize {
        self.limit - self.state.borrow().bytes
    }

    pub fn is_empty(&self) -> bool {
        self.state.borrow().queue.is_empty()
    }

    pub async fn changed(&self) {
        self.changed.notified().await;
    }

    /// Hands the buffers to `write`, without copying them, until it would block.
    pub fn flush(&self, mut write: impl FnMut(&[IoSlice]) -> io::Result<usize>) -> io::Result<()> {
        let state = &mut *self.state.borrow_mut();
        while !state.queue.is_empty() {
            let slices: Vec<_> = state
                .queue
                .iter()
                .take(BATCH)
                .map(|buffer| IoSlice::new(buffer))
                .collect();
            let mut written = match write(&slices) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => break,
                Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
                result => result?,
            };
            state.bytes -= written;
            while let Some(buffer) = state.queue.pop_front_if(|buffer| buffer.len() <= written) {
                written -= buffer.len();
            }
            if let Some(buffer) = state.queue.front_mut() {
                buffer.advance(written);
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_writes_lose_nothing_and_free_their_room() {
        let outbox = Outbox::new(11);
        ["one ", "two ", "end"]
            .into_iter()
            .for_each(|text| outbox.push(text.into()));
        let mut written = Vec::new();
        let three_bytes = |slices: &[IoSlice]| {
            let before = written.len();
            written.extend(
                slices
                    .iter()
                    .flat_map(|slice| slice.iter().copied())
                    .take(3),
            );
            Ok(written.len() - before)
        };
        outbox.flush(three_bytes).unwrap();
        assert_eq!(String::from_utf8(written).unwrap(), "one two end");
        assert_eq!((outbox.room(), outbox.closed()), (11, None));
    }
}
