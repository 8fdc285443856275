//! The colours that a table is fitted to.

use Interpolation::{Multilinear, Tetrahedral};

use super::encoding::TableEncoding;
use super::goal::{Goal, Sample};
use crate::colour::samples::Device8;
use crate::colour::source::{Dice, Interpolation, Knots, gray_ramps, scatter};

/// The weight of the evenly scattered samples, from which the mean is estimated.
pub const EVEN: f32 = 1.0;
const GRAY: f32 = 2.0;
const BLACK_POINT: f32 = 30.0;
/// Samples that are there to hold the largest error should hardly sway the mean.
const WATCHED: f32 = 0.1;

/// The samples for each node: how they are interpolated, how far past the device's range they are
/// scattered, their weight and their number. Tetrahedra err more, so they get more. So do the
/// faces of the space, where tables bend most and pictures have many of their colours.
const FOR_EACH_NODE: [(Interpolation, f64, f32, u32); 4] = [
    (Tetrahedral, 0.0, EVEN, 4),
    (Tetrahedral, 0.3, 0.5, 2),
    (Multilinear, 0.0, EVEN, 1),
    (Multilinear, 0.3, 0.5, 1),
];
/// A smaller grid gets as many samples as this, for the sake of its curves.
const FEWEST_NODES: u32 = 300;

pub type Spot = (Device8, Interpolation);

pub struct Samples<'a> {
    goal: &'a Goal,
    encoding: &'a TableEncoding,
    pub all: Vec<Sample>,
    /// How many, from the first, serve any grid.
    lasting: usize,
    /// The nodes that those suffice for.
    nodes: u32,
}

impl<'a> Samples<'a> {
    pub fn new(goal: &'a Goal, encoding: &'a TableEncoding) -> Self {
        let mut samples = Self {
            goal,
            encoding,
            all: Vec::new(),
            lasting: 0,
            nodes: 0,
        };
        let grays = gray_ramps(goal.space).flat_map(|ramp| ramp.into_iter().step_by(3));
        let spots = grays.flat_map(|gray| Interpolation::BOTH.map(|how| (gray, how)));
        samples.add(spots, GRAY);
        samples.add(goal.black_ink.map(|ink| (ink, Tetrahedral)), BLACK_POINT);
        samples.lasting = samples.all.len();
        samples
    }

    /// Forgets those that watched the last grid, and adds enough for one of this many nodes.
    pub fn prepare_for(&mut self, nodes: usize) {
        self.all.truncate(self.lasting);
        let nodes = (nodes as u32).max(FEWEST_NODES);
        for (kind, (how, beyond, weight, count)) in (1..).zip(FOR_EACH_NODE) {
            // Each kind has a stretch of the sequence to itself, far from those of the survey.
            let first = 1_000_003 * kind;
            let part = first + count * self.nodes..first + count * nodes;
            let colours = scatter(self.goal.space, part, beyond);
            self.add(colours.map(|colour| (colour, how)), weight);
        }
        (self.lasting, self.nodes) = (self.all.len(), nodes);
    }

    /// Watches `spots`, and up to `most` colours around them.
    pub fn watch(&mut self, spots: &[Spot], knots: &Knots, most: usize) {
        let mut dice = Dice(self.all.len() as u64);
        let around = spots.iter().cycle().take(most.min(32 * spots.len()));
        // Two steps, since one may leave most channels as they are.
        let mut step = |colour| knots.near(colour, 20, &mut dice);
        let around = around.map(|&(colour, how)| ((0..2).fold(colour, |c, _| step(c)), how));
        self.add(spots.iter().copied().chain(around), WATCHED);
    }

    fn add(&mut self, spots: impl IntoIterator<Item = Spot>, weight: f32) {
        let sample = |spot| self.goal.sample(self.encoding, spot, weight);
        self.all.extend(spots.into_iter().map(sample));
    }
}
