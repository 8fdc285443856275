//! What `delta` and `hint` share. Both write checked blocks of literals and copies, and differ in
//! where a copy may come from. `docs/formats/blocks.md` specifies the common part.

pub(super) mod block;
pub(super) mod sequence;

/// The little-endian word at `at`, or zero if the data ends first.
#[inline]
pub(super) fn word_at(data: &[u8], at: usize) -> u64 {
    let bytes = data.get(at..).and_then(<[u8]>::first_chunk);
    bytes.map_or(0, |bytes| u64::from_le_bytes(*bytes))
}

/// Mixes `key` down to `bits` bits, by Fibonacci hashing.
#[inline]
pub(super) fn slot(key: u64, bits: u32) -> usize {
    (key.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (u64::BITS - bits)) as usize
}

/// How many bytes are equal at the start of `a` and `b`.
#[inline]
pub(super) fn common_prefix(a: &[u8], b: &[u8]) -> usize {
    let mut length = 0;
    for (a, b) in a.as_chunks().0.iter().zip(b.as_chunks().0) {
        let difference = u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b);
        if difference != 0 {
            return length + difference.trailing_zeros() as usize / 8;
        }
        length += 8;
    }
    let rest = a[length..].iter().zip(&b[length..]);
    length + rest.take_while(|(a, b)| a == b).count()
}

/// How many bytes are equal at the end of `a` and `b`.
#[inline]
pub(super) fn common_suffix(a: &[u8], b: &[u8]) -> usize {
    let backwards = a.iter().rev().zip(b.iter().rev());
    backwards.take_while(|(a, b)| a == b).count()
}
