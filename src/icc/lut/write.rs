//! Writes a lookup-table tag.

use super::{Grid, Lut, LutType, Stage};
use crate::icc::reader::{put_words, start_tag};
use crate::icc::{Curve, Fixed};

impl Lut {
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut out = start_tag(self.kind.signature());
        out.extend([self.inputs as u8, self.outputs as u8]);
        if self.kind.has_offsets() {
            self.write_by_offsets(&mut out);
        } else {
            self.write_in_sequence(&mut out);
        }
        out
    }

    fn write_in_sequence(&self, out: &mut Vec<u8>) {
        let narrow = self.kind == LutType::Lut8;
        let (mut head, mut body) = (Vec::new(), Vec::new());
        for stage in &self.stages {
            match stage {
                Stage::Absent => {}
                Stage::Matrix(factors) => Fixed::write_all(&mut head, factors),
                Stage::Grid(grid) => {
                    out.extend([grid.points[0] as u8, 0]);
                    put_values(&mut body, &grid.values, narrow);
                }
                Stage::Curves(curves) => {
                    if !narrow {
                        put_words(&mut head, &[curves[0].points() as u16]);
                    }
                    for curve in curves {
                        let Curve::Table(values) = curve else {
                            unreachable!("these types hold only tables");
                        };
                        put_values(&mut body, values, narrow);
                    }
                }
            }
        }
        out.extend(head);
        out.extend(body);
    }

    fn write_by_offsets(&self, out: &mut Vec<u8>) {
        const OFFSETS: usize = 12;
        out.resize(OFFSETS + 4 * self.stages.len(), 0);
        let mut present: Vec<_> = self.stages.iter().enumerate().collect();
        present.retain(|(_, stage)| **stage != Stage::Absent);
        // The grid goes first, because skcms reads a little past its end.
        present.sort_by_key(|(_, stage)| !matches!(stage, Stage::Grid(_)));
        let mut written: Vec<(&Stage, usize)> = Vec::new();
        for (slot, stage) in present {
            let shared = written.iter().find(|(earlier, _)| *earlier == stage);
            let offset = shared.map_or_else(|| put_stage(out, stage), |(_, offset)| *offset);
            written.push((stage, offset));
            out[OFFSETS + 4 * slot..][..4].copy_from_slice(&(offset as u32).to_be_bytes());
        }
        // Chromium ignores the whole profile unless the tag's size covers its last curve's padding.
        align(out);
    }
}

fn align(out: &mut Vec<u8>) {
    out.resize(out.len().next_multiple_of(4), 0);
}

/// Appends a stage, and gives its offset.
fn put_stage(out: &mut Vec<u8>, stage: &Stage) -> usize {
    align(out);
    let offset = out.len();
    match stage {
        Stage::Absent => {}
        Stage::Matrix(numbers) => Fixed::write_all(out, numbers),
        Stage::Grid(Grid {
            points,
            values,
            narrow,
            ..
        }) => {
            out.extend(points.iter().map(|&count| count as u8));
            out.resize(offset + 16, 0);
            out.extend([if *narrow { 1 } else { 2 }, 0, 0, 0]);
            put_values(out, values, *narrow);
        }
        Stage::Curves(curves) => {
            for curve in curves {
                align(out);
                out.extend(curve.to_bytes());
            }
        }
    }
    offset
}

fn put_values(out: &mut Vec<u8>, values: &[u16], narrow: bool) {
    if narrow {
        out.extend(
            values
                .iter()
                .map(|&value| ((u32::from(value) + 128) / 257) as u8),
        );
    } else {
        put_words(out, values);
    }
}
