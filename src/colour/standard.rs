//! Profiles for the colour spaces that files name without embedding one.

use crate::colour::Matrix;
use crate::icc::{self, Curve, Fixed, Header, Space, tag};
use crate::{Reason, Refusal};

/// Chromaticities, as x and y.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Primaries {
    /// Red, green and blue.
    pub colours: [[f64; 2]; 3],
    pub white: [f64; 2],
}

const D65: [f64; 2] = [0.3127, 0.3290];
const ILLUMINANT_C: [f64; 2] = [0.310, 0.316];
const P3: [[f64; 2]; 3] = [[0.680, 0.320], [0.265, 0.690], [0.150, 0.060]];

impl Primaries {
    pub const SRGB: Self = Self {
        colours: [[0.640, 0.330], [0.300, 0.600], [0.150, 0.060]],
        white: D65,
    };

    /// By their number in ITU-T H.273, table 2.
    pub fn coded(code: u8) -> Option<Self> {
        let (colours, white) = match code {
            1 => return Some(Self::SRGB),
            4 => (
                [[0.670, 0.330], [0.210, 0.710], [0.140, 0.080]],
                ILLUMINANT_C,
            ),
            5 => ([[0.640, 0.330], [0.290, 0.600], [0.150, 0.060]], D65),
            6 | 7 => ([[0.630, 0.340], [0.310, 0.595], [0.155, 0.070]], D65),
            8 => (
                [[0.681, 0.319], [0.243, 0.692], [0.145, 0.049]],
                ILLUMINANT_C,
            ),
            9 => ([[0.708, 0.292], [0.170, 0.797], [0.131, 0.046]], D65),
            11 => (P3, [0.314, 0.351]),
            12 => (P3, D65),
            22 => ([[0.630, 0.340], [0.295, 0.605], [0.155, 0.077]], D65),
            _ => return None,
        };
        Some(Self { colours, white })
    }

    /// The XYZ of each primary at full strength, adapted to D50.
    fn colorants(self) -> Option<[[f64; 3]; 3]> {
        let xyz = |[x, y]: [f64; 2]| [x, y, 1.0 - x - y];
        let white = xyz(self.white).map(|part| part / self.white[1]);
        let columns = self.colours.map(xyz);
        let strengths = Matrix::from_columns(columns).inverse()?.apply(white);
        let adaptation = Matrix::adaptation(white, icc::D50.map(Fixed::value))?;
        let colorant = |i: usize| adaptation.apply(columns[i].map(|part| part * strengths[i]));
        let colorants = [0, 1, 2].map(colorant);
        let is_sane = |part: &f64| part.abs() < 100.0;
        colorants
            .as_flattened()
            .iter()
            .all(is_sane)
            .then_some(colorants)
    }
}

/// From stored values to light: the parameters `g, a, b, c, d` of an ICC parametric curve.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Transfer([f64; 5]);

impl Transfer {
    pub const SRGB: Self = Self([2.4, 1.0 / 1.055, 0.055 / 1.055, 1.0 / 12.92, 0.04045]);
    const BT709: Self = Self([
        1.0 / 0.45,
        1.0 / 1.0993,
        0.0993 / 1.0993,
        1.0 / 4.5,
        0.08124,
    ]);

    pub fn power(exponent: f64) -> Self {
        Self([exponent, 1.0, 0.0, 0.0, 0.0])
    }

    /// By its number in ITU-T H.273, table 3.
    pub fn coded(code: u8) -> Option<Self> {
        match code {
            1 | 6 | 14 | 15 => Some(Self::BT709),
            4 => Some(Self::power(2.2)),
            5 => Some(Self::power(2.8)),
            8 => Some(Self::power(1.0)),
            13 => Some(Self::SRGB),
            _ => None,
        }
    }
}

/// A v4 display profile, gray for [`Space::Gray`] and otherwise RGB.
pub(crate) fn profile(
    space: Space,
    primaries: Primaries,
    transfer: Transfer,
) -> Result<Vec<u8>, Refusal> {
    let impossible = |what| Reason::DamagedProfile.because(format!("the {what} cannot be real"));
    if !(0.01..100.0).contains(&transfer.0[0]) {
        return Err(impossible("gamma"));
    }
    let curve = Curve::Parametric(transfer.0.map(Fixed::nearest).into()).to_bytes();
    let mut tags = vec![(tag::WHITE_POINT, icc::xyz_tag(icc::D50))];
    if space == Space::Gray {
        tags.push((tag::GRAY_CURVE, curve));
    } else {
        let colorants = primaries
            .colorants()
            .ok_or_else(|| impossible("primaries"))?;
        let colorants = colorants.map(|xyz| icc::xyz_tag(xyz.map(Fixed::nearest)));
        tags.extend(tag::COLORANTS.into_iter().zip(colorants));
        tags.extend(tag::RGB_CURVES.map(|name| (name, curve.clone())));
    }
    let (mut rows, mut block) = (Vec::new(), Vec::new());
    for (name, data) in tags {
        rows.push((name, block.len()..block.len() + data.len()));
        block.extend(data);
    }
    Ok(icc::assemble(&Header::display(space), &rows, &block))
}
