//! Decides whether an aligned result has the right colours, and if not, which bug it looks like.

use std::array::from_fn;

use super::align::Alignment;
use super::edges::{Blanks, Edges};
use super::fit::{Bias, CELL, Fit, Observed, length};
use super::miniature::{Grid, View};
use super::pipelines::{PERCEPTUAL, Spaces};
use super::samples::{Means, Rgb, Samples, Sampling, flatten, to_device, to_rgb};
use crate::colour::{Engine, Lab, delta_e};
use crate::verify::Cause;
use crate::verify::histogram::Histogram;

/// Cells along the longer side of the result.
const CELLS: usize = 24;
/// The most groups of like colour, and the fewest pixels of the result in each. Fewer would be a
/// handful of JPEG blocks, whose errors do not cancel.
const GROUPS: usize = 12;
const GROUP_PIXELS: usize = 1024;
/// Bugs whose misfits are within this factor cannot be told apart, so the likeliest is named.
const TIE: f32 = 1.05;
/// A bug is named only if it leaves at most this share of a correct pipeline's misfit,
const BETTER: f32 = 0.9;
/// and if the result has moved about as far as the bug would take it.
const PROGRESS: std::ops::RangeInclusive<f32> = 0.65..=1.4;
/// The ΔE from which a known bug fails a result. Its peak is the 95th percentile.
const VISIBLE_BUG: Size = Size {
    mean: 0.7,
    peak: 2.0,
};
/// The same for a bias that nothing explains, less what was forgiven. Its peak is the worst group.
const VISIBLE_BIAS: Size = Size {
    mean: 0.4,
    peak: 2.5,
};

/// What became of the colours.
pub(super) struct Diagnosis {
    pub finding: Finding,
    /// Columns and rows of samples.
    pub grid: Grid,
    /// What each sample should be, and what it is but for noise, in the space of the comparison.
    pub colours: [Vec<Rgb>; 2],
    /// See [`Edges::mismatch`]. It is between the result and a correct one.
    pub mismatch: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Finding {
    Correct,
    /// A known bug that does no visible harm to this picture.
    Faint(Cause),
    Visible(Cause),
}

impl Finding {
    pub fn passes(self) -> bool {
        !matches!(self, Self::Visible(_))
    }
}

#[derive(Debug, Clone, Copy)]
struct Size {
    mean: f64,
    peak: f64,
}

impl Size {
    fn reaches(self, limit: Self) -> bool {
        !(self.mean < limit.mean && self.peak < limit.peak)
    }
}

impl Diagnosis {
    /// `None` if Little CMS cannot convert between the spaces.
    pub fn new(views: [View; 2], alignment: &Alignment, spaces: &Spaces) -> Option<Self> {
        let quick = Self::with(Sampling::Means, views, alignment, spaces)?;
        match quick.finding {
            Finding::Correct => Some(quick),
            _ => Self::with(Sampling::TruePixels, views, alignment, spaces),
        }
    }

    fn with(
        sampling: Sampling,
        [source, result]: [View; 2],
        alignment: &Alignment,
        spaces: &Spaces,
    ) -> Option<Self> {
        let windows = alignment.windows();
        let [width, height] = [0, 1].map(|i| f64::from(result.size()[i]) * windows[1].size[i]);
        let long = CELLS.min(width.max(height) as usize / 2).max(2);
        let cells = [width, height].map(|side| {
            ((side / width.max(height) * long as f64).round() as usize)
                .max(long / 4)
                .max(1)
        });
        let grid = cells.map(|count| count * CELL);
        let groups = GROUPS.min((width * height) as usize / GROUP_PIXELS);

        let means = Means::new(result, &windows[1], grid);
        let samples = Samples::new(source, &windows[0], grid, sampling);
        let predictions = spaces.predictions(&samples, means.is_translucent());
        let seen = spaces.show(means.colours)?.into_iter().zip(means.opacity);
        let seen =
            Vec::from_iter(seen.map(|(colour, opacity)| flatten(to_rgb(colour), opacity, 255.0)));
        let observed = Observed::new(&seen, cells, predictions.first()?);
        let fits = predictions
            .iter()
            .map(|prediction| observed.fit(prediction));
        let (bugs, correct): (Vec<_>, Vec<_>) =
            fits.partition(|fit| fit.prediction.cause.is_some());
        let (correct, bug) = (closest(correct.iter())?, likeliest(&bugs)?);

        let engine = spaces.compared();
        let biases = observed.biases(correct, groups);
        let bias = size_of_biases(&biases, engine)?;
        let left = size_of_biases(&observed.biases(bug, groups), engine)?;
        let is_explained = bug.misfit < BETTER * correct.misfit
            && PROGRESS.contains(&observed.progress(correct, bug))
            && !left.reaches(Size {
                mean: (bias.mean / 4.0).max(VISIBLE_BIAS.mean / 2.0),
                peak: (bias.peak / 4.0).max(VISIBLE_BIAS.peak),
            });
        let [expected, spoilt] = [correct, bug]
            .map(|fit| Vec::from_iter(fit.prediction.samples.iter().map(|orders| orders[0])));
        let cause = bug.prediction.cause.filter(|_| is_explained);
        let finding = match cause {
            Some(cause) if size_of_bug([&expected, &spoilt], engine)?.reaches(VISIBLE_BUG) => {
                Finding::Visible(cause)
            }
            _ if bias.reaches(VISIBLE_BIAS) => Finding::Visible(cause.unwrap_or(Cause::Other)),
            Some(cause) => Finding::Faint(cause),
            None => Finding::Correct,
        };
        let found = match cause {
            Some(_) => spoilt,
            None => shifted(&expected, &biases, &observed),
        };
        let edges = |colours: &[Rgb]| {
            Edges::new(
                &Vec::from_iter(colours.iter().map(|&[r, g, b]| [r, g, b, 0.0])),
                grid,
            )
        };
        Some(Self {
            finding,
            grid,
            mismatch: Edges::mismatch(&edges(&expected), &edges(&seen), Blanks::Differ),
            colours: [expected, found],
        })
    }

    /// The ΔE of each sample.
    pub fn errors(&self, engine: &Engine) -> Option<Vec<f64>> {
        errors([&self.colours[0], &self.colours[1]], engine)
    }
}

fn closest<'f, 'p>(fits: impl Iterator<Item = &'f Fit<'p>>) -> Option<&'f Fit<'p>> {
    fits.min_by(|a, b| a.misfit.total_cmp(&b.misfit))
}

/// The best fit of the first bug that fits about as well as any.
fn likeliest<'f, 'p>(bugs: &'f [Fit<'p>]) -> Option<&'f Fit<'p>> {
    let least = closest(bugs.iter())?.misfit;
    let cause = bugs
        .iter()
        .find(|fit| fit.misfit <= TIE * least)?
        .prediction
        .cause;
    closest(bugs.iter().filter(|fit| fit.prediction.cause == cause))
}

fn shifted(samples: &[Rgb], biases: &[Bias], observed: &Observed) -> Vec<Rgb> {
    let mut shifts = vec![[0.0; 3]; samples.len() / (CELL * CELL)];
    for bias in biases {
        bias.cells
            .iter()
            .for_each(|&cell| shifts[cell] = bias.shift);
    }
    let shift = |(index, &rgb): (usize, &Rgb)| sum(rgb, shifts[observed.cell_of(index)]);
    samples.iter().enumerate().map(shift).collect()
}

fn sum(a: Rgb, b: Rgb) -> Rgb {
    from_fn(|i| a[i] + b[i])
}

fn size_of_biases(biases: &[Bias], engine: &Engine) -> Option<Size> {
    let ends = biases
        .iter()
        .map(|bias| (bias.colour, sum(bias.colour, bias.shift)));
    let (from, to): (Vec<_>, Vec<_>) = ends.unzip();
    // A steep profile would turn an encoder's last code value into any ΔE.
    let capped = |(error, bias): (f64, &Bias)| error.min(length(bias.shift).into());
    let errors = Vec::from_iter(
        errors([&from, &to], engine)?
            .into_iter()
            .zip(biases)
            .map(capped),
    );
    let cells = biases.iter().map(|bias| bias.cells.len() as f64);
    let total: f64 = cells
        .clone()
        .zip(&errors)
        .map(|(cells, error)| cells * error)
        .sum();
    Some(Size {
        mean: total / cells.sum::<f64>(),
        peak: errors.into_iter().fold(0.0, f64::max),
    })
}

fn size_of_bug(colours: [&[Rgb]; 2], engine: &Engine) -> Option<Size> {
    let histogram = Histogram::from_iter(errors(colours, engine)?);
    Some(Size {
        mean: histogram.mean(),
        peak: histogram.percentile(95),
    })
}

fn labs(colours: &[Rgb], engine: &Engine) -> Option<Vec<Lab>> {
    engine.to_lab(
        PERCEPTUAL,
        &Vec::from_iter(colours.iter().copied().map(to_device)),
    )
}

/// The ΔE between each colour and its counterpart.
fn errors([old, new]: [&[Rgb]; 2], engine: &Engine) -> Option<Vec<f64>> {
    if old == new {
        return Some(vec![0.0; old.len()]);
    }
    let pairs = labs(old, engine)?.into_iter().zip(labs(new, engine)?);
    Some(pairs.map(|(old, new)| delta_e(old, new)).collect())
}
