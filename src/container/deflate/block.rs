//! Writes a deflate stream whose blocks end where the caller says (RFC 1951).

use std::array::from_fn;
use std::cmp::min_by_key;
use std::f32::consts::LN_2;
use std::ops::Range;

use super::code::{BitWriter, Code, count};
use super::parse::{Coded, FIRST_DISTANCE, MAIN_SYMBOLS, Parser, SYMBOLS};

/// The raw stream. `data` is no longer than deflate's window, and the last of `ends` is its end.
pub(super) fn compress(data: &[u8], ends: &[usize]) -> Vec<u8> {
    let (parser, mut out, mut start) = (Parser::new(data), BitWriter::default(), 0);
    for &end in ends {
        out.put(u32::from(end == data.len()), 1);
        let block = smallest_block(&parser, start..end);
        block.code.write(&block.symbols, &mut out);
        start = end;
    }
    out.bytes
}

/// The best parse depends on the code, and the best code on the parse, so each is found in turn.
/// A further turn would gain about a byte.
fn smallest_block(parser: &Parser, range: Range<usize>) -> DeflateBlock {
    let with_code = |code: Code| {
        let costs = code.lengths.map(|length| match length {
            0 => f32::INFINITY,
            _ => f32::from(length),
        });
        DeflateBlock::new(parser.parse(range.clone(), &costs), code)
    };
    let fixed = with_code(Code::fixed());
    let costs = estimated_costs(&count(&fixed.symbols));
    let counts = count(&parser.parse(range.clone(), &costs));
    let dynamic = with_code(Code::dynamic(&evened(&counts)));
    min_by_key(fixed, dynamic, |block| block.bits)
}

/// About the bits that each symbol would cost under the best code.
fn estimated_costs(counts: &[u32; SYMBOLS]) -> [f32; SYMBOLS] {
    /// What a symbol adds to the header, shared among its uses.
    const HEADER_BITS: f32 = 4.0;
    let (main, distances) = counts.split_at(FIRST_DISTANCE);
    let totals = [main, distances].map(|counts| counts.iter().sum::<u32>().max(1) as f32);
    let rarest = totals.map(f32::log2);
    from_fn(|symbol| {
        let alphabet = usize::from(symbol >= FIRST_DISTANCE);
        match counts[symbol] {
            // Most symbols, for which one logarithm will do.
            0 => rarest[alphabet] + HEADER_BITS / 0.7,
            1 => rarest[alphabet] + HEADER_BITS,
            count => (totals[alphabet] / count as f32).log2() + HEADER_BITS / count as f32,
        }
    })
}

/// Counts under which neighbouring bytes get codes of one length, which a header can state once.
fn evened(counts: &[u32; SYMBOLS]) -> [u32; SYMBOLS] {
    /// The bits that a change of length is taken to cost.
    const PENALTY: f32 = 6.0;
    const LENGTHS: usize = 12;
    // What a share of the code space is worth to the other symbols.
    let rent = counts[..MAIN_SYMBOLS].iter().sum::<u32>() as f32 / LN_2;
    let bits: [f32; LENGTHS] = from_fn(|length| length as f32);
    let rents: [f32; LENGTHS] = from_fn(|length| rent / (1 << length) as f32);
    // For each symbol and each length, the least cost of it and all that follow; then the least
    // of those.
    let mut totals = [([0.0; LENGTHS], 0.0); MAIN_SYMBOLS + 1];
    for symbol in (0..MAIN_SYMBOLS).rev() {
        let (count, (next, least)) = (counts[symbol] as f32, totals[symbol + 1]);
        let mut costs: [f32; LENGTHS] = from_fn(|length| count * bits[length] + rents[length]);
        // Runs of unused symbols are the cheapest to state.
        costs[0] = if count == 0.0 { -0.5 } else { f32::INFINITY };
        let own = from_fn(|length| costs[length] + lesser(next[length], least + PENALTY));
        totals[symbol] = (own, own.into_iter().fold(f32::INFINITY, lesser));
    }
    let (mut evened, mut length) = (*counts, 0);
    for (symbol, (count, (own, least))) in evened[..MAIN_SYMBOLS].iter_mut().zip(totals).enumerate()
    {
        if symbol == 0 || own[length] > least + PENALTY {
            length = own.iter().position(|&total| total == least).unwrap_or(0);
        }
        *count = if length == 0 {
            0
        } else {
            1 << (LENGTHS - length)
        };
    }
    evened
}

/// One instruction, since it need not look for NaN as `f32::min` does.
fn lesser(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

struct DeflateBlock {
    code: Code,
    symbols: Vec<Coded>,
    bits: u32,
}

impl DeflateBlock {
    fn new(symbols: Vec<Coded>, code: Code) -> Self {
        let extra: u32 = symbols.iter().map(|coded| coded.extra_bits).sum();
        let bits = code.bits(&count(&symbols)) + extra;
        Self {
            code,
            symbols,
            bits,
        }
    }
}
