//! The recent bytes of a stream as one slice, so that no copy or comparison has to wrap.

#[cfg(target_os = "linux")]
use crate::sys::mirror::Mirror;

pub struct Ring {
    memory: Memory,
    window: usize,
    room: usize,
    /// Where in the memory the history starts, and its length, which is at most `window`.
    start: usize,
    history: usize,
}

enum Memory {
    #[cfg(target_os = "linux")]
    Mirrored(Mirror),
    /// Grows to twice the window; then the history is moved back to its start.
    Sliding(Vec<u8>),
}

impl Ring {
    /// Keeps `window` bytes of history, and has `room` for new bytes after them.
    pub fn new(window: usize, room: usize) -> Self {
        #[cfg(target_os = "linux")]
        if let Ok(mirror) = Mirror::new(window + room) {
            return Self::on(Memory::Mirrored(mirror), window, room);
        }
        Self::on(Memory::Sliding(Vec::new()), window, room)
    }

    fn on(memory: Memory, window: usize, room: usize) -> Self {
        Self {
            memory,
            window,
            room,
            start: 0,
            history: 0,
        }
    }

    /// The history followed by the room, and where the room starts.
    pub fn open(&mut self) -> (&mut [u8], usize) {
        let length = self.history + self.room;
        let bytes = match &mut self.memory {
            #[cfg(target_os = "linux")]
            Memory::Mirrored(mirror) => {
                self.start %= mirror.size();
                mirror.slice(self.start, length)
            }
            Memory::Sliding(buffer) => {
                if self.start >= self.window {
                    buffer.copy_within(self.start..self.start + self.history, 0);
                    self.start = 0;
                }
                buffer.resize(buffer.len().max(self.start + length), 0);
                &mut buffer[self.start..self.start + length]
            }
        };
        (bytes, self.history)
    }

    /// Makes history of the first `count` bytes of the room.
    pub fn advance(&mut self, count: usize) {
        let forgotten = (self.history + count).saturating_sub(self.window);
        self.start += forgotten;
        self.history = self.history + count - forgotten;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn keeps_the_last_window(mut ring: Ring) {
        let mut all = Vec::new();
        for step in 0..400 {
            let (bytes, start) = ring.open();
            assert_eq!(bytes[..start], all[all.len().saturating_sub(5000)..]);
            assert_eq!(bytes.len() - start, 700);
            let count = step * 37 % 701;
            bytes[start..].fill(0xFF);
            for byte in &mut bytes[start..start + count] {
                *byte = (all.len() % 251) as u8;
                all.push(*byte);
            }
            ring.advance(count);
        }
    }

    #[test]
    fn the_portable_ring_keeps_the_last_window() {
        keeps_the_last_window(Ring::on(Memory::Sliding(Vec::new()), 5000, 700));
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn the_mirrored_ring_keeps_the_last_window() {
        let ring = Ring::new(5000, 700);
        assert!(matches!(ring.memory, Memory::Mirrored(_)));
        keeps_the_last_window(ring);
    }
}
