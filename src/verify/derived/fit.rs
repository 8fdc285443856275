//! Holds a prediction against the result, forgiving what resampling and lossy encoding do.

use std::array::from_fn;

use super::miniature::Grid;
use super::pipelines::Prediction;
use super::samples::{Orders, Rgb};
use super::ycbcr::BT601;

/// Samples along one side of a cell. Errors are judged by the cell, where ringing cancels out.
pub(super) const CELL: usize = 3;
/// The error to expect in a flat cell, in code values.
const NOISE: f32 = 1.0;
/// What is added to that for each code value of standard deviation in and around the cell.
const TEXTURE: f32 = 0.07;
/// And for each code value by which the order of a pipeline's steps matters there.
const ORDER: f32 = 0.25;
/// The share of the effect of converting first that one blend cannot predict, and that is forgiven
/// in each cell. It differs between thin lines and thick ones.
const UNPREDICTABLE: f32 = 0.35;
/// The share of the contrast that reaches past 0 or 255 by which a cell may move, since the
/// ringing of sharpening and of lossy encoding is clipped on one side there.
const CLIPPED: f32 = 0.1;
/// How far a result may lie towards averaged light, and towards converting first, where 1 is all
/// the way. Sharpening can have the opposite effect.
const BLENDS: [[f32; 2]; 2] = [[-0.6, 1.3], [-0.3, 1.2]];
/// The code values of luma or chroma by which an encoder may shift a whole area.
const ROUNDING: f32 = 1.5;
/// The fewest cells that say something about a colour.
const SMALLEST_GROUP: usize = 12;

/// Y, Cb and Cr.
type Ycc = [f32; 3];

/// A result, and how much error to expect in each cell of it.
pub(super) struct Observed {
    grid: Grid,
    cells: Vec<Ycc>,
    /// One over the expected error.
    weights: Vec<f32>,
    /// The error that counts as none, for all that a prediction cannot know.
    slack: Vec<f32>,
}

/// A prediction, brought as near to the result as a correct resizer could bring it.
pub(super) struct Fit<'p> {
    pub prediction: &'p Prediction,
    /// The mean error, as a multiple of the expected one.
    pub misfit: f32,
    errors: Vec<Ycc>,
}

impl Observed {
    /// `grid` counts cells, and `correct` is any correct prediction.
    pub fn new(samples: &[Rgb], grid: Grid, correct: &Prediction) -> Self {
        let mut observed = Self {
            grid,
            cells: Vec::new(),
            weights: Vec::new(),
            slack: Vec::new(),
        };
        observed.cells = observed.pool(|index| samples[index]);
        let [mean, light, first] = observed.pool_orders(correct);
        let contrast = observed.pool_rgb(|index| clipped_contrast(&correct.samples[index]));
        for cell in 0..mean.len() {
            let [light, first] =
                [&light, &first].map(|other| length(difference(other[cell], mean[cell])));
            let texture = observed.texture(cell, |index| correct.samples[index][0]);
            observed
                .weights
                .push((NOISE + TEXTURE * texture + ORDER * (light + first)).recip());
            observed.slack.push(
                UNPREDICTABLE * first + CLIPPED * contrast[cell].into_iter().fold(0.0, f32::max),
            );
        }
        observed
    }

    /// The cell that a sample lies in.
    pub fn cell_of(&self, sample: usize) -> usize {
        let across = self.grid[0] * CELL;
        sample / across / CELL * self.grid[0] + sample % across / CELL
    }

    fn pool(&self, sample: impl Fn(usize) -> Rgb) -> Vec<Ycc> {
        self.pool_rgb(sample)
            .into_iter()
            .map(|rgb| BT601.encode(rgb))
            .collect()
    }

    fn pool_rgb(&self, sample: impl Fn(usize) -> Rgb) -> Vec<Rgb> {
        let [columns, rows] = self.grid;
        let mut sums = vec![[0.0; 3]; columns * rows];
        for y in 0..rows * CELL {
            for x in 0..columns * CELL {
                let (sum, value) = (
                    &mut sums[y / CELL * columns + x / CELL],
                    sample(y * columns * CELL + x),
                );
                *sum = from_fn(|i| sum[i] + value[i] / (CELL * CELL) as f32);
            }
        }
        sums
    }

    fn pool_orders(&self, prediction: &Prediction) -> [Vec<Ycc>; 3] {
        from_fn(|order| self.pool(|index| prediction.samples[index][order]))
    }

    /// The standard deviation in a cell and the samples around it, in the channel with the most.
    fn texture(&self, cell: usize, sample: impl Fn(usize) -> Rgb) -> f32 {
        let around = |at: usize, cells: usize| {
            (at * CELL).saturating_sub(1)..(at * CELL + CELL + 1).min(cells * CELL)
        };
        let [columns, rows] = self.grid;
        let indices = around(cell / columns, rows)
            .flat_map(|y| around(cell % columns, columns).map(move |x| y * columns * CELL + x));
        let values = Vec::from_iter(indices.map(sample));
        let variances =
            [0, 1, 2].map(|i| spread(values.iter().map(|value| value[i])) / values.len() as f32);
        variances.into_iter().fold(0.0, f32::max).sqrt()
    }

    pub fn fit<'p>(&self, prediction: &'p Prediction) -> Fit<'p> {
        let [mean, light, first] = self.pool_orders(prediction);
        let from_mean = |cells: &[Ycc]| differences(cells, &mean);
        let (mut errors, shifts) = (
            from_mean(&self.cells),
            [from_mean(&light), from_mean(&first)],
        );
        // Least squares within bounds, for one blend at a time.
        let mut blends = [0.0; 2];
        for which in [1, 0].repeat(3) {
            let (shift, [least, most]) = (&shifts[which], BLENDS[which]);
            let blend = (blends[which] + self.projection(&errors, shift)).clamp(least, most);
            let change = blend - std::mem::replace(&mut blends[which], blend);
            for (error, shift) in errors.iter_mut().zip(shift) {
                *error = from_fn(|i| error[i] - change * shift[i]);
            }
        }
        for (error, slack) in errors.iter_mut().zip(&self.slack) {
            let left = (1.0 - slack / length(*error).max(1e-3)).max(0.0);
            *error = error.map(|part| part * left);
        }
        // Not squared, so that a few wild cells, such as a watermark's, do not decide.
        let sizes = errors
            .iter()
            .zip(&self.weights)
            .map(|(&error, weight)| (length(error) * weight).hypot(0.3));
        Fit {
            prediction,
            misfit: sizes.sum::<f32>() / errors.len() as f32,
            errors,
        }
    }

    /// How far the result has gone from a correct prediction, at 0, towards a bug's, at 1.
    pub fn progress(&self, correct: &Fit, bug: &Fit) -> f32 {
        self.projection(&correct.errors, &differences(&correct.errors, &bug.errors))
    }

    /// The multiple of `direction` that is nearest to `errors`.
    fn projection(&self, errors: &[Ycc], direction: &[Ycc]) -> f32 {
        let product = |values: &[Ycc]| -> f32 {
            let terms = values.iter().zip(direction).zip(&self.weights);
            terms
                .map(|((&a, &b), weight)| dot(a, b) * weight * weight)
                .sum()
        };
        product(errors) / (product(direction) + 1e-3)
    }

    /// The error that cells of like colour have in common, beyond what an encoder could explain.
    /// Noise differs from cell to cell, while a fault in colour treats a colour alike everywhere.
    pub fn biases(&self, fit: &Fit, most_groups: usize) -> Vec<Bias> {
        let colours = self.pool(|index| fit.prediction.samples[index][0]);
        let bias = |cells: Vec<usize>| {
            let median = |value: &dyn Fn(usize) -> f32| {
                weighted_median(
                    cells
                        .iter()
                        .map(|&cell| (value(cell), self.weights[cell]))
                        .collect(),
                )
            };
            let shift = from_fn(|i| {
                let shift = median(&|cell| fit.errors[cell][i]);
                let deviation = median(&|cell| (fit.errors[cell][i] - shift).abs());
                let forgiven = ROUNDING + 2.0 * deviation / (cells.len() as f32).sqrt();
                shift - shift.clamp(-forgiven, forgiven)
            });
            Bias {
                colour: BT601.decode(from_fn(|i| median(&|cell| colours[cell][i]))),
                shift: BT601.decode(shift),
                cells,
            }
        };
        median_cut(&colours, most_groups)
            .into_iter()
            .map(bias)
            .collect()
    }
}

/// For each channel, how far the contrast among a sample's pixels would reach past its range.
fn clipped_contrast([mean, light, _]: &Orders) -> Rgb {
    let variances = [0, 1, 2].map(|i| light[i] * light[i] - mean[i] * mean[i]);
    let contrast = variances.into_iter().fold(0.0, f32::max).sqrt();
    mean.map(|value| (contrast - value.min(255.0 - value)).max(0.0))
}

/// How some cells of like colour have moved.
pub(super) struct Bias {
    pub cells: Vec<usize>,
    pub colour: Rgb,
    pub shift: Rgb,
}

/// Groups colours by halving, again and again, the group that is most spread along some axis.
fn median_cut(colours: &[Ycc], most_groups: usize) -> Vec<Vec<usize>> {
    let mut groups = vec![Vec::from_iter(0..colours.len())];
    while groups.len() < most_groups {
        let large = groups
            .iter()
            .enumerate()
            .filter(|(_, group)| group.len() >= 2 * SMALLEST_GROUP);
        let cuts = large.flat_map(|(index, group)| {
            [0, 1, 2].map(|axis| {
                (
                    spread(group.iter().map(|&cell| colours[cell][axis])),
                    index,
                    axis,
                )
            })
        });
        let Some((1.0.., index, axis)) = cuts.max_by(|a, b| a.0.total_cmp(&b.0)) else {
            break;
        };
        let group = &mut groups[index];
        group.sort_by(|&a, &b| colours[a][axis].total_cmp(&colours[b][axis]));
        let upper = group.split_off(group.len() / 2);
        groups.push(upper);
    }
    groups
}

/// The sum of squared distances from the mean.
fn spread(values: impl ExactSizeIterator<Item = f32> + Clone) -> f32 {
    let mean = values.clone().sum::<f32>() / values.len() as f32;
    values.map(|value| (value - mean) * (value - mean)).sum()
}

fn weighted_median(mut values: Vec<(f32, f32)>) -> f32 {
    values.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut left = values.iter().map(|(_, weight)| weight).sum::<f32>() / 2.0;
    let middle = values.into_iter().find(|(_, weight)| {
        left -= weight;
        left <= 0.0
    });
    middle.map_or(0.0, |(value, _)| value)
}

fn differences(first: &[Ycc], second: &[Ycc]) -> Vec<Ycc> {
    first
        .iter()
        .zip(second)
        .map(|(&a, &b)| difference(a, b))
        .collect()
}

fn difference(a: Ycc, b: Ycc) -> Ycc {
    from_fn(|i| a[i] - b[i])
}

fn dot(a: Ycc, b: Ycc) -> f32 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub(super) fn length(a: [f32; 3]) -> f32 {
    dot(a, a).sqrt()
}
