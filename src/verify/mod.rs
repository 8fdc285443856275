//! Compares the colours of two images or two profiles, whatever made them.

mod allowance;
mod description;
#[cfg(feature = "cli")]
mod evidence;
mod gamut;
mod histogram;
mod memo;
mod pixels;
mod side;
mod verdict;

use std::io;

use quick_cache::sync::Cache;

use crate::colour::{Route, format_delta_e};
use crate::container::{Format, Source};
use crate::{Error, Intent, Reason, Refusal};
use allowance::Allowance;
use description::Description;
#[cfg(feature = "cli")]
pub(crate) use evidence::{Evidence, Pictures, Shape};
use side::Side;
pub use verdict::{Basis, Colour, Described, Difference, Verdict, VerifyOptions};

/// How many comparisons of two descriptions are remembered.
const REMEMBERED: usize = 1024;

/// Compares two JPEG or PNG images, or two bare profiles.
///
/// An image passes if it looks the same, so it may have been converted to another colour space or
/// format. Any bytes may be given: what cannot be judged fails, with the reason. Images whose
/// compressed pixels differ are decoded, so in async code call this from a blocking task.
///
/// ```
/// use iccpack::{Reason, VerifyOptions, verify};
///
/// let tagged = std::fs::read("fixtures/display-p3.jpg")?;
/// let stripped = std::fs::read("fixtures/no-profile.jpg")?;
/// let verdict = verify(&tagged, &stripped, &VerifyOptions::default());
/// assert_eq!(verdict.failure.unwrap().reason, Reason::ColourShift);
/// # Ok::<(), std::io::Error>(())
/// ```
#[must_use]
pub fn verify(before: &[u8], after: &[u8], options: &VerifyOptions) -> Verdict {
    let compared = Verifier::new(options.clone()).compare(&mut &*before, &mut &*after);
    compared.unwrap_or_else(|error| Verdict::failed(Error::from(error).in_memory()))
}

/// Compares any number of pairs, on any number of threads, doing each pair of descriptions once.
pub(crate) struct Verifier {
    options: VerifyOptions,
    gamuts: Cache<[blake3::Hash; 2], Result<Difference, Refusal>>,
    decoding: Allowance,
}

impl Verifier {
    pub fn new(options: VerifyOptions) -> Self {
        Self {
            options,
            gamuts: Cache::new(REMEMBERED),
            decoding: Allowance::default(),
        }
    }

    pub fn compare(&self, before: &mut dyn Source, after: &mut dyn Source) -> io::Result<Verdict> {
        if side::same_file(before, after)? {
            return Ok(Verdict::identical());
        }
        let mut verdict = Verdict::default();
        let unjudged = match self.measure(before, after, &mut verdict) {
            Ok(()) => None,
            Err(Error::Refused(refusal)) => Some(refusal),
            Err(Error::Io(error)) => return Err(error),
        };
        verdict.delta_e = verdict
            .delta_e_found()
            .or(unjudged.is_none().then_some(0.0));
        let excess = |(name, found)| self.excess(name, found);
        let failure = unjudged.or_else(|| verdict.differences().find_map(excess));
        Ok(Verdict {
            passed: failure.is_none(),
            failure,
            ..verdict
        })
    }

    fn measure(
        &self,
        before: &mut dyn Source,
        after: &mut dyn Source,
        verdict: &mut Verdict,
    ) -> Result<(), Error> {
        let mut sides = Side::read_both(before, after, &self.options.limits)?;
        [verdict.before, verdict.after] = sides.each_ref().map(|side| Some(side.described()));
        verdict.notes = sides.iter().flat_map(Side::notes).collect();
        match sides.each_ref().map(|side| side.format() == Format::Icc) {
            [true, true] => {
                verdict.basis = Some(Basis::Descriptions);
                Ok(self.measure_gamut(&sides, verdict)?)
            }
            [false, false] => {
                side::common_size(&sides)?;
                match side::same_pixel_data(&mut sides)? {
                    true => self.measure_retagged(&mut sides, verdict),
                    false => self.measure_recoded(&mut sides, verdict),
                }
            }
            _ => {
                let detail = "one file is an image, and the other a bare profile";
                Err(Reason::NotAnImage.because(detail).into())
            }
        }
    }

    /// For images with the same compressed pixels.
    fn measure_retagged(&self, sides: &mut [Side; 2], verdict: &mut Verdict) -> Result<(), Error> {
        verdict.basis = Some(Basis::Descriptions);
        self.measure_gamut(sides, verdict)?;
        // Where no colour is over either threshold, the pixels have nothing to add.
        let mean = self.options.mean_delta_e.unwrap_or(f64::INFINITY);
        let lowest = self.options.max_delta_e.min(mean);
        if verdict.delta_e_found().is_some_and(|found| found > lowest) {
            match self.scan(sides, self.pixel_route()) {
                Ok(scan) => verdict.pixels = Some(scan.difference),
                Err(refusal) => verdict.notes.push(refusal.detail),
            }
        }
        Ok(())
    }

    /// For images that must be decoded.
    fn measure_recoded(&self, sides: &mut [Side; 2], verdict: &mut Verdict) -> Result<(), Error> {
        verdict.basis = Some(Basis::Pixels);
        let limits = &self.options.limits;
        if let Some(refusal) = sides
            .iter()
            .find_map(|side| side.check_usable(limits).err())
        {
            // The same numbers under the same description have not moved, whatever they mean.
            let _share = self.decoding.take(sides[0].pixel_count());
            let unmoved = sides[0].description.is_same_as(&sides[1].description)
                && pixels::same_samples(sides, limits)?;
            return if unmoved { Ok(()) } else { Err(refusal.into()) };
        }
        let route = self.pixel_route();
        let mut scan = self.scan(sides, route)?;
        // A converter may or may not have compensated for the black points. Either is correct.
        if scan.black_points_matter && self.excess("pixels", &scan.difference).is_some() {
            let other = self.scan(sides, Route::compensated(route.intent))?;
            let passes = self.excess("pixels", &other.difference).is_none();
            if passes || other.difference.mean < scan.difference.mean {
                scan = other;
            }
        }
        verdict.pixels = Some(scan.difference);
        if scan.same_samples {
            self.measure_gamut(sides, verdict)?;
        }
        Ok(())
    }

    /// Perceptual unless another intent was asked for, as that is what viewers show.
    fn pixel_route(&self) -> Route {
        Route::plain(self.options.intent.unwrap_or(Intent::Perceptual))
    }

    fn scan(&self, sides: &mut [Side; 2], route: Route) -> Result<pixels::Scan, Refusal> {
        let _share = self.decoding.take(sides[0].pixel_count());
        pixels::scan(sides, route, &self.options.limits, |_| {})
    }

    fn measure_gamut(&self, sides: &[Side; 2], verdict: &mut Verdict) -> Result<(), Refusal> {
        let [old, new] = sides.each_ref().map(|side| &side.description);
        if old.is_same_as(new) {
            return Ok(());
        }
        let key = [sides[0].profile()?, sides[1].profile()?].map(blake3::hash);
        let compare = || Ok(gamut::compare(sides, &self.options));
        let Ok::<_, std::convert::Infallible>(compared) =
            self.gamuts.get_or_insert_with(&key, compare);
        verdict.gamut = Some(compared?);
        if old.hdr != new.hdr {
            let detail = "the files signal HDR differently, which ΔE cannot measure";
            return Err(Reason::UnsupportedProfile.because(detail));
        }
        Ok(())
    }

    /// The failure that a difference amounts to, if any. A threshold that is no number passes none.
    fn excess(&self, name: &str, found: &Difference) -> Option<Refusal> {
        let thresholds = [
            ("largest", found.max, Some(self.options.max_delta_e)),
            ("mean", found.mean, self.options.mean_delta_e),
        ];
        thresholds.into_iter().find_map(|(kind, value, limit)| {
            let limit = limit.filter(|limit| limit.is_nan() || value > *limit)?;
            let value = format_delta_e(value);
            let detail = format!("the {kind} ΔE over the {name} is {value}, above {limit}");
            Some(Reason::ColourShift.because(detail))
        })
    }
}
