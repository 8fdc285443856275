//! The course of one comparison: first all that the headers tell, and then the pixels if need be.

use std::convert::Infallible;

use super::gain_map::{self, Change};
use super::orientation::Orientation;
use super::pixels::{self, Scan};
use super::thresholds::Thresholds;
use super::{Basis, Cause, Ignore, Side, Verdict, Verifier, gamut, side};
use crate::colour::Rendering;
use crate::container::{Format, Source};
use crate::{Intent, Reason, Refusal};

/// A comparison that has gone as far as it can without decoding.
pub(crate) struct Comparison<'a> {
    verifier: &'a Verifier,
    verdict: Verdict,
    rest: Result<Option<Rest<'a>>, Refusal>,
}

/// What is left to do.
struct Rest<'a> {
    sides: [Side<'a>; 2],
    thresholds: Thresholds,
    decoding: Option<Decoding>,
    gain_map: Option<Change>,
}

/// Why the pixels are needed.
#[derive(Clone, Copy)]
enum Decoding {
    /// They are the same, under descriptions that differ enough to matter.
    Retagged,
    Recoded,
    Derived,
}

impl Comparison<'_> {
    /// Whether [`finish`](Self::finish) will need the memory to decode the images.
    #[cfg(feature = "server")]
    pub fn will_decode(&self) -> bool {
        let rest = self.rest.as_ref().ok().and_then(Option::as_ref);
        rest.is_some_and(|rest| rest.decoding.is_some() || rest.gain_map == Some(Change::Pixels))
    }

    pub fn finish(self) -> Verdict {
        let mut verdict = self.verdict;
        let finish = |rest| self.verifier.finish(rest, &mut verdict);
        let failure = self.rest.and_then(|rest| rest.map_or(Ok(()), finish)).err();
        let largest = verdict
            .differences()
            .map(|(_, found)| found.max)
            .reduce(f64::max);
        Verdict {
            passed: failure.is_none(),
            delta_e: largest.or(failure.is_none().then_some(0.0)),
            failure,
            ..verdict
        }
    }
}

impl Verifier {
    pub(crate) fn begin<'a>(
        &'a self,
        before: &'a mut dyn Source,
        after: &'a mut dyn Source,
    ) -> Comparison<'a> {
        let mut verdict = Verdict::default();
        Comparison {
            rest: self.survey(before, after, &mut verdict),
            verifier: self,
            verdict,
        }
    }

    fn survey<'a>(
        &self,
        before: &'a mut dyn Source,
        after: &'a mut dyn Source,
        verdict: &mut Verdict,
    ) -> Result<Option<Rest<'a>>, Refusal> {
        if side::same_file(before, after)? {
            verdict.basis = Some(Basis::Identical);
            return Ok(None);
        }
        let mut sides = Side::read_both(before, after, &self.options.limits)?;
        [verdict.before, verdict.after] = sides.each_ref().map(|side| Some(side.described()));
        verdict.assumes_srgb = sides.iter().any(|side| side.description.is_assumed_srgb());
        verdict.notes = sides.iter().flat_map(Side::notes).collect();
        let thresholds = Thresholds::new(&self.options, &sides[0]);
        let decoding = match sides.each_ref().map(|side| side.format() == Format::Icc) {
            [true, true] => {
                verdict.basis = Some(Basis::Descriptions);
                self.measure_gamut(&sides, verdict).map(|()| None)?
            }
            [false, false] if self.options.derived => Some(Decoding::Derived),
            [false, false] => self.survey_images(&mut sides, &thresholds, verdict)?,
            _ => {
                let detail = "one file is an image, and the other a bare profile";
                return Err(Reason::NotAnImage.because(detail));
            }
        };
        Ok(Some(Rest {
            gain_map: gain_map::change(&mut sides)?,
            sides,
            thresholds,
            decoding,
        }))
    }

    fn survey_images(
        &self,
        sides: &mut [Side; 2],
        thresholds: &Thresholds,
        verdict: &mut Verdict,
    ) -> Result<Option<Decoding>, Refusal> {
        side::turns(sides)?;
        // One gray picture may have a gray profile and then an RGB one, with no gamut in common.
        let is_gray_as_rgb = sides.each_ref().map(Side::is_gray_as_rgb);
        if is_gray_as_rgb[0] != is_gray_as_rgb[1] || !side::same_pixel_data(sides)? {
            return Ok(Some(Decoding::Recoded));
        }
        verdict.basis = Some(Basis::Descriptions);
        self.judge_turn(sides, sides[0].orientation(), verdict)?;
        self.measure_gamut(sides, verdict)?;
        let matters = verdict
            .gamut
            .as_ref()
            .is_some_and(|found| !thresholds.cover_any_pixels(found));
        Ok(matters.then_some(Decoding::Retagged))
    }

    fn finish(&self, mut rest: Rest, verdict: &mut Verdict) -> Result<(), Refusal> {
        let sides = &mut rest.sides;
        match rest.decoding {
            None => {}
            Some(Decoding::Retagged) => {
                match self.scan(sides, sides[0].orientation(), self.pixel_rendering()) {
                    Ok(scan) => verdict.pixels = Some(scan.difference),
                    Err(refusal) => verdict.notes.push(refusal.detail),
                }
            }
            Some(Decoding::Recoded) => self.measure_recoded(sides, &rest.thresholds, verdict)?,
            Some(Decoding::Derived) => {
                verdict.basis = Some(Basis::Derived);
                self.measure_derived(sides, verdict)?;
            }
        }
        if verdict.basis != Some(Basis::Derived) {
            rest.thresholds.check(verdict)?;
        }
        rest.gain_map
            .map_or(Ok(()), |change| self.judge_gain_map(sides, change, verdict))
    }

    fn measure_recoded(
        &self,
        sides: &mut [Side; 2],
        thresholds: &Thresholds,
        verdict: &mut Verdict,
    ) -> Result<(), Refusal> {
        verdict.basis = Some(Basis::Pixels);
        let (limits, turns) = (&self.options.limits, side::turns(sides)?);
        if let Err(refusal) = sides.iter().try_for_each(|side| side.check_usable(limits)) {
            // The same numbers under the same description have not moved, whatever they mean.
            let _permit = self.decoding.acquire(sides[0].pixel_count());
            let is_unmoved = sides[0].description.is_same_as(&sides[1].description)
                && pixels::same_samples(sides, turns[0], limits)?;
            return if is_unmoved {
                self.judge_turn(sides, turns[0], verdict)
            } else {
                Err(refusal)
            };
        }
        let passes = |scan: &Scan| thresholds.check_pixels(&scan.difference).is_ok();
        let (mut turn, rendering) = (turns[0], self.pixel_rendering());
        let mut scan = self.scan(sides, turn, rendering)?;
        for &other_turn in &turns[1..] {
            // Thresholds may be wide enough to pass a picture that is upside down.
            if scan.difference.max > 0.0 {
                let other = self.scan(sides, other_turn, rendering)?;
                if other.difference.mean < scan.difference.mean / 2.0 {
                    (turn, scan) = (other_turn, other);
                }
            }
        }
        self.judge_turn(sides, turn, verdict)?;
        // A converter may or may not have compensated for the black points. Either is correct.
        if scan.black_points_matter && !passes(&scan) {
            let other = self.scan(sides, turn, Rendering::compensated(rendering.intent))?;
            if passes(&other) || other.difference.mean < scan.difference.mean {
                scan = other;
            }
        }
        verdict.pixels = Some(scan.difference);
        match scan.same_samples {
            true => self.measure_gamut(sides, verdict),
            false => Ok(()),
        }
    }

    /// Fails unless `needed`, with which the second image shows what the first does, is its own.
    pub(super) fn judge_turn(
        &self,
        sides: &[Side; 2],
        needed: Orientation,
        verdict: &mut Verdict,
    ) -> Result<(), Refusal> {
        let [old, new] = sides.each_ref().map(Side::orientation);
        verdict.turn = needed;
        if needed == new {
            return Ok(());
        }
        let cause = match (new, needed) {
            (Orientation::AS_STORED, _) if old != Orientation::AS_STORED => Cause::OrientationLost,
            (_, Orientation::AS_STORED) if new == old => Cause::OrientationTwice,
            _ => Cause::Other,
        };
        let what = "the picture is shown turned or mirrored";
        if self.options.ignore.contains(&Ignore::Orientation) {
            verdict.notes.push(format!("after: {what}"));
            return Ok(());
        }
        verdict.cause = Some(cause);
        Err(Reason::OrientationChanged.because(format!("{what}: {}", cause.advice([""; 2]))))
    }

    /// Perceptual unless another intent was asked for, as that is what viewers show.
    pub(super) fn pixel_rendering(&self) -> Rendering {
        Rendering::plain(self.options.intent.unwrap_or(Intent::Perceptual))
    }

    fn scan(
        &self,
        sides: &mut [Side; 2],
        turn: Orientation,
        rendering: Rendering,
    ) -> Result<Scan, Refusal> {
        let _permit = self.decoding.acquire(sides[0].pixel_count());
        pixels::scan(sides, turn, rendering, &self.options.limits, |_| {})
    }

    fn measure_gamut(&self, sides: &[Side; 2], verdict: &mut Verdict) -> Result<(), Refusal> {
        let [old, new] = sides.each_ref().map(|side| &side.description);
        if old.is_same_as(new) {
            return Ok(());
        }
        let key = [sides[0].profile()?, sides[1].profile()?].map(blake3::hash);
        let compare = || Ok(gamut::compare(sides, &self.options));
        let Ok::<_, Infallible>(compared) = self.gamuts.get_or_insert_with(&key, compare);
        verdict.gamut = Some(compared?);
        if old.hdr != new.hdr {
            let detail = "the files signal HDR differently, which ΔE cannot measure";
            return Err(Reason::UnsupportedProfile.because(detail));
        }
        Ok(())
    }
}
