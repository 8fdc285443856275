//! The mean and percentiles of any number of differences, in fixed memory.

/// A bin is the exponent and the first 7 bits of an `f32`, so it is under 1% wide.
const SHIFT: u32 = f32::MANTISSA_DIGITS - 1 - 7;
/// The first bin takes all differences up to about this, and counts as zero.
const FIRST: u32 = 1e-6f32.to_bits() >> SHIFT;
const LAST: u32 = 1e4f32.to_bits() >> SHIFT;

pub(super) struct Histogram {
    bins: Vec<u64>,
    count: u64,
    sum: f64,
}

impl Histogram {
    pub fn new() -> Self {
        Self {
            bins: vec![0; (LAST - FIRST + 1) as usize],
            count: 0,
            sum: 0.0,
        }
    }

    pub fn add(&mut self, difference: f64) {
        let bin = ((difference as f32).to_bits() >> SHIFT).clamp(FIRST, LAST);
        self.bins[(bin - FIRST) as usize] += 1;
        self.count += 1;
        self.sum += difference;
    }

    pub fn mean(&self) -> f64 {
        self.sum / self.count.max(1) as f64
    }

    /// The upper edge of the bin that holds a percentile.
    pub fn percentile(&self, percent: u64) -> f64 {
        let mut above = 0;
        let bin = self.bins.iter().rposition(|count| {
            above += count;
            above > self.count * (100 - percent) / 100
        });
        match bin {
            None | Some(0) => 0.0,
            Some(bin) => f32::from_bits((FIRST + bin as u32 + 1) << SHIFT).into(),
        }
    }
}

impl FromIterator<f64> for Histogram {
    fn from_iter<I: IntoIterator<Item = f64>>(differences: I) -> Self {
        let mut histogram = Self::new();
        differences
            .into_iter()
            .for_each(|difference| histogram.add(difference));
        histogram
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_percentile_is_never_low_and_under_one_percent_high() {
        for scale in [1e-5, 0.003, 0.11] {
            let mut histogram = Histogram::new();
            (1..=1000).for_each(|step| histogram.add(f64::from(step) * scale));
            assert!((990.0..1000.0).contains(&(histogram.percentile(99) / scale)));
            assert!((histogram.mean() / scale - 500.5).abs() < 1e-6);
        }
    }

    #[test]
    fn one_outlier_in_a_hundred_is_not_the_percentile() {
        let mut histogram = Histogram::new();
        assert_eq!((histogram.percentile(99), histogram.mean()), (0.0, 0.0));
        (0..99).for_each(|_| histogram.add(0.0));
        histogram.add(50.0);
        assert_eq!((histogram.percentile(99), histogram.mean()), (0.0, 0.5));
    }
}
