//! Apple's iDOT chunk, which says where the parts of an image start so that they can be decoded
//! in parallel: a count, then a first row, a number of rows and an offset for each part.

use std::io;
use std::ops::Range;

use super::chunk::{self, Chunk};
use crate::Refusal;
use crate::container::pointer::{Order, Pointer};
use crate::container::{Edit, Source};

const PART_LEN: usize = 12;
const MAX_PARTS: usize = 256;

/// An iDOT chunk whose offsets, which count from its own start, all lead to IDAT chunks.
#[derive(Debug)]
pub(super) struct Idot {
    range: Range<u64>,
    data: Vec<u8>,
    /// Their `field` counts from the start of `data`.
    pointers: Vec<Pointer>,
}

impl Idot {
    pub(super) fn read(source: &mut dyn Source, chunk: &Chunk) -> io::Result<Option<Self>> {
        if chunk.data_len() > (4 + PART_LEN * MAX_PARTS) as u64 {
            return Ok(None);
        }
        let data = chunk.sound_data(source)?.unwrap_or_default().to_vec();
        let parts = data.len() / PART_LEN;
        if data.len() % PART_LEN != 4 || Order::Big.u32(&data, 0) != Some(parts as u32) {
            return Ok(None);
        }
        let pointers: Vec<_> = (1..=parts)
            .filter_map(|part| {
                Some(Pointer {
                    field: (PART_LEN * part) as u64,
                    order: Order::Big,
                    base: chunk.range.start,
                    value: Order::Big.u32(&data, PART_LEN * part)?,
                    confirmed: true,
                })
            })
            .collect();
        for pointer in &pointers {
            if !source.has(pointer.target() + 4, b"IDAT")? {
                return Ok(None);
            }
        }
        Ok(Some(Self {
            range: chunk.range.clone(),
            data,
            pointers,
        }))
    }

    /// The chunk that follows `edits`, with its new CRC.
    pub fn patch(&self, edits: &[Edit]) -> Result<Edit, Refusal> {
        let mut data = self.data.clone();
        for pointer in &self.pointers {
            let field = pointer.field as usize;
            data[field..field + 4].copy_from_slice(&pointer.patch(edits)?.bytes);
        }
        Ok(Edit::new(self.range.clone(), chunk::build(b"iDOT", &data)))
    }
}
