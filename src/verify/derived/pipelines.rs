//! What each correct pipeline, and each known bug, would make of a source's colours.

use std::array::from_fn;

use super::samples::{Orders, Rgb, Samples, flatten};
use super::ycbcr::{BT601, BT709};
use crate::Intent;
use crate::colour::{Device, Engine, Lab, Rendering};
use crate::icc::Space;
use crate::verify::Cause;
use crate::verify::description::Origin;

pub(super) const PERCEPTUAL: Rendering = Rendering::plain(Intent::Perceptual);
/// What converters choose between. Any of them is correct.
const RENDERINGS: [Rendering; 4] = [
    PERCEPTUAL,
    Rendering::compensated(Intent::Perceptual),
    Rendering::plain(Intent::Relative),
    Rendering::compensated(Intent::Relative),
];

/// A bug that changes code values, whatever their space.
type Distortion = fn(Rgb) -> Rgb;

const DISTORTIONS: [(Cause, Distortion); 6] = [
    (Cause::RangeSqueezed, |rgb| {
        rgb.map(|value| 16.0 + value * (219.0 / 255.0))
    }),
    (Cause::RangeStretched, |rgb| {
        rgb.map(|value| (value - 16.0) * (255.0 / 219.0))
    }),
    (Cause::YuvMatrix, |rgb| BT709.decode(BT601.encode(rgb))),
    (Cause::YuvMatrix, |rgb| BT601.decode(BT709.encode(rgb))),
    (Cause::ChannelSwap, |[red, green, blue]| [blue, green, red]),
    (Cause::LinearOutput, |rgb| rgb.map(to_linear)),
];

fn to_linear(value: f32) -> f32 {
    match value / 255.0 {
        ..=0.04045 => value / 12.92,
        bright => 255.0 * ((bright + 0.055) / 1.055).powf(2.4),
    }
}

/// One reading of what a file's code values mean.
pub(super) struct Reading<'a> {
    pub engine: Engine<'a>,
    pub profile: &'a [u8],
    pub origin: Origin,
}

/// The colour spaces of a pair.
#[derive(Clone, Copy)]
pub(super) struct Spaces<'a> {
    source: &'a Reading<'a>,
    result: &'a Reading<'a>,
    srgb: &'a Reading<'a>,
    /// Whether colours are compared as the result's own code values, which forgives whatever had
    /// to be clipped to fit them. Otherwise both sides are converted to sRGB.
    is_direct: bool,
}

/// What a pipeline would give, flattened.
pub(super) struct Prediction {
    /// `None` for a correct one.
    pub cause: Option<Cause>,
    pub samples: Vec<Orders>,
}

impl<'a> Spaces<'a> {
    pub fn new(source: &'a Reading<'a>, result: &'a Reading<'a>, srgb: &'a Reading<'a>) -> Self {
        let is_reachable = || {
            result
                .engine
                .to_device(PERCEPTUAL, &[Lab::default()])
                .is_some()
        };
        let is_rgb = result.engine.space == Space::Rgb;
        Self {
            source,
            result,
            srgb,
            is_direct: is_rgb && (source.profile == result.profile || is_reachable()),
        }
    }

    /// The RGB space in which colours are compared.
    pub fn compared(&self) -> &Engine<'_> {
        &if self.is_direct {
            self.result
        } else {
            self.srgb
        }
        .engine
    }

    /// Takes the result's code values into that space.
    pub fn show(&self, codes: Vec<Device>) -> Option<Vec<Device>> {
        match self.is_direct {
            true => Some(codes),
            false => convert(&codes, self.result, self.srgb, PERCEPTUAL),
        }
    }

    /// Takes sRGB into that space, by way of the result's.
    fn show_srgb(&self, colours: &[Device]) -> Option<Vec<Device>> {
        self.show_converted(colours, self.srgb, PERCEPTUAL)
    }

    fn show_converted(
        &self,
        colours: &[Device],
        from: &Reading,
        rendering: Rendering,
    ) -> Option<Vec<Device>> {
        // To become gray is to lose colour, and not to convert it.
        match self.result.engine.space == Space::Gray && from.profile != self.result.profile {
            true => convert(colours, from, self.srgb, rendering),
            false => self.show(convert(colours, from, self.result, rendering)?),
        }
    }

    /// The renderings that may give different colours.
    fn renderings(&self) -> impl Iterator<Item = Rendering> {
        let engines = [&self.source.engine, &self.result.engine];
        let repeats = move |index: usize| {
            let same = |&seen| {
                engines
                    .iter()
                    .all(|engine| engine.same_forward(seen, RENDERINGS[index]))
            };
            RENDERINGS[..index].iter().any(same)
        };
        (0..RENDERINGS.len())
            .filter(move |&index| !repeats(index))
            .map(|index| RENDERINGS[index])
    }

    /// Correct pipelines first, and then the bugs, from the likeliest on.
    pub fn predictions(&self, samples: &Samples, result_is_translucent: bool) -> Vec<Prediction> {
        let codes = &samples.colours;
        let to_srgb = |rendering| convert(codes, self.source, self.srgb, rendering);
        let in_srgb = Vec::from_iter(self.renderings().filter_map(to_srgb));
        let mut correct = Vec::new();
        let mut add = |colours: &[Device]| {
            let orders = samples.orders(colours);
            if !correct
                .iter()
                .any(|known: &Vec<Orders>| are_within(0.25, known, &orders))
            {
                correct.push(orders);
            }
        };
        if self.result.profile == self.srgb.profile {
            in_srgb.iter().for_each(|colours| add(colours));
        } else {
            let direct = self
                .renderings()
                .filter_map(|rendering| self.show_converted(codes, self.source, rendering));
            let indirect = in_srgb.iter().filter_map(|colours| self.show_srgb(colours));
            direct.chain(indirect).for_each(|colours| add(&colours));
        }

        let opacity = &samples.means.opacity;
        let predict = |cause, orders: &[Orders], finish: &dyn Fn(Rgb, f32) -> Rgb| {
            let finished = orders.iter().zip(opacity);
            let samples = finished.map(|(orders, &opacity)| orders.map(|rgb| finish(rgb, opacity)));
            Prediction {
                cause,
                samples: samples.collect(),
            }
        };
        let on_white = |rgb, opacity| flatten(rgb, opacity, 255.0);
        let mut all = Vec::from_iter(
            correct
                .iter()
                .map(|orders| predict(None, orders, &on_white)),
        );
        for (cause, colours) in self.misreadings(codes, &in_srgb) {
            all.push(predict(Some(cause), &samples.orders(&colours), &on_white));
        }
        for orders in correct.iter().filter(|_| samples.means.is_translucent()) {
            let on_black = |rgb, opacity| flatten(rgb, opacity, 0.0);
            let darkened = |rgb, opacity| on_white(on_black(rgb, opacity), opacity);
            all.push(match result_is_translucent {
                true => predict(Some(Cause::AlphaPremultiplied), orders, &darkened),
                false => predict(Some(Cause::AlphaFlattened), orders, &on_black),
            });
        }
        for (cause, distort) in DISTORTIONS {
            let clipped = |rgb| distort(rgb).map(|value| value.clamp(0.0, 255.0));
            let finish = |rgb, opacity| match result_is_translucent {
                true => on_white(clipped(rgb), opacity),
                false => clipped(on_white(rgb, opacity)),
            };
            all.extend(
                correct
                    .iter()
                    .map(|orders| predict(Some(cause), orders, &finish)),
            );
        }
        all
    }

    /// The bugs that mistake what code values mean.
    fn misreadings(&self, codes: &[Device], in_srgb: &[Vec<Device>]) -> Vec<(Cause, Vec<Device>)> {
        let [old, new] = [self.source, self.result].map(|reading| reading.engine.space);
        let mut bugs = Vec::new();
        let mut add =
            |cause, colours: Option<Vec<Device>>| bugs.extend(colours.map(|all| (cause, all)));
        if old == new || (old, new) == (Space::Gray, Space::Rgb) {
            add(self.cause_of_relabelling(), self.show(codes.to_vec()));
        }
        if old == Space::Cmyk {
            let negative = Vec::from_iter(codes.iter().map(|inks| inks.map(|ink| 1.0 - ink)));
            let by_formula = |inks: &[Device], formula: fn(f32, f32) -> f32| {
                let colours = inks
                    .iter()
                    .map(|inks| from_fn(|i| formula(inks[i], inks[3])));
                self.show_srgb(&Vec::from_iter(colours))
            };
            let multiply = |ink, black| (1.0 - ink) * (1.0 - black);
            let subtract = |ink: f32, black: f32| (1.0 - ink - black).max(0.0);
            add(Cause::NaiveCmyk, by_formula(codes, multiply));
            add(Cause::NaiveCmyk, by_formula(codes, subtract));
            add(Cause::InvertedCmyk, by_formula(&negative, multiply));
            for rendering in self.renderings() {
                add(
                    Cause::InvertedCmyk,
                    self.show_converted(&negative, self.source, rendering),
                );
            }
        }
        if new == Space::Rgb && !mean_the_same(self.result, self.srgb) {
            let cause = match mean_the_same(self.source, self.result) {
                true => Cause::StaleProfile,
                false => Cause::WrongProfile,
            };
            in_srgb
                .iter()
                .for_each(|colours| add(cause, self.show(colours.clone())));
        }
        bugs
    }

    /// The name for code values that stayed as they were under another description.
    fn cause_of_relabelling(&self) -> Cause {
        match (self.source.origin, self.source.engine.space) {
            _ if !mean_the_same(self.result, self.srgb) => Cause::WrongProfile,
            (Origin::Gamma, _) => Cause::GamaIgnored,
            (Origin::Exif, _) => Cause::ExifAdobeIgnored,
            (_, Space::Gray) => Cause::GrayGamma,
            // Some encoders write the codes for sRGB whenever they have no profile.
            _ if self.result.origin != Origin::Profile => Cause::ProfileDropped,
            _ => Cause::WrongProfile,
        }
    }
}

pub(super) fn convert(
    colours: &[Device],
    from: &Reading,
    to: &Reading,
    rendering: Rendering,
) -> Option<Vec<Device>> {
    match from.profile == to.profile {
        true => Some(colours.to_vec()),
        false => to
            .engine
            .to_device(rendering, &from.engine.to_lab(rendering, colours)?),
    }
}

fn are_within(limit: f32, first: &[Orders], second: &[Orders]) -> bool {
    let [first, second] = [first, second].map(|orders| orders.as_flattened().as_flattened());
    first
        .iter()
        .zip(second)
        .all(|(a, b)| (a - b).abs() <= limit)
}

/// Whether two descriptions give a few telling colours the same look, whatever their bytes.
fn mean_the_same(first: &Reading, second: &Reading) -> bool {
    const PROBES: [Device; 5] = [
        [0.2, 0.2, 0.2, 0.0],
        [0.6, 0.6, 0.6, 0.0],
        [0.9, 0.2, 0.2, 0.0],
        [0.2, 0.9, 0.2, 0.0],
        [0.2, 0.2, 0.9, 0.0],
    ];
    let probes = match first.engine.space {
        Space::Gray => &PROBES[..2],
        Space::Rgb | Space::Cmyk => &PROBES,
    };
    let labs = |reading: &Reading| reading.engine.to_lab(PERCEPTUAL, probes);
    labs(first)
        .zip(labs(second))
        .is_some_and(|(first, second)| {
            let mut pairs = first.into_iter().zip(second);
            pairs.all(|(first, second)| crate::colour::delta_e(first, second) < 1.0)
        })
}
