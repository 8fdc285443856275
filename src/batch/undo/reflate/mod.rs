//! Takes a deflate stream apart into its data and the choices that its compressor made, and puts
//! it together again bit for bit.
//!
//! The data can then be a delta against similar data, which the stream cannot. Compressing again
//! would be simpler, but no library promises the same stream in its next version.

mod bits;
mod block;
mod predictor;

use std::mem::take;

use super::entry::{push_bytes, read_bytes, read_length};
use crate::codec::wire::{Reader, push_varint};
use bits::{BitReader, BitWriter};
use block::{Codes, Header, Token, read_stored, write_stored};
use predictor::Predictor;

/// The most data in a stream that is taken apart. It bounds the predictor's time.
const MAX_DATA: usize = 2 << 20;
const MAX_BLOCKS: usize = 4096;
const END_OF_BLOCK: usize = 0;
const LITERAL: usize = 1;

enum Block {
    Stored { length: usize },
    Compressed(Vec<Token>),
}

/// The recipe for `bytes`, in which a raw deflate stream begins at `start`. `None` if the stream
/// is broken, too large, or one that [`rebuild`] would not give back.
pub fn recipe(bytes: &[u8], start: usize) -> Option<Vec<u8>> {
    let (before, stream) = bytes.split_at_checked(start)?;
    let (mut input, mut headers) = (BitReader::new(stream), BitWriter::default());
    let (data, blocks) = inflate(&mut input, &mut headers)?;
    let after = &stream[input.position.div_ceil(8)..];
    let mut recipe = Vec::new();
    for field in [before, after, &headers.bytes, &corrections(&data, &blocks)] {
        push_bytes(&mut recipe, field);
    }
    recipe.extend(data);
    (rebuild(&recipe)? == bytes).then_some(recipe)
}

/// `None` if the recipe is damaged.
pub fn rebuild(recipe: &[u8]) -> Option<Vec<u8>> {
    let mut fields = Reader::new(recipe);
    let mut field = || read_bytes(&mut fields).ok();
    let (before, after) = (field()?, field()?);
    let (mut headers, mut corrections) = (BitReader::new(field()?), Reader::new(field()?));
    let data = Some(fields.rest()).filter(|data| data.len() <= MAX_DATA)?;
    let predictor = Predictor::new(data);
    let (mut out, mut at) = (BitWriter::default(), 0);
    for _ in 0..MAX_BLOCKS {
        let header = headers.copying(&mut out, Header::read)?;
        if let Some(codes) = header.codes {
            let mut token = None;
            while token != Some(Token::EndOfBlock) {
                let right = read_length(&mut corrections).ok()?;
                for index in 0..=right {
                    let next = *token.insert(match index < right {
                        true => Some(predictor.token_at(at)).filter(|_| at < data.len())?,
                        false => read_token(&mut corrections, data.get(at))?,
                    });
                    codes.write(next, &mut out)?;
                    at += data_length(next);
                }
            }
        } else {
            let length = read_length(&mut corrections).ok()?;
            write_stored(data.get(at..)?.get(..length)?, &mut out)?;
            at += length;
        }
        if header.is_last {
            return (at == data.len()).then(|| [before, &out.bytes, after].concat());
        }
    }
    None
}

/// The data and the blocks of a stream. The header of each block is copied to `headers`.
fn inflate(input: &mut BitReader<'_>, headers: &mut BitWriter) -> Option<(Vec<u8>, Vec<Block>)> {
    let (mut data, mut blocks) = (Vec::new(), Vec::new());
    while blocks.len() < MAX_BLOCKS && data.len() <= MAX_DATA {
        let header = input.copying(headers, Header::read)?;
        blocks.push(if let Some(codes) = header.codes {
            Block::Compressed(inflate_block(&codes, input, &mut data)?)
        } else {
            let stored = read_stored(input)?;
            data.extend(stored);
            Block::Stored {
                length: stored.len(),
            }
        });
        if header.is_last {
            return Some((data, blocks));
        }
    }
    None
}

fn inflate_block(
    codes: &Codes,
    input: &mut BitReader<'_>,
    data: &mut Vec<u8>,
) -> Option<Vec<Token>> {
    let mut tokens = Vec::new();
    while data.len() <= MAX_DATA {
        let token = codes.read(input)?;
        tokens.push(token);
        match token {
            Token::Literal(byte) => data.push(byte),
            Token::Match { length, distance } => {
                let from = data.len().checked_sub(distance)?;
                (from..from + length).for_each(|at| data.push(data[at]));
            }
            Token::EndOfBlock => return Some(tokens),
        }
    }
    None
}

/// Each token that is not the predicted one, after the count of those that were. The end of a
/// block is always given, and so is the length of a stored block.
fn corrections(data: &[u8], blocks: &[Block]) -> Vec<u8> {
    let predictor = Predictor::new(data);
    let (mut numbers, mut at, mut right) = (Vec::new(), 0, 0);
    for block in blocks {
        let tokens = match block {
            Block::Compressed(tokens) => tokens,
            Block::Stored { length } => {
                numbers.push(*length);
                at += length;
                continue;
            }
        };
        for &token in tokens {
            match token {
                Token::EndOfBlock => numbers.extend([take(&mut right), END_OF_BLOCK]),
                _ if token == predictor.token_at(at) => right += 1,
                Token::Literal(_) => numbers.extend([take(&mut right), LITERAL]),
                Token::Match { length, distance } => {
                    numbers.extend([take(&mut right), length, distance])
                }
            }
            at += data_length(token);
        }
    }
    let mut out = Vec::new();
    numbers
        .into_iter()
        .for_each(|number| push_varint(&mut out, number as u64));
    out
}

fn read_token(corrections: &mut Reader<'_>, next_byte: Option<&u8>) -> Option<Token> {
    Some(match read_length(corrections).ok()? {
        END_OF_BLOCK => Token::EndOfBlock,
        LITERAL => Token::Literal(*next_byte?),
        length => {
            let distance = read_length(corrections).ok()?;
            Token::Match { length, distance }
        }
    })
}

fn data_length(token: Token) -> usize {
    match token {
        Token::Literal(_) => 1,
        Token::Match { length, .. } => length,
        Token::EndOfBlock => 0,
    }
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use flate2::Compression;
    use flate2::read::DeflateEncoder;
    use iccpack_fixtures::profiles;
    use libdeflater::{CompressionLvl, Compressor};

    use super::*;

    /// What three compressors make of `data`.
    fn streams(data: &[u8]) -> Vec<Vec<u8>> {
        let mut streams = vec![Vec::new(); 6];
        for (stream, level) in streams.iter_mut().zip([1, 6, 9, 0]) {
            let mut encoder = DeflateEncoder::new(data, Compression::new(level));
            encoder.read_to_end(stream).unwrap();
        }
        streams[4].resize(data.len() + 100, 0);
        let length =
            Compressor::new(CompressionLvl::best()).deflate_compress(data, &mut streams[4]);
        streams[4].truncate(length.unwrap());
        let options = zopfli::Options {
            iteration_count: 1.try_into().unwrap(),
            ..Default::default()
        };
        zopfli::compress(options, zopfli::Format::Deflate, data, &mut streams[5]).unwrap();
        streams
    }

    #[test]
    fn the_streams_of_any_compressor_come_back_bit_for_bit() {
        let profile = profiles::srgb().build();
        let far_apart = [&profile[..], &[0; 29_000], &profile].concat();
        for data in [profiles::display_p3().build(), profile, far_apart] {
            for stream in streams(&data) {
                let framed = [b"head", &stream[..], b"tail"].concat();
                let recipe = recipe(&framed, 4).unwrap();
                assert!(recipe.ends_with(&data) && rebuild(&recipe).unwrap() == framed);
            }
        }
    }

    #[test]
    fn a_changed_stream_or_recipe_gives_no_panic() {
        let stream = streams(&profiles::display_p3().build()).swap_remove(1);
        let sound = recipe(&stream, 0).unwrap();
        for (at, flip) in (0..stream.len()).flat_map(|at| [(at, 1), (at, 0x84)]) {
            let [mut stream, mut damaged] = [stream.clone(), sound.clone()];
            stream[at] ^= flip;
            damaged[at] ^= flip;
            assert!(recipe(&stream, 0).is_none_or(|made| rebuild(&made) == Some(stream)));
            rebuild(&damaged);
        }
    }
}
