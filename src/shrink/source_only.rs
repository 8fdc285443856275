//! Replaces the tables that convert into a profile with one coarse table.
//!
//! They cannot just go: black point compensation finds a press's black by sending black through
//! them, and Java discards a profile without them. Nor will a constant do, for then converting
//! into the profile would silently give black.

use super::layout;
use super::tables::LEGACY_LAB_SCALE;
use crate::Options;
use crate::colour::{Device, Engine, Focus, Intent, Lab, Matrix, Route};
use crate::icc::{self, Curve, Fixed, Grid, Lut, LutType, Profile, Space, Stage, tag};

/// Odd, so that the neutral axis runs through nodes.
const NODES: usize = 11;
const ROUTE: Route = Route::plain(Intent::Perceptual);
/// The largest value that a table's XYZ can have.
const XYZ_RANGE: f64 = 65535.0 / 32768.0;

/// Takes out what a source has no use for. Says which directions can still be held to a budget.
pub(super) fn apply(profile: &mut Profile, original: &Engine, options: &Options) -> Focus {
    if !options.keep.contains(&tag::GAMUT) {
        profile.remove(tag::GAMUT);
    }
    let mut replaced = tag::REVERSE_TABLES.to_vec();
    replaced.retain(|&table| profile.has(table) && !options.keep.contains(&table));
    let mut old: Vec<_> = replaced
        .iter()
        .filter_map(|&table| profile.tag(table))
        .collect();
    old.sort_unstable();
    old.dedup();
    let old_size: usize = old.iter().map(|table| table.len()).sum();

    let coarse = (old_size > 0)
        .then(|| coarse_table(original, options))
        .flatten();
    let Some(coarse) = coarse.filter(|coarse| coarse.len() < old_size) else {
        return Focus::BothWays;
    };
    for table in replaced {
        profile.set(table, coarse.clone());
    }
    profile.header.mark_fitted();
    Focus::Source
}

/// The original's perceptual table, sampled on a small grid.
fn coarse_table(original: &Engine, options: &Options) -> Option<Vec<u8>> {
    // Little CMS forces black point compensation on v4, which must not be baked into the table.
    let mut as_v2 = original.profile.clone();
    as_v2.header.set_version(2, 4);
    let as_v2 = layout::write(&as_v2, options, false);
    let plain = Engine::open(&as_v2, &options.limits).ok()?;

    let axes = match original.profile.header.has_lab_pcs() {
        true => Axes::lab(),
        false => Axes::xyz(&plain)?,
    };
    let mut devices = plain.to_device(ROUTE, &axes.nodes()?)?;
    devices[axes.black_node] = original.to_device(ROUTE, &[Lab::default()])?[0];

    let outputs = original.space.channels();
    let inks = devices.iter().flat_map(|device| &device[..outputs]);
    let grid = Grid {
        points: vec![NODES; 3],
        outputs,
        values: inks
            .map(|&ink| (f64::from(ink) * 65535.0).round() as u16)
            .collect(),
        narrow: false,
    };
    let stages = vec![
        Stage::Matrix(
            axes.matrix
                .0
                .as_flattened()
                .iter()
                .copied()
                .map(Fixed::nearest)
                .collect(),
        ),
        Stage::Curves(axes.curves.into()),
        Stage::Grid(grid),
        Stage::Curves(vec![Curve::sampled(2, |x| x); outputs]),
    ];
    Some(
        Lut {
            kind: LutType::Lut16,
            inputs: 3,
            outputs,
            stages,
        }
        .to_bytes(),
    )
}

/// How a PCS colour finds its place in the grid.
struct Axes {
    matrix: Matrix,
    curves: [Curve; 3],
    black_node: usize,
    /// From a table's encoding of the PCS.
    decode: fn([f64; 3]) -> Lab,
}

impl Axes {
    fn lab() -> Self {
        const ENTRIES: usize = 33;
        // Flat up to L* 3.14, where v4 puts black, so that either version's black hits one node.
        const FLAT: f64 = 1.0 / (ENTRIES - 1) as f64;
        let lightness = Curve::sampled(ENTRIES, |x| (x - FLAT) / (1.0 - FLAT));
        // More nodes near neutral, where most colours are.
        let opponent = Curve::sampled(ENTRIES, |x| {
            let signed = 2.0 * x - 1.0;
            0.5 + 0.5 * signed * (1.7 - 0.7 * signed.abs())
        });
        Self {
            matrix: Matrix::diagonal([1.0; 3]),
            curves: [lightness, opponent.clone(), opponent],
            black_node: NODES / 2 * NODES + NODES / 2,
            decode: |encoded| {
                let [l, a, b] = encoded.map(|value| value / LEGACY_LAB_SCALE);
                Lab([100.0 * l, 255.0 * a - 128.0, 255.0 * b - 128.0])
            },
        }
    }

    /// Along the device's primaries if it has any, so that its gamut fills the grid.
    fn xyz(engine: &Engine) -> Option<Self> {
        const HEADROOM: f64 = 1.1;
        const PRIMARIES: [Device; 3] = [
            [1.0, 0.0, 0.0, 0.0],
            [0.0, 1.0, 0.0, 0.0],
            [0.0, 0.0, 1.0, 0.0],
        ];
        let corners = match engine.space {
            Space::Rgb => {
                let labs = engine.to_lab(ROUTE, &PRIMARIES)?;
                Matrix::from_columns(std::array::from_fn(|i| labs[i].to_xyz()))
            }
            _ => Matrix::diagonal(icc::D50.map(Fixed::value)),
        };
        let encoded = Matrix(
            corners
                .0
                .map(|row| row.map(|value| value * HEADROOM / XYZ_RANGE)),
        );
        let perceived = Curve::sampled(256, |x| x.powf(1.0 / 2.4));
        Some(Self {
            matrix: encoded.inverse()?,
            curves: [perceived.clone(), perceived.clone(), perceived],
            black_node: 0,
            decode: |encoded| Lab::from_xyz(encoded.map(|value| value * XYZ_RANGE)),
        })
    }

    /// The colour at each node, in the grid's order.
    fn nodes(&self) -> Option<Vec<Lab>> {
        let back = self.matrix.inverse()?;
        let steps: [[f64; NODES]; 3] = self.curves.each_ref().map(|curve| {
            std::array::from_fn(|node| input_for(curve, node as f64 / (NODES - 1) as f64))
        });
        let node = |index: usize| {
            let place = [index / NODES / NODES, index / NODES % NODES, index % NODES];
            (self.decode)(back.apply(std::array::from_fn(|axis| steps[axis][place[axis]])))
        };
        Some((0..NODES.pow(3)).map(node).collect())
    }
}

/// The least input at which a rising curve reaches `output`.
fn input_for(curve: &Curve, output: f64) -> f64 {
    let halve = |(low, high): (f64, f64), _| match (low + high) / 2.0 {
        middle if curve.at(middle) < output => (middle, high),
        middle => (low, middle),
    };
    (0..32).fold((0.0, 1.0), halve).0
}
