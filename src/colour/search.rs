//! Finds the colour with the largest error, which samples alone would miss.

use std::collections::HashSet;

use super::samples::Device8;

/// How hard to look.
#[derive(Debug, Clone, Copy)]
pub struct Effort {
    /// How many of the worst samples to climb from.
    pub starts: usize,
    /// How many levels to look along each line. The error of a fitted curve swings from one
    /// table entry to the next, so a climb by single steps would stop at the first ripple.
    pub reach: i16,
}

impl Effort {
    /// For a profile of curves and a matrix.
    pub const CURVES: Self = Self {
        starts: 8,
        reach: 12,
    };
    /// For a lookup table, whose cells each have a peak of their own.
    pub const GRID: Self = Self {
        starts: 48,
        reach: 20,
    };
    /// For a guide, or for a check that repeats a thorough one from another side.
    pub const LIGHT: Self = Self {
        starts: 3,
        reach: 8,
    };
}

/// A colour and its error.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Peak {
    pub colour: Device8,
    pub error: f64,
}

/// Measures `samples`, then climbs from the worst of them. Gives the peaks, highest first; there
/// is at least one if there are samples.
pub fn peaks(
    channels: usize,
    samples: &[Device8],
    effort: Effort,
    mut measure: impl FnMut(&[Device8]) -> Vec<f64>,
) -> Vec<Peak> {
    let mut measure = |colours: &[Device8]| {
        let errors = colours.iter().zip(measure(colours));
        Vec::from_iter(errors.map(|(&colour, error)| Peak { colour, error }))
    };
    let mut ranked = measure(samples);
    ranked.sort_by(|a, b| b.error.total_cmp(&a.error));
    let mut peaks = apart(ranked, effort.starts.max(1));
    let mut seen = HashSet::new();
    for peak in &mut peaks {
        let mut behind = Vec::new();
        // A colour that an earlier climb went through leads nowhere new.
        while peak.error > 0.0 && peak.error.is_finite() && seen.insert(peak.colour) {
            let mut around = surroundings(peak.colour, channels, effort.reach);
            // What the last step measured is no higher than where it led.
            let measured = std::mem::replace(&mut behind, around.clone());
            around.retain(|colour| {
                let key = |colour: &Device8| u32::from_be_bytes(*colour);
                measured.binary_search_by_key(&key(colour), key).is_err()
            });
            let higher = |best: Peak, next: Peak| if next.error > best.error { next } else { best };
            match measure(&around).into_iter().fold(*peak, higher) {
                highest if highest == *peak => break,
                highest => *peak = highest,
            }
        }
    }
    peaks.sort_by(|a, b| b.error.total_cmp(&a.error));
    peaks
}

/// The first `count` of `ranked` that are not next to an earlier one.
fn apart(ranked: Vec<Peak>, count: usize) -> Vec<Peak> {
    let near = |a: &Peak, b: &Peak| (0..4).all(|i| a.colour[i].abs_diff(b.colour[i]) <= 2);
    let mut chosen: Vec<Peak> = Vec::new();
    for peak in ranked {
        if chosen.len() == count {
            break;
        }
        if !chosen.iter().any(|earlier| near(earlier, &peak)) {
            chosen.push(peak);
        }
    }
    chosen
}

/// The colours along each axis and the diagonal through `centre`, and those that touch it.
fn surroundings(centre: Device8, channels: usize, reach: i16) -> Vec<Device8> {
    let moved = |step: &dyn Fn(usize) -> i16| {
        let mut colour = centre;
        for (channel, level) in colour.iter_mut().enumerate().take(channels) {
            *level = (i16::from(*level) + step(channel)).clamp(0, 255) as u8;
        }
        colour
    };
    let mut around = Vec::new();
    for distance in -reach..=reach {
        around.push(moved(&|_| distance));
        around.extend(
            (0..channels).map(|axis| moved(&|channel| distance * i16::from(channel == axis))),
        );
    }
    for corner in 0..3i16.pow(channels as u32) {
        around.push(moved(&|channel| corner / 3i16.pow(channel as u32) % 3 - 1));
    }
    around.sort_unstable_by_key(|colour| u32::from_be_bytes(*colour));
    around.dedup();
    around
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn climbs_over_ripples_to_a_peak_that_no_sample_hits() {
        let top = [37, 42, 35, 0];
        let height = |colour: &Device8| {
            let slope = |i: usize| f64::from(colour[i].abs_diff(top[i]));
            1000.0
                - (0..3)
                    .map(|i| slope(i) + 3.0 * (slope(i) % 4.0))
                    .sum::<f64>()
        };
        let effort = Effort {
            starts: 1,
            reach: 8,
        };
        let found = peaks(3, &[[0; 4], [90, 90, 90, 0]], effort, |colours| {
            colours.iter().map(height).collect()
        });
        assert_eq!(
            found,
            [Peak {
                colour: top,
                error: 1000.0
            }]
        );
    }
}
