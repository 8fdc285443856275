//! Compares two images pixel by pixel, a row at a time.

use super::gamut::no_rendering;
use super::histogram::Histogram;
use super::memo::Memo;
use super::orientation::Orientation;
use super::side::Role;
use super::{Colour, Difference, Side};
use crate::colour::{Engine, Lab, Rendering, delta_e};
use crate::decode::{Pixel, Rows, device, opacity};
use crate::icc::Space;
use crate::{Limits, Reason, Refusal};

pub(super) struct Scan {
    pub difference: Difference,
    /// Whether both images hold the same numbers.
    pub same_samples: bool,
    /// Whether black point compensation would change any colour.
    pub black_points_matter: bool,
}

/// One row of both images.
pub(super) struct Row<'a> {
    pub y: u32,
    /// Each pixel before and after.
    pub pairs: &'a [[Pixel; 2]],
    pub errors: &'a [f64],
}

/// Measures every pixel in one rendering, and shows each row to `observe`. The second image is
/// taken to have the orientation `turn`.
pub(super) fn scan(
    sides: &mut [Side; 2],
    turn: Orientation,
    rendering: Rendering,
    limits: &Limits,
    mut observe: impl FnMut(Row),
) -> Result<Scan, Refusal> {
    sides
        .iter()
        .try_for_each(|side| side.check_usable(limits))?;
    // Copies, since decoding borrows the sides.
    let profiles = [sides[0].profile()?.to_vec(), sides[1].profile()?.to_vec()];
    let pixels = sides[0].pixel_count();
    let open = |i: usize| {
        Viewer::new(&profiles[i], rendering, pixels, limits).map_err(|why| sides[i].role.blame(why))
    };
    let mut viewers = [open(0)?, open(1)?];
    let same_profile = profiles[0] == profiles[1];

    let (mut memo, mut statistics) = (Memo::new(pixels), Statistics::new(&viewers));
    let same_samples = each_row(sides, turn, limits, |y, pairs| {
        let errors = match same_profile && pairs.iter().all(|[old, new]| old == new) {
            true => vec![0.0; pairs.len()],
            false => memo.get(pairs, |pairs| errors(&mut viewers, pairs)),
        };
        let errors = &errors;
        statistics.add(&Row { y, pairs, errors });
        observe(Row { y, pairs, errors });
    })?;
    let compensated = Rendering::compensated(rendering.intent);
    let has_black = |viewer: &Viewer| !viewer.engine.same_forward(rendering, compensated);
    Ok(Scan {
        black_points_matter: viewers.iter().any(has_black),
        difference: statistics.finish(&mut viewers, rendering)?,
        same_samples,
    })
}

/// Whether both images hold the same numbers, whatever those mean.
pub(super) fn same_samples(
    sides: &mut [Side; 2],
    turn: Orientation,
    limits: &Limits,
) -> Result<bool, Refusal> {
    each_row(sides, turn, limits, |_, _| {})
}

/// Decodes two images in step, in the first one's stored order, and says whether they hold the
/// same numbers.
fn each_row(
    [old, new]: &mut [Side; 2],
    turn: Orientation,
    limits: &Limits,
    mut visit: impl FnMut(u32, &[[Pixel; 2]]),
) -> Result<bool, Refusal> {
    let orientation = old.orientation();
    let (mut old, mut new) = (Image::open(old, limits)?, Image::open(new, limits)?);
    let [size, new_size] = [&old, &new].map(|image| [image.rows.width, image.rows.height]);
    if orientation.swap(size) != turn.swap(new_size) {
        return Err(
            Reason::DamagedImage.because("the pixels are not of the size that the header states")
        );
    }
    let whole = (turn != orientation).then(|| new.read_all()).transpose()?;
    let mut same = old.space == new.space;
    let mut pairs = vec![[Pixel::default(); 2]; size[0] as usize];
    for y in 0..size[1] {
        old.read_row(&mut pairs, 0)?;
        match &whole {
            None => new.read_row(&mut pairs, 1)?,
            Some(whole) => (0..).zip(&mut pairs).for_each(|(x, pair)| {
                let [x, y] = turn.to_stored(orientation.to_shown([x, y], size), new_size);
                pair[1] = whole[y as usize * new_size[0] as usize + x as usize][0];
            }),
        }
        same = same && pairs.iter().all(|[old, new]| old == new);
        visit(y, &pairs);
    }
    Ok(same)
}

/// One side's pixels, in the space of its description.
struct Image<'s> {
    rows: Rows<'s>,
    role: Role,
    space: Space,
}

impl<'s> Image<'s> {
    fn open(side: &'s mut Side, limits: &Limits) -> Result<Self, Refusal> {
        let (role, is_gray_as_rgb) = (side.role, side.is_gray_as_rgb());
        let rows = side.rows(limits)?;
        let space = if is_gray_as_rgb {
            Space::Rgb
        } else {
            rows.space
        };
        Ok(Self { rows, role, space })
    }

    /// Fills one place of each of `row`.
    fn read_row<const N: usize>(
        &mut self,
        row: &mut [[Pixel; N]],
        place: usize,
    ) -> Result<(), Refusal> {
        let read = self
            .rows
            .read_row(row.iter_mut().map(|pixels| &mut pixels[place]));
        if self.space != self.rows.space {
            for [gray, green, blue, _] in row.iter_mut().map(|pixels| &mut pixels[place]) {
                (*green, *blue) = (*gray, *gray);
            }
        }
        read.map_err(|why| self.role.blame(why))
    }

    /// It grows with the rows, since a damaged file may claim many more than it has.
    fn read_all(&mut self) -> Result<Vec<[Pixel; 1]>, Refusal> {
        let mut all = Vec::new();
        let mut row = vec![[Pixel::default()]; self.rows.width as usize];
        for _ in 0..self.rows.height {
            self.read_row(&mut row, 0)?;
            all.extend_from_slice(&row);
        }
        Ok(all)
    }
}

/// Says what one image's pixels look like.
struct Viewer<'p> {
    engine: Engine<'p>,
    rendering: Rendering,
    memo: Memo<Pixel, Lab>,
}

impl<'p> Viewer<'p> {
    fn new(
        profile: &'p [u8],
        rendering: Rendering,
        pixels: u64,
        limits: &Limits,
    ) -> Result<Self, Refusal> {
        let engine = Engine::open(profile, limits)?;
        if !engine.has_rendering(rendering) {
            return Err(no_rendering(rendering));
        }
        let memo = Memo::new(pixels);
        Ok(Self {
            engine,
            rendering,
            memo,
        })
    }

    fn labs(&mut self, pixels: &[Pixel]) -> Vec<Lab> {
        self.memo.get(pixels, |pixels| {
            let devices = Vec::from_iter(pixels.iter().map(|&p| device(p, self.engine.space)));
            let labs = self.engine.to_lab(self.rendering, &devices);
            labs.expect("the rendering was checked")
        })
    }
}

fn errors(viewers: &mut [Viewer; 2], pairs: &[[Pixel; 2]]) -> Vec<f64> {
    let spaces = viewers.each_ref().map(|viewer| viewer.engine.space);
    let [old, new] = [0, 1].map(|i| viewers[i].labs(&Vec::from_iter(pairs.iter().map(|p| p[i]))));
    let labs = old.into_iter().zip(new).zip(pairs);
    labs.map(|((old, new), pair)| {
        visible_error([old, new], [0, 1].map(|i| opacity(pair[i], spaces[i])))
    })
    .collect()
}

/// The difference on black or on white, whichever is larger, so that a change of alpha shows.
/// Blending in CIELAB is close to what viewers do, which blend gamma-encoded values.
fn visible_error(labs: [Lab; 2], opacities: [f64; 2]) -> f64 {
    if opacities == [1.0; 2] {
        return delta_e(labs[0], labs[1]);
    }
    let on = |lightness: f64| {
        let [old, new] = [0, 1].map(|i| {
            let [l, a, b] = labs[i].0.map(|part| part * opacities[i]);
            Lab([l + lightness * (1.0 - opacities[i]), a, b])
        });
        delta_e(old, new)
    };
    on(0.0).max(on(100.0))
}

/// The figures so far.
struct Statistics {
    spaces: [Space; 2],
    histogram: Histogram,
    /// The largest error, its place and its pixels.
    worst: Option<(f64, [u32; 2], [Pixel; 2])>,
}

impl Statistics {
    fn new(viewers: &[Viewer; 2]) -> Self {
        Self {
            spaces: viewers.each_ref().map(|viewer| viewer.engine.space),
            histogram: Histogram::new(),
            worst: None,
        }
    }

    /// Pixels that are clear in both images do not count: they would dilute the mean.
    fn add(&mut self, row: &Row) {
        let may_be_clear = !self.spaces.contains(&Space::Cmyk);
        for ((x, &pair), &error) in (0..).zip(row.pairs).zip(row.errors) {
            if may_be_clear && pair[0][3] == 0 && pair[1][3] == 0 {
                continue;
            }
            self.histogram.add(error);
            if self.worst.is_none_or(|(largest, _, _)| error > largest) {
                self.worst = Some((error, [x, row.y], pair));
            }
        }
    }

    fn finish(
        self,
        viewers: &mut [Viewer; 2],
        rendering: Rendering,
    ) -> Result<Difference, Refusal> {
        let (max, position, pair) = self.worst.unwrap_or_default();
        if max.is_infinite() {
            return Err(
                Reason::DamagedProfile.because("a profile gives colours that are no numbers")
            );
        }
        let [before, after] = [0, 1].map(|i| {
            let (pixel, space) = (pair[i], self.spaces[i]);
            let lab = viewers[i].labs(&[pixel])[0];
            Colour::new(space, device(pixel, space), opacity(pixel, space), lab)
        });
        Ok(Difference {
            max,
            p99: self.histogram.percentile(99).min(max),
            mean: self.histogram.mean(),
            intent: rendering.intent,
            black_point_compensation: rendering.compensate,
            position: Some(position),
            before,
            after,
        })
    }
}
