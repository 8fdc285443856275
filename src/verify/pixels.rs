//! Compares two images pixel by pixel, a row at a time.

use super::gamut::no_route;
use super::histogram::Histogram;
use super::memo::Memo;
use super::side::Role;
use super::{Colour, Difference, Side};
use crate::colour::{Engine, Lab, Route, delta_e};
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

/// Measures every pixel on one route, and shows each row to `observe`.
pub(super) fn scan(
    sides: &mut [Side; 2],
    route: Route,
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
        Viewer::new(&profiles[i], route, pixels, limits).map_err(|why| sides[i].role.blame(why))
    };
    let mut viewers = [open(0)?, open(1)?];
    let same_profile = profiles[0] == profiles[1];

    let (mut memo, mut tally) = (Memo::new(pixels), Tally::new(&viewers));
    let same_samples = each_row(sides, limits, |y, pairs| {
        let errors = match same_profile && pairs.iter().all(|[old, new]| old == new) {
            true => vec![0.0; pairs.len()],
            false => memo.get(pairs, |pairs| errors(&mut viewers, pairs)),
        };
        let errors = &errors;
        tally.add(&Row { y, pairs, errors });
        observe(Row { y, pairs, errors });
    })?;
    let compensated = Route::compensated(route.intent);
    let has_black = |viewer: &Viewer| !viewer.engine.same_forward(route, compensated);
    Ok(Scan {
        black_points_matter: viewers.iter().any(has_black),
        difference: tally.finish(&mut viewers, route)?,
        same_samples,
    })
}

/// Whether both images hold the same numbers, whatever those mean.
pub(super) fn same_samples(sides: &mut [Side; 2], limits: &Limits) -> Result<bool, Refusal> {
    each_row(sides, limits, |_, _| {})
}

/// Decodes two images of one size in step, and says whether they hold the same numbers.
fn each_row(
    [old, new]: &mut [Side; 2],
    limits: &Limits,
    mut visit: impl FnMut(u32, &[[Pixel; 2]]),
) -> Result<bool, Refusal> {
    let roles: [Role; 2] = [old.role, new.role];
    let mut images: [Rows; 2] = [old.rows(limits)?, new.rows(limits)?];
    let mut same = images[0].space == images[1].space;
    let mut pairs = vec![[Pixel::default(); 2]; images[0].width as usize];
    for y in 0..images[0].height {
        for (i, image) in images.iter_mut().enumerate() {
            let row = pairs.iter_mut().map(|pair| &mut pair[i]);
            image.read_row(row).map_err(|why| roles[i].blame(why))?;
        }
        same = same && pairs.iter().all(|[old, new]| old == new);
        visit(y, &pairs);
    }
    Ok(same)
}

/// Says what one image's pixels look like.
struct Viewer<'p> {
    engine: Engine<'p>,
    route: Route,
    memo: Memo<Pixel, Lab>,
}

impl<'p> Viewer<'p> {
    fn new(profile: &'p [u8], route: Route, pixels: u64, limits: &Limits) -> Result<Self, Refusal> {
        let engine = Engine::open(profile, limits)?;
        if !engine.has_route(route) {
            return Err(no_route(route));
        }
        let memo = Memo::new(pixels);
        Ok(Self {
            engine,
            route,
            memo,
        })
    }

    fn labs(&mut self, pixels: &[Pixel]) -> Vec<Lab> {
        self.memo.get(pixels, |pixels| {
            let devices = Vec::from_iter(pixels.iter().map(|&p| device(p, self.engine.space)));
            let labs = self.engine.to_lab(self.route, &devices);
            labs.expect("the route was checked")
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
struct Tally {
    spaces: [Space; 2],
    histogram: Histogram,
    /// The largest error, its place and its pixels.
    worst: Option<(f64, [u32; 2], [Pixel; 2])>,
}

impl Tally {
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

    fn finish(self, viewers: &mut [Viewer; 2], route: Route) -> Result<Difference, Refusal> {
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
            p99: self.histogram.p99().min(max),
            mean: self.histogram.mean(),
            intent: route.intent,
            black_point_compensation: route.compensate,
            position: Some(position),
            before,
            after,
        })
    }
}
