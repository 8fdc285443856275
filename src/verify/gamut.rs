//! Compares two colour descriptions over all 8-bit device colours, as sources.

use super::histogram::Histogram;
use super::{Colour, Difference, Side, VerifyOptions};
use crate::colour::samples::{self, Density, Device8};
use crate::colour::search::{self, Effort, Peak};
use crate::colour::source::worst_mean_delta_e;
use crate::colour::{Engine, Lab, Rendering, delta_e, worst_case};
use crate::icc::Space;
use crate::{Level, Limits, Reason, Refusal};

/// The figures of the rendering with the largest difference.
pub(super) fn compare(sides: &[Side; 2], options: &VerifyOptions) -> Result<Difference, Refusal> {
    let engines = [
        sides[0].engine(&options.limits)?,
        sides[1].engine(&options.limits)?,
    ];
    let [old, new] = engines
        .each_ref()
        .map(|e| e.profile.header.space_signature());
    if old != new {
        let detail = format!("a description of {old} colours became one of {new} colours");
        return Err(Reason::ProfileMismatch.because(detail));
    }
    let mut worst: Option<(Profiles, Peak)> = None;
    for rendering in distinct_renderings(&engines, options) {
        match engines
            .each_ref()
            .map(|engine| engine.has_rendering(rendering))
        {
            [true, true] => {}
            [false, false] => continue,
            [has_old, _] => {
                return Err(sides[usize::from(has_old)]
                    .role
                    .blame(no_rendering(rendering)));
            }
        }
        let profiles = Profiles {
            engines: &engines,
            rendering,
        };
        let peak = profiles.highest_peak(&options.limits);
        if worst.as_ref().is_none_or(|(_, top)| peak.error > top.error) {
            worst = Some((profiles, peak));
        }
    }
    let unusable = || Reason::UnsupportedProfile.because("Little CMS gets no colours from them");
    let (profiles, peak) = worst
        .filter(|(_, peak)| peak.error.is_finite())
        .ok_or_else(unusable)?;
    let mut difference = profiles.difference(peak);
    // That level promises the mean in every intent, and over these colours.
    if options.level == Some(Level::Web) && options.intent.is_none() {
        difference.mean = worst_mean_delta_e(&engines[0], &engines[1]);
    }
    Ok(difference)
}

pub(super) fn no_rendering(rendering: Rendering) -> Refusal {
    let detail = format!(
        "the profile gives no colours in the {} intent",
        rendering.intent
    );
    Reason::UnsupportedProfile.because(detail)
}

/// One rendering for each different comparison that the options ask for.
fn distinct_renderings(engines: &[Engine; 2], options: &VerifyOptions) -> Vec<Rendering> {
    let mut renderings: Vec<Rendering> = Vec::new();
    for rendering in Rendering::ALL {
        let repeats = |&seen| {
            engines
                .iter()
                .all(|engine| engine.same_forward(seen, rendering))
        };
        if options.intent.is_none_or(|only| only == rendering.intent)
            && !renderings.iter().any(repeats)
        {
            renderings.push(rendering);
        }
    }
    renderings
}

/// Two profiles of one space, and a rendering that both have.
struct Profiles<'e> {
    engines: &'e [Engine<'e>; 2],
    rendering: Rendering,
}

impl Profiles<'_> {
    fn space(&self) -> Space {
        self.engines[0].space
    }

    fn labs(&self, colours: &[Device8]) -> [Vec<Lab>; 2] {
        let devices = samples::to_device(colours);
        let convert = |engine: &Engine| engine.to_lab(self.rendering, &devices).unwrap_or_default();
        self.engines.each_ref().map(convert)
    }

    fn errors(&self, colours: &[Device8]) -> Vec<f64> {
        let [old, new] = self.labs(colours);
        old.into_iter()
            .zip(new)
            .map(|(a, b)| delta_e(a, b))
            .collect()
    }

    /// Looks where the proof does, and on the lattice and the axes besides.
    fn highest_peak(&self, limits: &Limits) -> Peak {
        let space = self.space();
        let (density, effort) = match self.engines.iter().any(|e| e.profile.has_tables()) {
            true => (Density::Grid, Effort::GRID),
            false => (Density::Curves, Effort::CURVES),
        };
        let mut colours = samples::dense(space, density);
        colours.extend(even_lattice(space).chain(axes(space)));
        colours.extend(worst_case::forward(
            self.engines.each_ref(),
            self.rendering.intent,
            limits,
        ));
        search::peaks(space.channels(), &colours, effort, |some| self.errors(some))[0]
    }

    /// The mean and the percentile come from the even lattice alone, as the other samples crowd
    /// where differences are largest.
    fn difference(&self, peak: Peak) -> Difference {
        let histogram =
            Histogram::from_iter(self.errors(&Vec::from_iter(even_lattice(self.space()))));
        let device = samples::to_device(&[peak.colour])[0];
        let colour = |labs: Vec<Lab>| Colour::new(self.space(), device, 1.0, labs[0]);
        let [before, after] = self.labs(&[peak.colour]).map(colour);
        Difference {
            max: peak.error,
            p99: histogram.percentile(99).min(peak.error),
            mean: histogram.mean(),
            intent: self.rendering.intent,
            black_point_compensation: self.rendering.compensate,
            position: None,
            before,
            after,
        }
    }
}

/// Evenly spaced colours from corner to corner. Each step divides 255.
fn even_lattice(space: Space) -> impl Iterator<Item = Device8> {
    let step = match space {
        Space::Gray => 1,
        Space::Rgb => 15,
        Space::Cmyk => 51,
    };
    let (points, channels) = (255 / step + 1_u32, space.channels() as u32);
    (0..points.pow(channels)).map(move |index| {
        [0, 1, 2, 3].map(|channel| (index / points.pow(channel) % points * step) as u8)
    })
}

/// Every level of each channel alone.
fn axes(space: Space) -> impl Iterator<Item = Device8> {
    (0..space.channels()).flat_map(|axis| {
        (0..=255).map(move |level| std::array::from_fn(|i| if i == axis { level } else { 0 }))
    })
}
