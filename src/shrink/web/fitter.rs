//! Fits a table on a grid of one size.
//!
//! First, reweighted least squares moves the nodes and the curves together, for a low mean. Then
//! the curves stay, and the nodes are nudged until a search finds no colour over the limit.

use super::curves::{self, InputCurve};
use super::encoding::TableEncoding;
use super::goal::{Goal, Sample};
use super::mesh::Mesh;
use super::samples::{EVEN, Samples, Spot};
use super::solve::System;
use crate::colour::source::{Interpolation, Knots, Spread, Survey, Table};
use crate::icc::Lut;

const MOST_ROUNDS: usize = 12;
const MOST_SURVEYS: usize = 10;
const MOST_SWEEPS: usize = 16;
/// Errors over this share of the limit are pulled back to it.
const AIM: f32 = 0.9;

pub struct Fitter<'a> {
    goal: &'a Goal,
    pub encoding: &'a TableEncoding,
    limit: Spread,
    samples: Samples<'a>,
    /// Grays that made a ramp uneven, each with the ΔE that it is held to.
    grays: Vec<(Sample, f32)>,
    /// Those of the last grid, from which the next starts.
    curves: Vec<InputCurve>,
    /// How many times the limit the last grid erred by.
    pub excess: f32,
    surveys: u32,
}

/// The samples' errors, each as a share of its limit.
struct Progress {
    mean: f32,
    largest: f32,
    /// Where the largest error might come to be.
    high: Vec<Spot>,
}

impl<'a> Fitter<'a> {
    pub fn new(goal: &'a Goal, encoding: &'a TableEncoding, limit: Spread) -> Self {
        Self {
            goal,
            encoding,
            limit,
            samples: Samples::new(goal, encoding),
            grays: Vec::new(),
            curves: Vec::from_iter((0..goal.space.channels()).map(|axis| curves::even(goal, axis))),
            excess: f32::INFINITY,
            surveys: 0,
        }
    }

    /// Where the fit on a grid of `points` a side starts.
    pub fn mesh(&self, points: usize) -> Mesh {
        let start = |(axis, curve): (usize, &InputCurve)| {
            // A smaller grid is held back by its mean, which free nodes serve better.
            let aligned = (points >= 6).then(|| curves::aligned(self.goal, axis, curve, points));
            aligned.flatten().unwrap_or_else(|| curve.clone())
        };
        let curves = Vec::from_iter(self.curves.iter().enumerate().map(start));
        Mesh::new(self.goal, self.encoding, points, &curves)
    }

    /// Improves `mesh` until it seems within the limit, or plainly never will.
    pub fn fit(&mut self, mut mesh: Mesh) -> Option<Lut> {
        self.samples.prepare_for(mesh.clut.nodes.len());
        self.grays.clear();
        let promising = self.lower_mean(&mut mesh);
        self.curves.clone_from(&mesh.curves);
        promising.then(|| self.lower_largest(mesh))?
    }

    /// Says whether the mesh has a chance.
    fn lower_mean(&mut self, mesh: &mut Mesh) -> bool {
        let mut earlier = f32::INFINITY;
        self.excess = f32::INFINITY;
        for round in 0..MOST_ROUNDS {
            let (system, now) = self.linearize(mesh, round);
            self.excess = self.excess.min(now.mean.max(now.largest));
            let gain = (earlier - now.mean).max(0.0);
            if round >= 2 && (now.mean - 4.0 * gain > 1.0 || self.excess > 2.0) {
                return false;
            }
            mesh.advance(&system.solve());
            if round == 1 && now.mean < 1.2 && now.largest > 0.5 {
                self.watch(mesh, now.high);
            }
            // Colours that are not among the samples err a little more.
            if round >= 3 && (now.mean < 0.88 || gain < 0.003) {
                break;
            }
            earlier = now.mean;
        }
        true
    }

    /// Weights of 1/ΔE turn least squares into the least mean. Errors near the largest that is
    /// allowed get weight besides, so that the curves make room for them.
    fn linearize(&self, mesh: &Mesh, round: usize) -> (System, Progress) {
        let [mean_limit, limit] = [self.limit.mean, self.limit.largest].map(|e| e as f32);
        let (mut sum, mut count, mut largest, mut high) = (0.0, 0.0, 0.0, Vec::new());
        let damping = 0.01 * 2f32.powi(round.clamp(2, 5) as i32 - 2);
        let system = System::new(mesh, &self.samples.all, damping, |sample, value| {
            let error = self.goal.error(self.encoding, sample, value);
            let (of_mean, of_limit) = (error / mean_limit, error / limit);
            if sample.weight == EVEN && sample.interpolation == Interpolation::Tetrahedral {
                (sum, count) = (sum + of_mean, count + 1.0);
            }
            largest = of_limit.max(largest);
            if of_limit > 0.3 {
                high.push((sample.colour, sample.interpolation));
            }
            match round {
                0 => sample.weight,
                _ => sample.weight / of_mean.max(0.4) + 2.5 * of_limit.min(1.0).powi(2),
            }
        });
        let progress = Progress {
            mean: sum / count,
            largest,
            high,
        };
        (system, progress)
    }

    /// Adds samples around `spots`, and around the nodes of either table that err much.
    fn watch(&mut self, mesh: &Mesh, mut spots: Vec<Spot>) {
        let table = Table::new(&mesh.to_lut(self.encoding), self.goal.is_lab);
        let nodes = self.goal.nodes_with(&table);
        let floor = 0.3 * self.limit.largest as f32;
        let at_nodes = (nodes.concat().into_iter()).map(|node| (node, Interpolation::Tetrahedral));
        spots.extend(at_nodes.filter(|&(node, how)| self.goal.error_of(&table, node, how) > floor));
        let knots = Knots::new(self.goal.space.channels(), &nodes);
        self.samples.watch(&spots, &knots, 6000);
    }

    fn lower_largest(&mut self, mut mesh: Mesh) -> Option<Lut> {
        let mut was_close = false;
        for _ in 0..MOST_SURVEYS {
            // More sweeps may yet mend a little, but not once they have been tried.
            if self.project(&mut mesh) > if was_close { 1.08 } else { 1.25 } {
                return None;
            }
            let lut = mesh.to_lut(self.encoding);
            let table = Table::new(&lut, self.goal.is_lab);
            // A search can miss a peak, so a table that has failed one must pass two.
            let again = was_close.then_some(Interpolation::Tetrahedral);
            let mut searches = Interpolation::BOTH.into_iter().chain(again);
            let Some((survey, how)) = searches.find_map(|how| self.failure(&table, how)) else {
                return Some(lut);
            };
            if survey.spread().mean > self.limit.mean {
                return None;
            }
            self.learn_from(&survey, &table, how);
            was_close = true;
        }
        None
    }

    /// A fresh survey of the table, if it fails that.
    fn failure(&mut self, table: &Table, how: Interpolation) -> Option<(Survey, Interpolation)> {
        self.surveys += 1;
        let mut survey = self.goal.survey(table, how, self.limit, self.surveys);
        // Little CMS rounds as it goes, and must still find the ramps even.
        survey.bumps.retain(|bump| bump.error > 0.7);
        (survey.check(self.limit).is_err() || !survey.bumps.is_empty()).then_some((survey, how))
    }

    fn learn_from(&mut self, survey: &Survey, table: &Table, how: Interpolation) {
        let high = survey.peaks.iter();
        let high = high.filter(|peak| peak.error > 0.75 * self.limit.largest);
        let spots = Vec::from_iter(high.map(|peak| (peak.colour, how)));
        let knots = Knots::new(self.goal.space.channels(), &self.goal.nodes_with(table));
        self.samples.watch(&spots, &knots, 1500);
        for bump in &survey.bumps {
            let sample = self.goal.sample(self.encoding, (bump.colour, how), 0.0);
            let half = self.goal.error_of(table, bump.colour, how) / 2.0;
            self.grays.push((sample, half));
        }
    }

    /// Pulls each sample that errs too much just within bounds, over and over. With the curves
    /// fixed the bounds are convex, so this settles if all can be met. Gives the largest error
    /// left, as a share of the limit.
    fn project(&self, mesh: &mut Mesh) -> f32 {
        let limit = self.limit.largest as f32;
        let black_point = (self.goal.black_ink).map(|ink| (ink, Interpolation::Tetrahedral));
        let black_point = black_point.map(|spot| self.goal.sample(self.encoding, spot, 0.0));
        let mut hold = |sample: &Sample, bound: f32| {
            let value = mesh.clut.at(sample.colour, sample.interpolation);
            let error = self.goal.error(self.encoding, sample, value);
            if error > bound {
                mesh.pull(sample, 1.0 - bound / error);
            }
            error
        };
        let (mut watched, mut largest) = (Vec::new(), 0.0);
        for sweep in 0..MOST_SWEEPS {
            // Most samples are far within bounds, and need a look only now and then.
            if sweep % 8 == 0 {
                watched = Vec::from_iter(&self.samples.all);
            }
            largest = 0.0;
            watched.retain(|sample| {
                let share = hold(sample, AIM * limit) / limit;
                largest = share.max(largest);
                share > 0.55
            });
            for (gray, bound) in &self.grays {
                hold(gray, *bound);
            }
            if let Some(black_point) = &black_point {
                hold(black_point, 0.0);
            }
        }
        largest
    }
}
