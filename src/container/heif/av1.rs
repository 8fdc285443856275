//! The colour codes in an AV1 sequence header, which count where the file has no `nclx` box
//! (AV1 specification, 5.3 and 5.5).

use super::bits::Bits;
use super::properties::Cicp;

const SEQUENCE_HEADER: u32 = 1;

/// The codes of the stream that starts with `data`.
pub(super) fn cicp(data: &[u8]) -> Option<Cicp> {
    let mut bits = Bits::new(data);
    loop {
        let header = bits.take(8)?;
        bits.skip_if(header & 4 != 0, 8);
        let len = if header & 2 != 0 {
            bits.leb128()?
        } else {
            u32::MAX
        };
        if header >> 3 == SEQUENCE_HEADER {
            let profile = bits.take(3)?;
            skip_to_colour(&mut bits)?;
            return colour(&mut bits, profile);
        }
        bits.skip(len.checked_mul(8)?);
    }
}

fn skip_to_colour(bits: &mut Bits) -> Option<()> {
    bits.skip(1);
    let is_reduced = bits.flag()?;
    match is_reduced {
        true => bits.skip(5),
        false => skip_operating_points(bits)?,
    }
    let size_bits = bits.take(4)? + bits.take(4)? + 2;
    bits.skip(size_bits);
    if !is_reduced {
        bits.optional(7)?; // Frame IDs
    }
    bits.skip(3);
    if !is_reduced {
        bits.skip(4);
        let has_order_hint = bits.flag()?;
        bits.skip_if(has_order_hint, 2);
        // Screen content tools, then integer motion vectors: each is chosen, or else stated.
        if (bits.flag()? || bits.flag()?) && !bits.flag()? {
            bits.skip(1);
        }
        bits.skip_if(has_order_hint, 3);
    }
    bits.skip(3);
    Some(())
}

fn skip_operating_points(bits: &mut Bits) -> Option<()> {
    let mut delay_bits = None;
    if bits.flag()? {
        bits.skip(64); // Timing
        if bits.flag()? {
            bits.exp_golomb()?;
        }
        if bits.flag()? {
            delay_bits = Some(bits.take(5)? + 1);
            bits.skip(42);
        }
    }
    let has_display_delay = bits.flag()?;
    for _ in 0..=bits.take(5)? {
        bits.skip(12);
        let has_tier = bits.take(5)? > 7;
        bits.skip_if(has_tier, 1);
        if let Some(delay_bits) = delay_bits {
            bits.optional(2 * delay_bits + 1)?;
        }
        if has_display_delay {
            bits.optional(4)?;
        }
    }
    Some(())
}

fn colour(bits: &mut Bits, profile: u32) -> Option<Cicp> {
    let is_deep = bits.flag()?;
    bits.skip_if(profile == 2 && is_deep, 1);
    let is_gray = profile != 1 && bits.flag()?;
    let codes @ [_, primaries, transfer, matrix] = match bits.flag()? {
        true => bits.take(24)?.to_be_bytes(),
        false => [0, 2, 2, 2],
    };
    let is_plain_srgb = !is_gray && codes == [0, 1, 13, 0];
    Some(Cicp {
        primaries,
        transfer,
        matrix,
        is_full_range: is_plain_srgb || bits.flag()?,
    })
}
