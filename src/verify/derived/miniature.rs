//! An image reduced in one pass, so that the average over any window of it comes cheaply.

use std::array::from_fn;
use std::ops::{Add, Mul, Sub};

use crate::Refusal;
use crate::decode::{Pixel, Rows};
use crate::icc::Space;
use crate::verify::orientation::Orientation;

/// The most blocks along the longer side. A quarter of that still fills the comparison's grid.
const BLOCKS: u32 = 512;

/// From 0 to 255: four inks, or red, green and blue times opacity and then opacity itself.
/// Gray counts as three equal colours.
pub(super) type Channels = [f32; 4];

/// Combines two sets of channels. Spelt out, it is fast in builds that optimize little, too.
#[inline(always)]
pub(super) fn combine<A: Copy, B: Copy, C>(
    a: [A; 4],
    b: [B; 4],
    with: impl Fn(A, B) -> C,
) -> [C; 4] {
    [
        with(a[0], b[0]),
        with(a[1], b[1]),
        with(a[2], b[2]),
        with(a[3], b[3]),
    ]
}

/// Columns and rows.
pub(super) type Grid = [usize; 2];

/// A rectangle of a picture as it is shown, in fractions of its width and height.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Window {
    pub start: [f64; 2],
    pub size: [f64; 2],
}

impl Window {
    pub const WHOLE: Self = Self {
        start: [0.0; 2],
        size: [1.0; 2],
    };

    /// The point at these fractions of the window.
    pub fn point(&self, within: [f64; 2]) -> [f64; 2] {
        from_fn(|axis| self.start[axis] + within[axis] * self.size[axis])
    }

    /// How far apart the edges of two windows are at most, as a fraction of this one.
    pub fn distance(&self, other: &Self) -> f64 {
        let gaps = [[0.0; 2], [1.0; 2]].map(|corner| {
            [0, 1].map(|axis| {
                (self.point(corner)[axis] - other.point(corner)[axis]).abs() / self.size[axis]
            })
        });
        gaps.into_iter().flatten().fold(0.0, f64::max)
    }
}

/// An image in square blocks of pixels, as it is stored.
pub(super) struct Miniature {
    pub space: Space,
    size: [u32; 2],
    /// Pixels along a block. The last block of a row or column may have fewer.
    step: u32,
    blocks: Grid,
    /// Summed-area tables of the channels, and of the colours' squares times opacity.
    sums: Vec<[f64; 4]>,
    squares: Vec<[f64; 4]>,
    /// One true pixel of each block.
    pixels: Vec<Pixel>,
}

impl Miniature {
    pub fn new(mut image: Rows) -> Result<Self, Refusal> {
        let size = [image.width, image.height];
        let step = image.width.max(image.height).div_ceil(BLOCKS).max(1);
        let blocks @ [columns, rows] = size.map(|side| side.div_ceil(step) as usize);
        let table = || {
            let mut table = Vec::with_capacity((columns + 1) * (rows + 1));
            table.resize(columns + 1, [0.0; 4]);
            table
        };
        let (mut sums, mut squares) = (table(), table());
        let mut pixels = Vec::with_capacity(columns * rows);
        let mut row = vec![Pixel::default(); image.width as usize];
        for top in (0..image.height).step_by(step as usize) {
            let mut band = vec![[[0.0; 4]; 2]; columns];
            let height = step.min(image.height - top);
            for y in 0..height {
                image.read_row(row.iter_mut())?;
                if image.space == Space::Gray {
                    row.iter_mut()
                        .for_each(|pixel| *pixel = [pixel[0], pixel[0], pixel[0], pixel[3]]);
                }
                let runs = row.chunks(step as usize);
                if y == height / 2 {
                    pixels.extend(runs.clone().map(|run| run[run.len() / 2]));
                }
                match image.space == Space::Cmyk || is_opaque(&row) {
                    true => add_row(&mut band, runs, |_| [1.0; 4]),
                    false => add_row(&mut band, runs, weights),
                }
            }
            extend_table(&mut sums, band.iter().map(|block| block[0]), 257.0);
            extend_table(
                &mut squares,
                band.iter().map(|block| block[1]),
                257.0 * 257.0,
            );
        }
        Ok(Self {
            space: image.space,
            size,
            step,
            blocks,
            sums,
            squares,
            pixels,
        })
    }

    pub fn turned(&self, orientation: Orientation) -> View<'_> {
        View {
            miniature: self,
            orientation,
        }
    }
}

fn is_opaque(row: &[Pixel]) -> bool {
    row.iter().fold(u16::MAX, |all, pixel| all & pixel[3]) == u16::MAX
}

/// What each channel of a translucent pixel is multiplied by.
fn weights(pixel: Channels) -> Channels {
    let opacity = pixel[3] / 65535.0;
    [opacity, opacity, opacity, 1.0]
}

/// Adds each run of pixels to the sum and the sum of squares of its block.
fn add_row<'p>(
    band: &mut [[Channels; 2]],
    runs: impl Iterator<Item = &'p [Pixel]>,
    weights: impl Fn(Channels) -> Channels,
) {
    for (block, run) in band.iter_mut().zip(runs) {
        let [mut sum, mut square] = [[0.0; 4]; 2];
        for pixel in run {
            let values = combine(*pixel, *pixel, |value, _| f32::from(value));
            let weighted = combine(values, weights(values), f32::mul);
            sum = combine(sum, weighted, f32::add);
            square = combine(square, combine(weighted, values, f32::mul), f32::add);
        }
        *block = [
            combine(block[0], sum, f32::add),
            combine(block[1], square, f32::add),
        ];
    }
}

/// Appends a row of blocks to a summed-area table, counting in `unit`s.
fn extend_table(
    table: &mut Vec<[f64; 4]>,
    band: impl ExactSizeIterator<Item = Channels>,
    unit: f64,
) {
    let (stride, scale) = (band.len() + 1, unit.recip());
    let mut running = [0.0; 4];
    table.push(running);
    for block in band {
        running = combine(running, block, |sum, value| sum + f64::from(value) * scale);
        let above = table[table.len() - stride];
        table.push(combine(above, running, f64::add));
    }
}

/// A miniature as it is shown.
#[derive(Clone, Copy)]
pub(super) struct View<'m> {
    pub miniature: &'m Miniature,
    pub orientation: Orientation,
}

/// Where a line of a grid falls in a summed-area table.
struct Line {
    /// The entries on either side, along this axis alone.
    entries: [usize; 2],
    /// The share of the second.
    share: f64,
    /// In stored pixels.
    position: f64,
}

impl View<'_> {
    /// Width and height in pixels.
    pub fn size(&self) -> [u32; 2] {
        self.orientation.swap(self.miniature.size)
    }

    pub fn aspect(&self) -> f64 {
        let [width, height] = self.size().map(f64::from);
        width / height
    }

    /// A grid of roughly square cells, with `long` along the longer side and `least` along the
    /// shorter one at least.
    pub fn grid(&self, long: usize, least: usize) -> Grid {
        let [width, height] = self.size().map(f64::from);
        [width, height]
            .map(|side| least.max((side / width.max(height) * long as f64).round() as usize))
    }

    /// The mean of each cell of a grid laid over a window, row by row.
    pub fn means(&self, window: &Window, grid: Grid) -> Vec<Channels> {
        self.average(&self.miniature.sums, window, grid)
    }

    /// The same for the squares of the colours.
    pub fn mean_squares(&self, window: &Window, grid: Grid) -> Vec<Channels> {
        self.average(&self.miniature.squares, window, grid)
    }

    /// A true pixel near a point, not multiplied by its opacity.
    pub fn pixel(&self, point: [f64; 2]) -> Channels {
        let Miniature {
            size,
            step,
            blocks,
            pixels,
            ..
        } = self.miniature;
        let stored = self.orientation.to_stored(self.pixel_at(point), *size);
        let [column, row] = stored.map(|at| (at / step) as usize);
        pixels[row * blocks[0] + column].map(|value| f32::from(value) / 257.0)
    }

    /// The column and row of the pixel that is shown at a point.
    pub fn pixel_at(&self, point: [f64; 2]) -> [u32; 2] {
        let size = self.size();
        from_fn(|axis| ((point[axis] * f64::from(size[axis])) as u32).min(size[axis] - 1))
    }

    fn average(&self, table: &[[f64; 4]], window: &Window, grid: Grid) -> Vec<Channels> {
        let [columns, rows] = [0, 1].map(|axis| self.lines(window, axis, grid[axis]));
        let blend = |from, to, share: f64| {
            combine(from, to, |from: f64, to: f64| from + (to - from) * share)
        };
        let mut corners = Vec::with_capacity(columns.len() * rows.len());
        for row in &rows {
            let (upper, lower) = (&table[row.entries[0]..], &table[row.entries[1]..]);
            for &Line {
                entries: [left, right],
                share,
                ..
            } in &columns
            {
                let upper = blend(upper[left], upper[right], share);
                corners.push(blend(
                    upper,
                    blend(lower[left], lower[right], share),
                    row.share,
                ));
            }
        }
        // Along a reversed axis both the sum and the area come out negative.
        let cell = |lines: &[Line]| lines[1].position - lines[0].position;
        let scale = (cell(&columns) * cell(&rows)).recip();
        let mut means = Vec::with_capacity(grid[0] * grid[1]);
        for top in (0..grid[1]).map(|row| row * columns.len()) {
            let strip = |at: usize| combine(corners[at + columns.len()], corners[at], f64::sub);
            let mut left = strip(top);
            for right in top + 1..top + columns.len() {
                let right = strip(right);
                means.push(combine(right, left, |right, left| {
                    ((right - left) * scale) as f32
                }));
                left = right;
            }
        }
        means
    }

    fn lines(&self, window: &Window, axis: usize, cells: usize) -> Vec<Line> {
        let Miniature { step, blocks, .. } = *self.miniature;
        let stride = self.orientation.swap([1, blocks[0] + 1])[axis];
        let last = self.orientation.swap(blocks)[axis] - 1;
        let (length, step) = (f64::from(self.size()[axis]), f64::from(step));
        let line = |index: usize| {
            let at = window.start[axis] + window.size[axis] * index as f64 / cells as f64;
            let position = length
                * if self.orientation.reversed[axis] {
                    1.0 - at
                } else {
                    at
                };
            let block = ((position / step) as usize).min(last);
            let start = block as f64 * step;
            Line {
                entries: [block * stride, (block + 1) * stride],
                share: (position - start) / step.min(length - start),
                position,
            }
        };
        (0..=cells).map(line).collect()
    }
}
