//! Replaces the tables that convert into a profile with one coarse table.
//!
//! They cannot just go: black point compensation finds a press's black by sending black through
//! them, and Java discards a profile without them. Nor will a constant do, for then converting
//! into the profile would silently give black.

use super::layout;
use crate::colour::{
    Device, Engine, Intent, Lab, Matrix, ProofScope, Rendering, samples, worst_case,
};
use crate::icc::{self, Curve, Fixed, Grid, Lut, LutType, Profile, Space, Stage, XYZ_RANGE, tag};
use crate::pack::Overlap;
use crate::{Level, Options};

/// Odd, so that the neutral axis runs through nodes.
const NODES: usize = 11;
/// The fewest with which white, gray and the hues stay apart.
const WEB_NODES: usize = 3;
const GAMUT_NODES: usize = 7;
const RENDERING: Rendering = Rendering::plain(Intent::Perceptual);

/// Takes out what a source has no use for. Says which directions can still be held to a budget.
pub(super) fn apply(profile: &mut Profile, original: &Engine, options: &Options) -> ProofScope {
    if !options.keep.contains(&tag::GAMUT) {
        shrink_gamut(profile, original);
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
        return ProofScope::BothWays;
    };
    for table in replaced {
        profile.set(table, coarse.clone());
    }
    match options.level {
        Level::Web => profile.header.mark_web_fitted(),
        _ => profile.header.mark_fitted(),
    }
    ProofScope::Source
}

/// ICC requires a gamut table of a printer's profile, and of no other.
fn shrink_gamut(profile: &mut Profile, original: &Engine) {
    if !profile.header.is_output() {
        profile.remove(tag::GAMUT);
    } else if let Some(old) = profile.tag(tag::GAMUT)
        && let Some(coarse) = coarse_gamut(original).filter(|coarse| coarse.len() < old.len())
    {
        profile.set(tag::GAMUT, coarse);
    }
}

/// A gamut table of about 1 KB: zero for the colours that the device can print, give or take the
/// width of a cell, and rising with the distance from them.
pub(super) fn coarse_gamut(original: &Engine) -> Option<Vec<u8>> {
    const STEPS: [u8; 9] = [0, 20, 44, 72, 104, 140, 176, 216, 255];
    const FARTHEST: f64 = 128.0;
    /// Interpolation overstates a distance by up to this share of the farthest.
    const SLACK: f64 = 1.0 / 16.0;
    let inks = samples::to_device(&Vec::from_iter(samples::lattice(original.space, &STEPS)));
    let printed = original.to_lab(Rendering::plain(Intent::Relative), &inks)?;
    let distance = |Lab(node): Lab| {
        let square = |Lab(other): &Lab| (0..3).map(|i| (node[i] - other[i]).powi(2)).sum();
        let nearest = printed.iter().map(square).fold(f64::INFINITY, f64::min);
        (nearest.sqrt() / FARTHEST * 65535.0) as u16
    };
    let axes = Axes::of(original, GAMUT_NODES)?;
    let mut table = axes.table(1, axes.nodes().into_iter().map(distance).collect());
    let beyond_slack = Curve::sampled(17, |x| (x - SLACK) / (1.0 - SLACK));
    *table.stages.last_mut()? = Stage::Curves(vec![beyond_slack]);
    Some(table.to_bytes())
}

/// The original's perceptual table, sampled on a small grid.
fn coarse_table(original: &Engine, options: &Options) -> Option<Vec<u8>> {
    // Little CMS forces black point compensation on v4, which must not be baked into the table.
    let mut as_v2 = original.profile.clone();
    as_v2.header.set_version(2, 4);
    let as_v2 = layout::write(&as_v2, options, Overlap::Never);
    let plain = Engine::open(&as_v2, &options.limits).ok()?;

    let is_web = options.level == Level::Web;
    let axes = Axes::of(&plain, if is_web { WEB_NODES } else { NODES })?;
    let outputs = original.space.channels();
    let mut devices = plain.to_device(RENDERING, &axes.nodes())?;
    let black = original.to_device(RENDERING, &[Lab::default()])?[0];
    for &node in &axes.black_nodes {
        devices[node] = black;
    }
    let inks = devices.iter().flat_map(|device| &device[..outputs]);
    let values = inks.map(|&ink| (f64::from(ink) * 65535.0).round() as u16);
    let mut table = axes.table(outputs, values.collect());
    if original.profile.header.is_v4() && !axes.is_lab {
        restate_as_b_to_a(&mut table);
    }
    Some(table.to_bytes())
}

/// Java writes out each profile that it reads. In v4 it does so with the type `mBA `, and fails on a
/// table that starts with a matrix, since that type starts with curves.
fn restate_as_b_to_a(table: &mut Lut) {
    table.kind = LutType::BToA;
    if let Stage::Matrix(factors) = &mut table.stages[0] {
        factors.extend([Fixed(0); 3]);
    }
    let unchanged = Stage::Curves(vec![Curve::Identity; 3]);
    table.stages.insert(0, unchanged);
}

/// How a PCS colour finds its place in the grid.
struct Axes {
    is_lab: bool,
    /// Nodes along each axis.
    points: usize,
    matrix: Matrix,
    curves: [Curve; 3],
    /// The nodes that black is interpolated from.
    black_nodes: Vec<usize>,
}

impl Axes {
    fn of(engine: &Engine, points: usize) -> Option<Self> {
        match engine.profile.header.has_lab_pcs() {
            true => Some(Self::lab(points)),
            false => Self::xyz(engine, points),
        }
    }

    /// The colour at each node.
    fn nodes(&self) -> Vec<Lab> {
        let inputs = worst_case::node_inputs(&self.table(1, Vec::new())).into_iter();
        inputs
            .map(|[a, b, c, _]| worst_case::decode([a, b, c], LutType::Lut16, self.is_lab))
            .collect()
    }

    fn lab(points: usize) -> Self {
        const ENTRIES: usize = 33;
        // Flat up to L* 3.14, where v4 puts black, so that either version's black hits one node.
        const FLAT: f64 = 1.0 / (ENTRIES - 1) as f64;
        let lightness = Curve::sampled(ENTRIES, |x| (x - FLAT) / (1.0 - FLAT));
        // More nodes near neutral, where most colours are.
        let opponent = Curve::sampled(ENTRIES, |x| {
            let signed = 2.0 * x - 1.0;
            0.5 + 0.5 * signed * (1.7 - 0.7 * signed.abs())
        });
        let middle = [points / 2 - 1, points / 2, points / 2 + 1];
        Self {
            is_lab: true,
            points,
            matrix: Matrix::diagonal([1.0; 3]),
            curves: [lightness, opponent.clone(), opponent],
            // Neutral falls a hair beside the middle node, so its neighbours are black too.
            black_nodes: middle
                .iter()
                .flat_map(|a| middle.map(|b| a * points + b))
                .collect(),
        }
    }

    /// Along the device's primaries if it has any, so that its gamut fills the grid.
    fn xyz(engine: &Engine, points: usize) -> Option<Self> {
        const HEADROOM: f64 = 1.1;
        const PRIMARIES: [Device; 3] = [
            [1.0, 0.0, 0.0, 0.0],
            [0.0, 1.0, 0.0, 0.0],
            [0.0, 0.0, 1.0, 0.0],
        ];
        let corners = match engine.space {
            Space::Rgb => {
                let labs = engine.to_lab(RENDERING, &PRIMARIES)?;
                Matrix::from_columns(std::array::from_fn(|i| labs[i].to_xyz()))
            }
            _ => Matrix::diagonal(icc::D50.map(Fixed::value)),
        };
        let encoded = Matrix(
            corners
                .0
                .map(|row| row.map(|value| value * HEADROOM / XYZ_RANGE)),
        );
        let entries = if points > WEB_NODES { 256 } else { 33 };
        let perceived = Curve::sampled(entries, |x| x.powf(1.0 / 2.4));
        Some(Self {
            is_lab: false,
            points,
            matrix: encoded.inverse()?,
            curves: [perceived.clone(), perceived.clone(), perceived],
            black_nodes: vec![0],
        })
    }

    fn table(&self, outputs: usize, values: Vec<u16>) -> Lut {
        let factors = self.matrix.0.map(|row| row.map(Fixed::nearest));
        let grid = Grid {
            points: vec![self.points; 3],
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
