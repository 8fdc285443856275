//! Replaces the tables that convert into a profile with one coarse table.
//!
//! They cannot just go: black point compensation finds a press's black by sending black through
//! them, and Java discards a profile without them. Nor will a constant do, for then converting
//! into the profile would silently give black.

use super::layout;
use crate::Options;
use crate::colour::{Device, Engine, Focus, Intent, Lab, Matrix, Route, suspects};
use crate::icc::{self, Curve, Fixed, Grid, Lut, LutType, Profile, Space, Stage, XYZ_RANGE, tag};

/// Odd, so that the neutral axis runs through nodes.
const NODES: usize = 11;
const ROUTE: Route = Route::plain(Intent::Perceptual);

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

    let is_lab = original.profile.header.has_lab_pcs();
    let axes = if is_lab {
        Axes::lab()
    } else {
        Axes::xyz(&plain)?
    };
    let outputs = original.space.channels();
    let nodes = suspects::node_inputs(&axes.table(outputs, Vec::new())).into_iter();
    let labs: Vec<_> = nodes
        .map(|[a, b, c, _]| suspects::decode([a, b, c], LutType::Lut16, is_lab))
        .collect();

    let mut devices = plain.to_device(ROUTE, &labs)?;
    let black = original.to_device(ROUTE, &[Lab::default()])?[0];
    for &node in &axes.black_nodes {
        devices[node] = black;
    }
    let inks = devices.iter().flat_map(|device| &device[..outputs]);
    let values = inks.map(|&ink| (f64::from(ink) * 65535.0).round() as u16);
    Some(axes.table(outputs, values.collect()).to_bytes())
}

/// How a PCS colour finds its place in the grid.
struct Axes {
    matrix: Matrix,
    curves: [Curve; 3],
    /// The nodes that black is interpolated from.
    black_nodes: Vec<usize>,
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
        let middle = [NODES / 2 - 1, NODES / 2, NODES / 2 + 1];
        Self {
            matrix: Matrix::diagonal([1.0; 3]),
            curves: [lightness, opponent.clone(), opponent],
            // Neutral falls a hair beside the middle node, so its neighbours are black too.
            black_nodes: middle
                .iter()
                .flat_map(|a| middle.map(|b| a * NODES + b))
                .collect(),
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
            black_nodes: vec![0],
        })
    }

    fn table(&self, outputs: usize, values: Vec<u16>) -> Lut {
        let factors = self.matrix.0.map(|row| row.map(Fixed::nearest));
        let grid = Grid {
            points: vec![NODES; 3],
            outputs,
            values,
            narrow: false,
        };
        let stages = vec![
            Stage::Matrix(factors.concat()),
            Stage::Curves(self.curves.to_vec()),
            Stage::Grid(grid),
            Stage::Curves(vec![Curve::sampled(2, |x| x); outputs]),
        ];
        Lut {
            kind: LutType::Lut16,
            inputs: 3,
            outputs,
            stages,
        }
    }
}
