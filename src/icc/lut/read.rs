//! Reads a lookup-table tag, allocating no more than its bytes justify.

use super::{Grid, Lut, LutType, Stage};
use crate::Limits;
use crate::icc::reader::{Flaw, TagReader};
use crate::icc::{Curve, Fixed};

const MAX_CHANNELS: usize = 15;

impl Lut {
    pub fn read(data: &[u8], limits: &Limits) -> Result<Self, Flaw> {
        let kind = LutType::of(data).ok_or(Flaw::WrongType)?;
        let mut reader = TagReader::at(data, 8)?;
        let [inputs, outputs, points, _] = reader.array()?.map(usize::from);
        if ![inputs, outputs]
            .iter()
            .all(|count| (1..=MAX_CHANNELS).contains(count))
        {
            return Err(Flaw::Invalid("has an impossible number of channels"));
        }
        let shape = LutShape {
            kind,
            inputs,
            outputs,
            limits,
        };
        let stages = if kind.has_offsets() {
            shape.read_by_offsets(data, reader)?
        } else {
            shape.read_in_sequence(points, reader)?
        };
        Ok(Self {
            kind,
            inputs,
            outputs,
            stages,
        })
    }

    /// Whether a tag ends in a curve without that curve's padding. Chromium then ignores the
    /// profile, so rewriting the tag would change what it shows.
    pub fn lacks_last_padding(data: &[u8]) -> bool {
        LutType::of(data).is_some_and(LutType::has_offsets)
            && !data.len().is_multiple_of(4)
            && ends_in_curves(data) == Ok(true)
    }

    /// Whether a tag is an `mAB ` or `mBA ` table whose last bytes may be those of its grid.
    pub fn may_end_in_grid(data: &[u8]) -> bool {
        LutType::of(data).is_some_and(LutType::has_offsets) && ends_in_curves(data) != Ok(true)
    }
}

fn ends_in_curves(data: &[u8]) -> Result<bool, Flaw> {
    let mut offsets = TagReader::at(data, 12)?;
    let [b, matrix, m, grid, a] = [(); 5].map(|()| offsets.size());
    Ok(b?.max(m?).max(a?) > matrix?.max(grid?))
}

/// What the start of the tag says about all its stages.
struct LutShape<'a> {
    kind: LutType,
    inputs: usize,
    outputs: usize,
    limits: &'a Limits,
}

impl LutShape<'_> {
    fn read_in_sequence(&self, points: usize, mut reader: TagReader) -> Result<Vec<Stage>, Flaw> {
        let narrow = self.kind == LutType::Lut8;
        let matrix = Stage::Matrix(Fixed::read_all(&mut reader, 9)?);
        let [before, after] = match narrow {
            true => [256, 256],
            false => [reader.u16()?, reader.u16()?].map(usize::from),
        };
        if before < 2 || after < 2 {
            return Err(Flaw::Invalid("has a curve of fewer than two points"));
        }
        let tables = |reader: &mut TagReader, channels, length| {
            (0..channels)
                .map(|_| self.values(reader, length, narrow).map(Curve::Table))
                .collect::<Result<_, _>>()
                .map(Stage::Curves)
        };
        Ok(vec![
            matrix,
            tables(&mut reader, self.inputs, before)?,
            self.grid(&mut reader, vec![points; self.inputs], narrow)?,
            tables(&mut reader, self.outputs, after)?,
        ])
    }

    fn read_by_offsets(&self, data: &[u8], mut offsets: TagReader) -> Result<Vec<Stage>, Flaw> {
        let (device, pcs) = match self.kind {
            LutType::AToB => (self.inputs, self.outputs),
            _ => (self.outputs, self.inputs),
        };
        let mut next = |read: &dyn Fn(TagReader) -> Result<Stage, Flaw>| match offsets.size()? {
            0 => Ok(Stage::Absent),
            offset if offset.is_multiple_of(4) => read(TagReader::at(data, offset)?),
            _ => Err(Flaw::Invalid("has an unaligned stage")),
        };
        let stages = vec![
            next(&|reader| self.curves(reader, pcs))?,
            next(&|mut reader| Fixed::read_all(&mut reader, 12).map(Stage::Matrix))?,
            next(&|reader| self.curves(reader, pcs))?,
            next(&|reader| self.sized_grid(reader))?,
            next(&|reader| self.curves(reader, device))?,
        ];
        if device != pcs && !stages.iter().any(|stage| matches!(stage, Stage::Grid(_))) {
            return Err(Flaw::Invalid("lacks the grid that its channels need"));
        }
        Ok(stages)
    }

    fn curves(&self, mut reader: TagReader, count: usize) -> Result<Stage, Flaw> {
        let start = reader.remaining();
        let mut curves = Vec::with_capacity(count);
        for _ in 0..count {
            let used = start - reader.remaining();
            reader.take(used.next_multiple_of(4) - used)?;
            curves.push(Curve::read_from(&mut reader, self.limits)?);
        }
        Ok(Stage::Curves(curves))
    }

    /// A grid that starts with its own dimensions and precision.
    fn sized_grid(&self, mut reader: TagReader) -> Result<Stage, Flaw> {
        let points = reader.array::<16>()?.map(usize::from);
        let narrow = match reader.array()? {
            [1, _, _, _] => true,
            [2, _, _, _] => false,
            _ => return Err(Flaw::Invalid("has a grid of unknown precision")),
        };
        self.grid(&mut reader, points[..self.inputs].to_vec(), narrow)
    }

    fn grid(
        &self,
        reader: &mut TagReader,
        points: Vec<usize>,
        narrow: bool,
    ) -> Result<Stage, Flaw> {
        if points.iter().any(|&count| count < 2) {
            return Err(Flaw::Invalid("has a grid of fewer than two points"));
        }
        let outputs = self.outputs;
        let count = points.iter().copied().fold(outputs, usize::saturating_mul);
        let values = self.values(reader, count, narrow)?;
        Ok(Stage::Grid(Grid {
            points,
            outputs,
            values,
            narrow,
        }))
    }

    fn values(&self, reader: &mut TagReader, count: usize, narrow: bool) -> Result<Vec<u16>, Flaw> {
        if count > self.limits.table_values {
            return Err(Flaw::TooLarge(self.limits.table_values));
        }
        if !narrow {
            return reader.words(count);
        }
        Ok(reader
            .take(count)?
            .iter()
            .map(|&byte| u16::from(byte) * 257)
            .collect())
    }
}
