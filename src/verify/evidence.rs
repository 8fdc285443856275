//! What a person needs to see a difference: small pictures, gamuts and tone curves.

use super::orientation::Orientation;
use super::pixels::{self, Row};
use super::{Basis, Side, Verdict, Verifier};
use crate::colour::standard::{self, Primaries, Transfer};
use crate::colour::{Device, Engine, Matrix, Rendering};
use crate::container::Source;
use crate::decode::{Pixel, device, opacity};
use crate::icc::{self, Fixed, Space};
use crate::{Intent, Limits, Reason};

/// The longer side of a picture, at most.
pub(super) const PICTURE_SIDE: u32 = 480;
/// Points along a tone curve, and along each of the six edges of a gamut.
const STEPS: u8 = 32;
const COLORIMETRIC: Rendering = Rendering::plain(Intent::Relative);
const D65: [f64; 3] = [0.95046, 1.0, 1.08906];

/// As much as could be had. The verdict has already said what could not.
#[derive(Default)]
pub(crate) struct Evidence {
    pub pictures: Option<Pictures>,
    /// Before and after.
    pub shapes: [Shape; 2],
}

pub(crate) struct Pictures {
    pub width: u32,
    pub height: u32,
    /// How many of the image's pixels lie along one side of a picture's.
    pub scale: u32,
    /// Before and after, in sRGB on white.
    pub colours: [Vec<[u8; 3]>; 2],
    /// The largest difference under each pixel, so that no speck is averaged away. All zero
    /// if the pictures were not compared.
    pub errors: Vec<f64>,
}

/// A colour description as lines to draw.
#[derive(Default)]
pub(crate) struct Shape {
    /// CIE 1931 x and y around the most saturated colours, adapted to D65. Empty for gray.
    pub gamut: Vec<[f64; 2]>,
    /// For each channel: its level, and its share of its full effect on luminance.
    pub curves: Vec<Vec<[f64; 2]>>,
}

impl Verifier {
    /// Illustrates a verdict on the same files, decoding them if they are images.
    pub(crate) fn evidence(
        &self,
        before: &mut dyn Source,
        after: &mut dyn Source,
        verdict: &Verdict,
    ) -> Evidence {
        let limits = &self.options.limits;
        let Ok(mut sides) = Side::read_both(before, after, limits) else {
            return Evidence::default();
        };
        let rendering = Rendering {
            compensate: verdict
                .pixels
                .as_ref()
                .is_some_and(|found| found.black_point_compensation),
            ..self.pixel_rendering()
        };
        let shape = |side: &Side| Shape::of(&side.engine(limits).ok()?);
        Evidence {
            shapes: sides.each_ref().map(|side| shape(side).unwrap_or_default()),
            pictures: match verdict.failure.as_ref().map(|why| why.reason) {
                Some(Reason::OrientationChanged | Reason::DifferentSize) => {
                    self.reduced_pictures(&mut sides, verdict)
                }
                _ if verdict.basis == Some(Basis::Derived) => {
                    self.reduced_pictures(&mut sides, verdict)
                }
                _ => Pictures::of(&mut sides, verdict.turn, rendering, limits),
            },
        }
    }
}

/// The sums over the pixels of one image that make one pixel of its picture.
#[derive(Clone, Copy, Default)]
struct Blend {
    /// Weighted by opacity.
    device: [f64; 4],
    opacity: f64,
    pixels: f64,
}

impl Blend {
    fn add(&mut self, pixel: Pixel, space: Space) {
        let weight = opacity(pixel, space);
        for (sum, value) in self.device.iter_mut().zip(device(pixel, space)) {
            *sum += weight * f64::from(value);
        }
        self.opacity += weight;
        self.pixels += 1.0;
    }

    fn mean(&self) -> Device {
        self.device
            .map(|sum| (sum / self.opacity.max(f64::MIN_POSITIVE)) as f32)
    }

    fn on_white(&self, [r, g, b, _]: Device) -> [u8; 3] {
        let cover = self.opacity / self.pixels;
        [r, g, b].map(|value| (255.0 * (f64::from(value) * cover + 1.0 - cover)).round() as u8)
    }
}

impl Pictures {
    fn of(
        sides: &mut [Side; 2],
        turn: Orientation,
        rendering: Rendering,
        limits: &Limits,
    ) -> Option<Self> {
        let [width, height] = sides[0].size().ok()?;
        let scale = width.max(height).div_ceil(PICTURE_SIDE).max(1);
        let (width, height) = (width.div_ceil(scale), height.div_ceil(scale));
        let spaces = [
            sides[0].engine(limits).ok()?.space,
            sides[1].engine(limits).ok()?.space,
        ];
        let mut cells = vec![([Blend::default(); 2], 0.0); (width * height) as usize];
        let observe = |row: Row| {
            let first = row.y / scale * width;
            for ((x, pair), &error) in (0..).zip(row.pairs).zip(row.errors) {
                let (blends, largest) = &mut cells[(first + x / scale) as usize];
                (0..2).for_each(|i| blends[i].add(pair[i], spaces[i]));
                *largest = error.max(*largest);
            }
        };
        pixels::scan(sides, turn, rendering, limits, observe).ok()?;

        let srgb = standard::profile(Space::Rgb, Primaries::SRGB, Transfer::SRGB).ok()?;
        let screen = Engine::open(&srgb, &Limits::default()).ok()?;
        let picture = |i: usize| {
            let means = Vec::from_iter(cells.iter().map(|(blends, _)| blends[i].mean()));
            let labs = sides[i].engine(limits).ok()?.to_lab(rendering, &means)?;
            let shown = screen
                .to_device(COLORIMETRIC, &labs)?
                .into_iter()
                .zip(&cells);
            Some(
                shown
                    .map(|(colour, (blends, _))| blends[i].on_white(colour))
                    .collect(),
            )
        };
        Some(Self {
            width,
            height,
            scale,
            colours: [picture(0)?, picture(1)?],
            errors: cells.iter().map(|&(_, error)| error).collect(),
        })
    }
}

impl Shape {
    fn of(engine: &Engine) -> Option<Self> {
        let along = |colour: &dyn Fn(f32) -> Device| {
            let levels = (0..=STEPS).map(|step| colour(f32::from(step) / f32::from(STEPS)));
            let labs = engine.to_lab(COLORIMETRIC, &Vec::from_iter(levels))?;
            Some(Vec::from_iter(labs.into_iter().map(|lab| lab.to_xyz())))
        };
        let mut shape = Self::default();
        for channel in 0..engine.space.channels() {
            let ramp =
                along(&|level| std::array::from_fn(|i| if i == channel { level } else { 0.0 }))?;
            let (none, full) = (ramp[0][1], ramp[usize::from(STEPS)][1]);
            let point = |(step, [_, y, _]): (u8, [f64; 3])| {
                [
                    f64::from(step) / f64::from(STEPS),
                    (y - none) / (full - none),
                ]
            };
            shape.curves.push((0..).zip(ramp).map(point).collect());
        }
        if engine.space != Space::Gray {
            let adaptation = Matrix::adaptation(icc::D50.map(Fixed::value), D65)?;
            for edge in 0..6 {
                let colours = along(&|level| hue(edge, level))?.into_iter();
                let colours = colours.map(|xyz| adaptation.apply(xyz));
                shape
                    .gamut
                    .extend(colours.map(|[x, y, z]| [x, y].map(|part| part / (x + y + z))));
            }
        }
        Some(shape)
    }
}

/// A colour on one of the six edges that lead round a cube from primary to primary.
fn hue(edge: usize, level: f32) -> Device {
    let (from, to) = match edge % 2 {
        0 => (1.0, level),
        _ => (1.0 - level, 1.0),
    };
    let mut colour = Device::default();
    (colour[edge / 2], colour[(edge / 2 + 1) % 3]) = (from, to);
    colour
}
