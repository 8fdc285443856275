//! Decodes a stream in one pass.

use std::io::{Read, Write};

use super::ring::Ring;
use super::{BLOCK, MAGIC, VERSION, WINDOW_LOGS};
use crate::codec::Error;
use crate::codec::lz::block::{Block, BlockReader};
use crate::codec::lz::sequence::{Sequence, Token, copy_back};
use crate::codec::wire::{Reader, damaged};

/// Decodes a stream into at most `limit` bytes.
pub fn decode(stream: &[u8], limit: u64) -> Result<Vec<u8>, Error> {
    let (mut blocks, window) = open(stream, limit)?;
    let (mut data, mut length) = (Vec::new(), 0);
    while let Some(block) = blocks.next(BLOCK)? {
        data.resize(length + BLOCK, 0);
        let end = decode_block(&block, &mut data, length, window)?;
        blocks.check(&data[length..end])?;
        length = end;
    }
    data.truncate(length);
    data.shrink_to_fit();
    Ok(data)
}

/// Decodes a stream of any length into at most `limit` bytes, and keeps one window in memory.
///
/// From a damaged stream, only the blocks that passed their checksum are written.
pub fn decode_stream(input: impl Read, mut output: impl Write, limit: u64) -> Result<(), Error> {
    let (mut blocks, window) = open(input, limit)?;
    let mut ring = Ring::new(window, BLOCK);
    while let Some(block) = blocks.next(BLOCK)? {
        let (bytes, start) = ring.open();
        let end = decode_block(&block, bytes, start, window)?;
        blocks.check(&bytes[start..end])?;
        output.write_all(&bytes[start..end])?;
        ring.advance(end - start);
    }
    Ok(output.flush()?)
}

/// Reads the header, and gives the blocks and the size of the window.
fn open<R: Read>(input: R, limit: u64) -> Result<(BlockReader<R>, usize), Error> {
    let mut blocks = BlockReader::new(input, limit);
    blocks.signature(MAGIC, VERSION, "a hint stream")?;
    match blocks.array()? {
        [log] if WINDOW_LOGS.contains(&log) => Ok((blocks, 1 << log)),
        _ => Err(damaged("the size of the window is out of range")),
    }
}

/// Decodes into `bytes[at..]`, with earlier output before it, and returns where it stopped.
fn decode_block(
    block: &Block,
    bytes: &mut [u8],
    mut at: usize,
    window: usize,
) -> Result<usize, Error> {
    if block.flag {
        bytes[at..at + block.body.len()].copy_from_slice(block.body);
        return Ok(at + block.body.len());
    }
    let mut input = block.body;
    loop {
        while let Some((read, written)) = short_sequence(input, bytes, at, window) {
            input = &input[read..];
            at += written;
        }
        if input.is_empty() {
            return Ok(at);
        }
        let mut reader = Reader::new(input);
        at = any_sequence(&mut reader, bytes, at, window)?;
        input = reader.rest();
    }
}

/// Decodes the usual sequence with copies of fixed size, which may run past its end. Gives the
/// bytes read and written, or `None` for any sequence that needs more care.
#[inline(always)]
fn short_sequence(
    input: &[u8],
    bytes: &mut [u8],
    at: usize,
    window: usize,
) -> Option<(usize, usize)> {
    const STEP: usize = 32;
    let input: &[u8; 48] = input.first_chunk()?;
    let token = Token(input[0]);
    let (mut read, mut literals, mut length) = (1, token.literals(), token.copy());
    if literals == Token::MANY_LITERALS {
        literals += usize::from(input[1]);
        read += 1;
    }
    if literals > STEP || length == 0 {
        return None;
    }
    let room: &mut [u8; 256] = bytes.get_mut(at..)?.first_chunk_mut()?;
    room[..STEP].copy_from_slice(&input[read..read + STEP]);
    read += literals;

    let long = length == Token::LONG_COPY;
    let extra = if long { input[read] } else { 0 };
    length += usize::from(extra);
    read += usize::from(long);
    let (distance, size) = distance(
        token.flag(),
        u32::from_le_bytes(*input[read..].first_chunk()?),
    );
    let to = at + literals;
    if extra >= 0x80 || distance < length || distance > to.min(window) {
        return None;
    }
    let mut done = 0;
    while done < length {
        let from = to - distance + done;
        bytes.copy_within(from..from + STEP, to + done);
        done += STEP;
    }
    Some((read + size, literals + length))
}

fn any_sequence(
    input: &mut Reader,
    bytes: &mut [u8],
    at: usize,
    window: usize,
) -> Result<usize, Error> {
    let sequence = Sequence::read(input, bytes.len() - at)?;
    let to = at + sequence.literals.len();
    bytes[at..to].copy_from_slice(sequence.literals);
    if sequence.copy > 0 {
        let ahead = input.rest().iter().take(4);
        let code = ahead.rfold(0, |code, &byte| code << 8 | u32::from(byte));
        let (distance, size) = distance(sequence.flag, code);
        input.bytes(size)?;
        if !(1..=to.min(window)).contains(&distance) {
            return Err(damaged("a copy starts outside the window"));
        }
        copy_back(bytes, to, distance, sequence.copy);
    }
    Ok(to + sequence.copy)
}

/// The distance that starts the four bytes `code`, and how many of them it takes.
#[inline]
fn distance(far: bool, code: u32) -> (usize, usize) {
    let far = u32::from(far);
    let size = 2 + far + (far & code);
    let used = code & (u32::MAX >> (32 - 8 * size));
    ((used >> far) as usize, size as usize)
}
