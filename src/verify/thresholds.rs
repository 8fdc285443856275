//! How far the colours of one pair may move.

use super::{Difference, Side, Verdict, VerifyOptions};
use crate::colour::format_delta_e;
use crate::{Level, Reason, Refusal};

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Thresholds {
    max: f64,
    pixel_mean: Option<f64>,
    gamut_mean: Option<f64>,
}

impl Thresholds {
    pub fn new(options: &VerifyOptions, original: &Side) -> Self {
        let given = Self {
            max: options.max_delta_e,
            pixel_mean: options.mean_delta_e,
            gamut_mean: options.mean_delta_e,
        };
        match options.level {
            Some(Level::Lossless | Level::Exact) => Self { max: 0.0, ..given },
            // The mean is promised over all colours. One picture may lie where the error is larger.
            Some(Level::Web) if original.has_tables(&options.limits) => Self {
                max: options.table_max_delta_e,
                gamut_mean: Some(options.table_mean_delta_e),
                ..given
            },
            _ => given,
        }
    }

    /// Whether any picture is sure to pass under descriptions that differ by this much.
    pub fn cover_any_pixels(&self, gamut: &Difference) -> bool {
        gamut.max <= self.max && self.pixel_mean.is_none_or(|mean| gamut.max <= mean)
    }

    pub fn check(&self, verdict: &Verdict) -> Result<(), Refusal> {
        verdict
            .pixels
            .iter()
            .try_for_each(|found| self.check_pixels(found))?;
        verdict
            .gamut
            .iter()
            .try_for_each(|found| self.check_one("gamut", found, self.gamut_mean))
    }

    pub fn check_pixels(&self, found: &Difference) -> Result<(), Refusal> {
        self.check_one("pixels", found, self.pixel_mean)
    }

    /// A threshold that is no number passes nothing.
    fn check_one(&self, over: &str, found: &Difference, mean: Option<f64>) -> Result<(), Refusal> {
        for (kind, value, limit) in [
            ("largest", found.max, Some(self.max)),
            ("mean", found.mean, mean),
        ] {
            if let Some(limit) = limit.filter(|limit| limit.is_nan() || value > *limit) {
                let value = format_delta_e(value);
                let detail = format!("the {kind} ΔE over the {over} is {value}, above {limit}");
                return Err(Reason::ColourShift.because(detail));
            }
        }
        Ok(())
    }
}
