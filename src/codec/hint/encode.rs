//! Cuts the input into blocks, and takes each through hints and coder.

use std::collections::VecDeque;
use std::io::{self, Read, Write};
use std::time::{Duration, Instant};

use super::coder::Coder;
use super::generator::Generator;
use super::ring::Ring;
use super::{BLOCK, Hint, MAGIC, Options, Span, VERSION, WINDOW_LOGS};
use crate::codec::Error;
use crate::codec::lz::block::{Block, BlockWriter};

/// Encodes `data` with generated hints.
pub fn encode(data: &[u8]) -> Vec<u8> {
    encode_with(data, &Options::default())
}

/// Encodes `data` as `options` say.
pub fn encode_with(data: &[u8], options: &Options) -> Vec<u8> {
    let window_log = window_log_for(data, options);
    let mut stream = Vec::new();
    let mut encoder = Encoder::new(&mut stream, options, window_log);
    for span in spans(data, window_log) {
        encoder
            .write(span)
            .expect("writing to memory does not fail");
    }
    stream
}

/// Encodes input of any length, and keeps one window of it in memory.
///
/// Only reading and writing can fail.
pub fn encode_stream(
    mut input: impl Read,
    output: impl Write,
    options: &Options,
) -> Result<(), Error> {
    let window_log = allowed(options.window_log);
    let window = 1 << window_log;
    let mut encoder = Encoder::new(output, options, window_log);
    let (mut ring, mut offset) = (Ring::new(window, BLOCK), 0);
    loop {
        let (bytes, start) = ring.open();
        let length = fill(&mut input, &mut bytes[start..])?;
        let last = length < BLOCK;
        encoder.write(Span {
            bytes: &bytes[..start + length],
            start,
            origin: offset - start as u64,
            window,
            last,
        })?;
        if last {
            return Ok(());
        }
        ring.advance(length);
        offset += length as u64;
    }
}

/// The hints that [`encode`] would follow, in order, for a caller who wants to add its own.
pub fn generate(data: &[u8]) -> Vec<Hint> {
    let window_log = window_log_for(data, &Options::default());
    let mut generator = Generator::new(window_log);
    let hints = spans(data, window_log).flat_map(|span| generator.hints(span));
    hints.collect()
}

fn allowed(window_log: u8) -> u8 {
    window_log.clamp(*WINDOW_LOGS.start(), *WINDOW_LOGS.end())
}

/// A window no larger than the data keeps the tables of a small input small.
fn window_log_for(data: &[u8], options: &Options) -> u8 {
    let whole = data.len().next_power_of_two().ilog2() as u8;
    allowed(options.window_log.min(whole))
}

fn spans(data: &[u8], window_log: u8) -> impl Iterator<Item = Span<'_>> {
    let window = 1 << window_log;
    (0..data.len().max(1)).step_by(BLOCK).map(move |start| {
        let (origin, end) = (start.saturating_sub(window), data.len().min(start + BLOCK));
        Span {
            bytes: &data[origin..end],
            start: start - origin,
            origin: origin as u64,
            window,
            last: end == data.len(),
        }
    })
}

/// Reads until `buffer` is full or the input ends.
fn fill(input: &mut impl Read, buffer: &mut [u8]) -> io::Result<usize> {
    let mut length = 0;
    while length < buffer.len() {
        match input.read(&mut buffer[length..]) {
            Ok(0) => break,
            Ok(count) => length += count,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(length)
}

enum Adviser {
    Generator(Generator),
    /// The caller's hints that are not yet behind us, by their start.
    Caller(VecDeque<Hint>),
}

impl Adviser {
    fn hints(&mut self, span: Span) -> Vec<Hint> {
        match self {
            Self::Generator(generator) => generator.hints(span),
            Self::Caller(waiting) => {
                let due = waiting.partition_point(|hint| hint.range.start < span.end());
                let hints: Vec<_> = waiting.drain(..due).collect();
                let unfinished = hints.iter().filter(|hint| hint.range.end > span.end());
                unfinished
                    .rev()
                    .for_each(|hint| waiting.push_front(hint.clone()));
                hints
            }
        }
    }
}

struct Encoder<W> {
    blocks: BlockWriter<W>,
    adviser: Adviser,
    coder: Coder,
    time_left: Option<Duration>,
}

impl<W: Write> Encoder<W> {
    fn new(output: W, options: &Options, window_log: u8) -> Self {
        let adviser = match options.hints.clone() {
            None => Adviser::Generator(Generator::new(window_log)),
            Some(mut hints) => {
                hints.sort_by_key(|hint| hint.range.start);
                Adviser::Caller(hints.into())
            }
        };
        Self {
            blocks: BlockWriter::new(output, vec![MAGIC, VERSION, window_log]),
            adviser,
            coder: Coder::new(window_log),
            time_left: options.budget,
        }
    }

    fn write(&mut self, span: Span) -> io::Result<()> {
        let mut body = span.block();
        if self.time_left != Some(Duration::ZERO) {
            let began = Instant::now();
            let sequences = self.coder.encode(span, &self.adviser.hints(span));
            self.time_left = self
                .time_left
                .map(|left| left.saturating_sub(began.elapsed()));
            if sequences.len() < body.len() {
                body = sequences;
            }
        }
        let (stored, last) = (body.len() == span.block().len(), span.last);
        self.blocks.write(
            Block {
                body,
                flag: stored,
                last,
            },
            span.block(),
        )
    }
}
