//! The colours at which two particular profiles are likeliest to differ. Even samples would step
//! over a difference that is confined to one node of a grid, or to three particular levels.

use super::engine::Direction;
use super::samples::Device8;
use super::{Engine, Intent, Lab, Matrix, ShaperModel};
use crate::Limits;
use crate::icc::{self, Curve, Fixed, Lut, LutType, Stage};

/// Device colours: the nodes of both profiles' tables, or the worst that a model of their curves
/// can find.
pub fn forward(pair: [&Engine; 2], intent: Intent, limits: &Limits) -> Vec<Device8> {
    let tables = tables(pair, intent, Direction::Forward, limits);
    if tables.is_empty() {
        let [old, new] = pair.map(|side| &side.profile);
        return match (ShaperModel::new(old, limits), new.curves(limits)) {
            (Some(model), Some(changed)) => model.worst_cases(&Vec::from_iter(&changed)),
            _ => Vec::new(),
        };
    }
    let nodes = tables.iter().flat_map(|(lut, _)| node_inputs(lut));
    let mut levels: Vec<_> = nodes
        .map(|node| node.map(|x| (x * 255.0).round() as u8))
        .collect();
    levels.sort_unstable();
    levels.dedup();
    levels
}

/// Lab colours: the nodes of both profiles' reverse tables.
pub(super) fn reverse(pair: [&Engine; 2], intent: Intent, limits: &Limits) -> Vec<Lab> {
    let nodes = |(lut, is_lab): (Lut, bool)| {
        let inputs = node_inputs(&lut).into_iter();
        Vec::from_iter(inputs.map(|[a, b, c, _]| decode([a, b, c], lut.kind, is_lab)))
    };
    let tables = tables(pair, intent, Direction::Reverse, limits);
    let mut sides = Vec::from_iter(tables.into_iter().map(nodes));
    sides.dedup();
    sides.concat()
}

/// The colour that three values of a table's connection space stand for.
pub fn decode(encoded: [f64; 3], kind: LutType, is_lab: bool) -> Lab {
    if !is_lab {
        return Lab::from_xyz(encoded.map(|value| value * icc::XYZ_RANGE));
    }
    let [l, a, b] = encoded.map(|value| value / lab_scale(kind));
    Lab([100.0 * l, 255.0 * a - 128.0, 255.0 * b - 128.0])
}

fn lab_scale(kind: LutType) -> f64 {
    match kind {
        LutType::Lut16 => icc::LEGACY_LAB_SCALE,
        _ => 1.0,
    }
}

/// Each side's table, and whether it connects through Lab.
fn tables(
    pair: [&Engine; 2],
    intent: Intent,
    direction: Direction,
    limits: &Limits,
) -> Vec<(Lut, bool)> {
    let read = |side: &Engine| {
        let lut = Lut::read(side.profile.tag(side.table(intent, direction)?)?, limits).ok()?;
        Some((lut, side.profile.header.has_lab_pcs()))
    };
    pair.into_iter().filter_map(read).collect()
}

/// The input that leads to each node of a table's grid, in the grid's order.
pub fn node_inputs(lut: &Lut) -> Vec<[f64; 4]> {
    let mut stages: Vec<_> = lut.stages.iter().collect();
    if lut.kind == LutType::AToB {
        stages.reverse();
    }
    let place = stages
        .iter()
        .position(|stage| matches!(stage, Stage::Grid(_)));
    let Some((Stage::Grid(grid), before)) = place.map(|at| (stages[at], &stages[..at])) else {
        return Vec::new();
    };
    // Up to a matrix, each axis can be undone by itself, for its few nodes.
    let evenly = |&points: &usize| (0..points).map(move |step| step as f64 / (points - 1) as f64);
    let axes = grid
        .points
        .iter()
        .take(4)
        .map(|points| Vec::from_iter(evenly(points)));
    let mut axes = Vec::from_iter(axes);
    let mut before = before
        .iter()
        .rev()
        .filter(|stage| ***stage != Stage::Absent)
        .peekable();
    while let Some(Stage::Curves(curves)) = before.next_if(|s| matches!(s, Stage::Curves(_))) {
        for (axis, curve) in axes.iter_mut().zip(curves) {
            axis.iter_mut().for_each(|x| *x = curve.input_for(*x));
        }
    }
    let mut nodes = vec![[0.0; 4]];
    for (axis, inputs) in axes.iter().enumerate() {
        let along = |mut node: [f64; 4]| {
            inputs.iter().map(move |&input| {
                node[axis] = input;
                node
            })
        };
        nodes = nodes.into_iter().flat_map(along).collect();
    }
    for stage in before {
        match stage {
            Stage::Curves(curves) => undo_curves(curves, &mut nodes),
            Stage::Matrix(numbers) if lut.inputs == 3 => undo_matrix(numbers, &mut nodes),
            _ => {}
        }
    }
    nodes
}

fn undo_curves(curves: &[Curve], nodes: &mut [[f64; 4]]) {
    for node in nodes {
        for (value, curve) in node.iter_mut().zip(curves) {
            *value = curve.input_for(*value);
        }
    }
}

fn undo_matrix(numbers: &[Fixed], nodes: &mut [[f64; 4]]) {
    let number = |index: usize| numbers.get(index).map_or(0.0, |number| number.value());
    let Some(back) =
        Matrix([0, 3, 6].map(|row| [0, 1, 2].map(|column| number(row + column)))).inverse()
    else {
        return;
    };
    for node in nodes {
        let input = back.apply([0, 1, 2].map(|i| node[i] - number(9 + i)));
        node[..3].copy_from_slice(&input);
    }
}
