//! Run-length coding with PackBits, for sending bare profiles where deflate is not at hand.
//!
//! [`pack`] and [`unpack`] speak plain PackBits, as TIFF does. [`encode`] and [`decode`] put it in
//! a frame of seven bytes, so that damage is noticed. `docs/formats/rle.md` specifies both.
//!
//! ```
//! use iccpack::codec::rle;
//!
//! let header = [0; 128];
//! assert_eq!(rle::pack(&header), [0x81, 0]);
//! assert_eq!(rle::decode(&rle::encode(&header), 1024)?, header);
//! # Ok::<(), iccpack::codec::Error>(())
//! ```

use super::Error;
use super::wire::{Reader, check_crc, damaged};

const MAGIC: &[u8] = b"R";
const VERSION: u8 = 1;
const LONGEST_PACKET: usize = 128;
/// The control byte that PackBits leaves unused. In a frame it ends the packets.
const END: u8 = 0x80;

/// Packs `data` as plain PackBits, which grows it by one byte in 128 at worst, rounded up.
pub fn pack(data: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    let (mut literals_from, mut at) = (0, 0);
    while let Some(&byte) = data.get(at) {
        let ahead = data[at..].iter().take(LONGEST_PACKET);
        let run = ahead.take_while(|&&next| next == byte).count();
        // A pair saves nothing, so it must not split a literal packet in two.
        let between_packets = (at - literals_from) % LONGEST_PACKET == 0;
        if run > 2 || (run == 2 && between_packets) {
            push_literals(&mut packed, &data[literals_from..at]);
            packed.extend([(257 - run) as u8, byte]);
            literals_from = at + run;
        }
        at += run;
    }
    push_literals(&mut packed, &data[literals_from..]);
    packed
}

/// Unpacks plain PackBits into at most `limit` bytes.
///
/// The format has no length or checksum, so only a cut within a packet is noticed.
pub fn unpack(packed: &[u8], limit: u64) -> Result<Vec<u8>, Error> {
    let (mut input, mut data) = (Reader::new(packed), Vec::new());
    while !input.is_empty() {
        unpack_packet(input.byte()?, &mut input, &mut data, limit)?;
    }
    Ok(data)
}

/// Packs `data` in a frame that has a version, an end mark and a checksum.
pub fn encode(data: &[u8]) -> Vec<u8> {
    let crc = crc32fast::hash(data).to_le_bytes();
    [MAGIC, &[VERSION], &pack(data), &[END], &crc].concat()
}

/// Decodes what [`encode`] wrote, into at most `limit` bytes.
pub fn decode(frame: &[u8], limit: u64) -> Result<Vec<u8>, Error> {
    let (mut input, mut data) = (Reader::new(frame), Vec::new());
    input.signature(MAGIC, VERSION, "an rle frame")?;
    loop {
        match input.byte()? {
            END => break,
            control => unpack_packet(control, &mut input, &mut data, limit)?,
        }
    }
    check_crc(&data, input.u32()?)?;
    if !input.is_empty() {
        return Err(damaged("more data follows the end of the frame"));
    }
    Ok(data)
}

fn push_literals(packed: &mut Vec<u8>, literals: &[u8]) {
    for packet in literals.chunks(LONGEST_PACKET) {
        packed.push(packet.len() as u8 - 1);
        packed.extend_from_slice(packet);
    }
}

fn unpack_packet(
    control: u8,
    input: &mut Reader,
    data: &mut Vec<u8>,
    limit: u64,
) -> Result<(), Error> {
    match control {
        ..END => data.extend_from_slice(input.bytes(usize::from(control) + 1)?),
        END => {}
        _ => data.resize(data.len() + 257 - usize::from(control), input.byte()?),
    }
    if data.len() as u64 > limit {
        return Err(Error::OverLimit(limit));
    }
    Ok(())
}
