//! Tone curves: the `curv` and `para` types.

use super::Fixed;
use super::reader::{Flaw, TagReader, put_size, put_words, start_tag};
use crate::Limits;

/// How many parameters each `para` function takes.
const PARAMETER_COUNTS: [usize; 5] = [1, 3, 4, 5, 7];

/// A map from 0..=1 to 0..=1.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Curve {
    Identity,
    /// An exponent, in 256ths.
    Gamma(u16),
    /// Two or more evenly spaced values, joined by straight lines.
    Table(Vec<u16>),
    /// `g, a, b, c, d, e, f`, or the first 1, 3, 4 or 5 of them. Valid only in v4.
    Parametric(Vec<Fixed>),
}

impl Curve {
    /// A table of `function` at `points` inputs, two or more, clipped to the range.
    pub fn sampled(points: usize, function: impl Fn(f64) -> f64) -> Self {
        let value = |i: usize| (function(i as f64 / (points - 1) as f64) * 65535.0).round() as u16;
        Self::Table((0..points).map(value).collect())
    }

    pub fn read(data: &[u8], limits: &Limits) -> Result<Self, Flaw> {
        Self::read_from(&mut TagReader::new(data), limits)
    }

    pub(super) fn read_from(reader: &mut TagReader, limits: &Limits) -> Result<Self, Flaw> {
        match &reader.tag_type()? {
            b"curv" => match reader.size()? {
                0 => Ok(Self::Identity),
                1 => Ok(Self::Gamma(reader.u16()?)),
                count if count > limits.table_values => Err(Flaw::TooLarge(limits.table_values)),
                count => Ok(Self::Table(reader.words(count)?)),
            },
            b"para" => {
                let function = usize::from(reader.u16()?);
                reader.take(2)?;
                let count = PARAMETER_COUNTS
                    .get(function)
                    .ok_or(Flaw::Invalid("uses an unknown function"))?;
                Ok(Self::Parametric(Fixed::read_all(reader, *count)?))
            }
            _ => Err(Flaw::WrongType),
        }
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let table = |values: &[u16]| {
            let mut out = start_tag(b"curv");
            put_size(&mut out, values.len());
            put_words(&mut out, values);
            out
        };
        match self {
            Self::Identity => table(&[]),
            Self::Gamma(exponent) => table(&[*exponent]),
            Self::Table(values) => table(values),
            Self::Parametric(parameters) => {
                let function = PARAMETER_COUNTS.partition_point(|&count| count < parameters.len());
                let mut out = start_tag(b"para");
                put_words(&mut out, &[function as u16, 0]);
                Fixed::write_all(&mut out, parameters);
                out
            }
        }
    }

    /// The curve's value at `x`, which lies in 0..=1.
    pub fn at(&self, x: f64) -> f64 {
        match self {
            Self::Identity => x,
            Self::Gamma(exponent) => x.powf(f64::from(*exponent) / 256.0),
            Self::Table(values) => {
                let position = x * (values.len() - 1) as f64;
                let left = (position as usize).min(values.len() - 2);
                let (low, high) = (f64::from(values[left]), f64::from(values[left + 1]));
                (low + (high - low) * (position - left as f64)) / 65535.0
            }
            Self::Parametric(parameters) => {
                let [g, a, b, c, d, e, f] =
                    std::array::from_fn(|i| parameters.get(i).map_or(0.0, |p| p.value()));
                let power = || (a * x + b).max(0.0).powf(g);
                match parameters.len() {
                    1 => x.powf(g),
                    3 | 4 => power() + c,
                    _ if x >= d => power() + e,
                    _ => c * x + f,
                }
            }
        }
    }

    /// The first input at which the curve reaches `output`, if it only rises or only falls.
    pub fn input_for(&self, output: f64) -> f64 {
        if *self == Self::Identity {
            return output.clamp(0.0, 1.0);
        }
        let sign = if self.at(1.0) < self.at(0.0) {
            -1.0
        } else {
            1.0
        };
        let halve = |(low, high): (f64, f64), _| match (low + high) / 2.0 {
            middle if sign * self.at(middle) < sign * output => (middle, high),
            middle => (low, middle),
        };
        (0..32).fold((0.0, 1.0), halve).0
    }

    /// The value at an 8-bit level, as Little CMS has it: what it reads from a table is rounded
    /// to 16 bits, which shows near black.
    pub fn at_level(&self, level: u8) -> f64 {
        let value = self.at(f64::from(level) / 255.0);
        match self {
            Self::Table(_) => (value * 65535.0).round() / 65535.0,
            _ => value,
        }
    }

    /// The number of values in a table; zero for a formula.
    pub fn points(&self) -> usize {
        match self {
            Self::Table(values) => values.len(),
            _ => 0,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parametric(parameters: &[f64]) -> Curve {
        Curve::Parametric(parameters.iter().copied().map(Fixed::nearest).collect())
    }

    #[test]
    fn every_form_round_trips_and_has_its_value() {
        let cases = [
            (Curve::Identity, 0.25),
            (Curve::Gamma(512), 0.0625),
            (Curve::Table(vec![0, 13107, 65535]), 0.1),
            (parametric(&[0.5]), 0.5),
            (parametric(&[2.0, 1.0, 0.25]), 0.25),
            (parametric(&[2.0, 1.0, -0.5, 0.125]), 0.125),
            (parametric(&[2.0, 1.0, 0.0, 0.5, 0.5]), 0.125),
            (parametric(&[2.0, 1.0, 0.0, 0.5, 0.125, 0.25, 0.0]), 0.3125),
        ];
        for (curve, at_a_quarter) in cases {
            assert!((curve.at(0.25) - at_a_quarter).abs() < 1e-12, "{curve:?}");
            assert_eq!(
                Curve::read(&curve.to_bytes(), &Limits::default()),
                Ok(curve)
            );
        }
    }

    #[test]
    fn a_table_longer_than_its_tag_is_refused() {
        let bytes = Curve::Table(vec![0, 1, 2]).to_bytes();
        let cut = &bytes[..bytes.len() - 1];
        assert_eq!(Curve::read(cut, &Limits::default()), Err(Flaw::CutShort));
    }
}
