//! Judges an image that was made from another: resized, cropped, converted and encoded anew.
//!
//! Both are reduced to a [`Miniature`]. [`align`] lays one over the other by their shapes alone.
//! [`pipelines`] predicts the result's code values for each correct way of making it and for each
//! known bug, [`fit`] holds each prediction against the result, and [`diagnosis`] picks one.

mod align;
mod diagnosis;
mod edges;
mod fit;
mod miniature;
#[cfg(feature = "cli")]
mod pictures;
mod pipelines;
mod recent;
mod samples;
mod search;
mod ycbcr;

use std::sync::Arc;

use super::description::{Description, Origin};
use super::histogram::Histogram;
use super::{Cause, Colour, Difference, Side, Verdict, Verifier};
use crate::colour::{Engine, format_delta_e};
use crate::icc::Space;
use crate::{Limits, Reason, Refusal};
use align::Framing;
use diagnosis::{Diagnosis, Finding};
use miniature::{Miniature, View};
use pipelines::{PERCEPTUAL, Reading, Spaces};
use recent::Recent;
use search::Match;

/// The sources that a [`Verifier`] has reduced lately.
#[derive(Default)]
pub(super) struct Sources(Recent<Result<Arc<Miniature>, Refusal>>);

impl Verifier {
    pub(super) fn measure_derived(
        &self,
        sides: &mut [Side; 2],
        verdict: &mut Verdict,
    ) -> Result<(), Refusal> {
        let meanings = Meanings::of(sides, &self.options.limits).inspect_err(|_| {
            let [old, new] = sides.each_ref().map(|side| &side.description);
            let is_stripped = old.origin == Origin::Profile && new.is_untagged_cmyk();
            verdict.cause = is_stripped.then_some(Cause::ProfileDropped);
        })?;
        let miniatures = self.reduce(sides)?;
        let views = views(&miniatures, sides);
        let readings = meanings.open(&self.options.limits)?;
        let found = search::find(views, &readings.spaces())?;
        if found.views[1].orientation != views[1].orientation {
            self.judge_turn(sides, found.views[1].orientation, verdict)?;
        }
        verdict.notes.extend(framing_note(&found));
        let difference = verdict
            .pixels
            .insert(difference(&found).ok_or_else(search::inconvertible)?);
        let names = [0, 1].map(|i| &*meanings.sides[i][0].described.name);
        let [mean, max] = [difference.mean, difference.max].map(format_delta_e);
        match found.diagnosis.finding {
            Finding::Correct => {}
            Finding::Faint(cause) => {
                let note = format!(
                    "too faint to fail in this picture, but it {}",
                    cause.advice(names)
                );
                verdict.notes.push(note);
            }
            Finding::Visible(cause) => {
                verdict.cause = Some(cause);
                let detail = format!(
                    "the mean ΔE is {mean}, and the largest {max}: {}",
                    cause.advice(names)
                );
                return Err(Reason::ColourShift.because(detail));
            }
        }
        Ok(())
    }

    /// The result goes first, since another thread may be at work on the source.
    fn reduce(&self, [source, result]: &mut [Side; 2]) -> Result<[Arc<Miniature>; 2], Refusal> {
        let reduce = |side: &mut Side| {
            let _permit = self.decoding.acquire(side.pixel_count());
            let role = side.role;
            let miniature = Miniature::new(side.rows(&self.options.limits)?);
            miniature.map(Arc::new).map_err(|why| role.blame(why))
        };
        let result = reduce(result)?;
        let slot = self.sources.0.slot(source.hash()?);
        Ok([slot.get_or_init(|| reduce(source)).clone()?, result])
    }
}

fn views<'m>(miniatures: &'m [Arc<Miniature>; 2], sides: &[Side; 2]) -> [View<'m>; 2] {
    [0, 1].map(|i| miniatures[i].turned(sides[i].orientation()))
}

/// What the code values of a pair may be taken to mean.
struct Meanings {
    /// For the source and for the result, with the likeliest first.
    sides: [Vec<Description>; 2],
    srgb: Description,
}

/// The same, opened.
struct Readings<'m> {
    sides: [Vec<Reading<'m>>; 2],
    srgb: Reading<'m>,
}

impl Meanings {
    fn of(sides: &[Side; 2], limits: &Limits) -> Result<Self, Refusal> {
        let srgb = Description::untagged(Space::Rgb);
        let [old, new] = sides.each_ref().map(|side| &side.description);
        let sides = match sides.iter().try_for_each(|side| side.check_usable(limits)) {
            // Whatever the two mean, they mean the same, and so must their code values.
            Err(_) if old.is_same_as(new) && !sides.iter().any(Side::is_cmyk) => {
                [vec![srgb.clone()], vec![srgb.clone()]]
            }
            Err(refusal) => return Err(refusal),
            Ok(()) => {
                let [mut old, mut new] = [old, new].map(Description::readings);
                // Browsers ignore EXIF's Adobe RGB. It counts for a source, as the camera meant
                // it, and for a result only where it is all that the source had.
                if let Some(adobe) = sides[0].exif_description() {
                    old = vec![adobe];
                    new.extend(sides[1].exif_description());
                }
                [old, new]
            }
        };
        Ok(Self { sides, srgb })
    }

    fn open<'m>(&'m self, limits: &Limits) -> Result<Readings<'m>, Refusal> {
        let open = |description: &'m Description| {
            let profile = description.profile.as_deref().map_err(Refusal::clone)?;
            Ok(Reading {
                engine: Engine::open(profile, limits)?,
                profile,
                origin: description.origin,
            })
        };
        let all = |side: &'m [Description]| side.iter().map(open).collect::<Result<_, Refusal>>();
        Ok(Readings {
            sides: [all(&self.sides[0])?, all(&self.sides[1])?],
            srgb: open(&self.srgb)?,
        })
    }
}

impl Readings<'_> {
    fn spaces(&self) -> Vec<Spaces<'_>> {
        let [sources, results] = &self.sides;
        let with_results = |source| {
            results
                .iter()
                .map(move |result| Spaces::new(source, result, &self.srgb))
        };
        sources.iter().flat_map(with_results).collect()
    }
}

fn framing_note(found: &Match) -> Option<String> {
    let window = found.alignment.window;
    let (what, frame) = match found.alignment.framing {
        _ if found.alignment.is_whole() => return None,
        Framing::Cropped => ("cropped; it shows", found.views[0]),
        Framing::Padded => ("padded; the source lies in", found.views[1]),
    };
    let [[x, y], [width, height]] = [window.start, window.size]
        .map(|part| [0, 1].map(|i| part[i] * f64::from(frame.size()[i])));
    Some(format!(
        "after: {what} about {width:.0} × {height:.0} pixels at {x:.0}, {y:.0}"
    ))
}

/// How far colours are from those of the nearest correct result, without the noise.
fn difference(found: &Match) -> Option<Difference> {
    let Diagnosis { grid, colours, .. } = &found.diagnosis;
    let engine = found.spaces.compared();
    let errors = found.diagnosis.errors(engine)?;
    let (worst, &max) = errors
        .iter()
        .enumerate()
        .rev()
        .max_by(|a, b| a.1.total_cmp(b.1))?;
    let histogram = Histogram::from_iter(errors.iter().copied());
    let sample = [worst % grid[0], worst / grid[0]];
    let point = found.alignment.windows()[1]
        .point([0, 1].map(|i| (sample[i] as f64 + 0.5) / grid[i] as f64));
    let result = found.views[1];
    let [before, after] = colours.each_ref().map(|colours| {
        let device = samples::to_device(colours[worst].map(f32::round));
        Some(Colour::new(
            Space::Rgb,
            device,
            1.0,
            engine.to_lab(PERCEPTUAL, &[device])?[0],
        ))
    });
    max.is_finite().then_some(Difference {
        max,
        p99: histogram.percentile(99).min(max),
        mean: histogram.mean(),
        intent: PERCEPTUAL.intent,
        black_point_compensation: false,
        position: Some(result.orientation.to_stored(
            result.pixel_at(point),
            result.orientation.swap(result.size()),
        )),
        before: before?,
        after: after?,
    })
}
