//! Finds which part of a source a result shows, or where in a padded result the source lies.

use std::array::from_fn;

use super::edges::{Blanks, Edges};
use super::miniature::{Grid, View, Window};

/// Cells along the longer side: for trying every position, for sorting out the best of those,
/// and for the final fit.
const GRIDS: [usize; 3] = [10, 16, 32];
/// How many positions go on to the second grid, and to the third.
const FINALISTS: [usize; 2] = [12, 4];
/// Each size of window that is tried, as a share of the one before.
const SHRINK: f64 = 0.88;
/// The most positions that are tried along one axis, however long and thin the pictures are.
const MOST_POSITIONS: f64 = 200.0;
/// Windows whose edges are closer than this share of their size count as one.
const SAME_WINDOW: f64 = 0.04;

/// A mismatch that no small move would lower by much.
const EXACT: f64 = 0.002;

/// What was done to the frame.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Framing {
    /// The result is a window of the source, or all of it.
    Cropped,
    /// The source is a window of the result.
    Padded,
}

impl Framing {
    /// The smallest window that is looked for, beside the largest one of its shape.
    fn smallest(self) -> f64 {
        match self {
            Self::Cropped => 0.25,
            Self::Padded => 0.5,
        }
    }
}

/// One way to lay a result over its source.
#[derive(Debug, Clone, Copy)]
pub(super) struct Alignment {
    pub framing: Framing,
    pub window: Window,
    /// See [`Edges::mismatch`].
    pub mismatch: f64,
    /// Whether it is one that tools offer by name: the whole frame, or its middle or either end.
    is_usual: bool,
}

impl Alignment {
    /// The parts of the source and of the result that show the same.
    pub fn windows(&self) -> [Window; 2] {
        // Resampling and chroma subsampling smear padding into the picture.
        let inset = |window: Window| Window {
            start: window.point([0.02; 2]),
            size: window.size.map(|side| 0.96 * side),
        };
        match self.framing {
            Framing::Cropped => [self.window, Window::WHOLE],
            Framing::Padded => [Window::WHOLE, self.window].map(inset),
        }
    }

    pub fn is_whole(&self) -> bool {
        self.window.distance(&Window::WHOLE) < SAME_WINDOW / 2.0
    }

    /// Whether the window spans its picture along one axis at least.
    pub fn is_full_size(&self) -> bool {
        self.window
            .size
            .iter()
            .any(|&side| side > 1.0 - SAME_WINDOW)
    }

    /// The mismatch, with a handicap for a window that was free to chase noise.
    pub fn rank(&self) -> f64 {
        match self.is_usual {
            true => self.mismatch,
            false => 1.1 * self.mismatch + 0.001,
        }
    }

    pub fn is_like(&self, other: &Self) -> bool {
        let is_near = self.window.distance(&other.window) < SAME_WINDOW;
        is_near && (self.framing == other.framing || self.is_whole())
    }
}

/// The best few alignments in which the window spans the picture along one axis at least.
pub(super) fn full_size(source: View, result: View) -> Vec<Alignment> {
    let searches = Search::both(source, result);
    let mut found = best(
        searches.iter().flat_map(Search::usual).collect(),
        FINALISTS[1],
    );
    if found[0].mismatch > EXACT {
        found.extend(
            searches
                .iter()
                .flat_map(|search| search.best_of(std::iter::once(1.0))),
        );
    }
    best(found, FINALISTS[1])
}

/// The best few of `known` and of windows of all sizes. This takes many times longer.
pub(super) fn any_size(source: View, result: View, mut known: Vec<Alignment>) -> Vec<Alignment> {
    for search in Search::both(source, result) {
        let scales = (0..).map(|steps| SHRINK.powi(steps));
        known.extend(search.best_of(scales.take_while(|&scale| scale > search.framing.smallest())));
    }
    best(known, FINALISTS[1])
}

/// The best alignments that differ from each other, in order.
fn best(mut all: Vec<Alignment>, count: usize) -> Vec<Alignment> {
    all.sort_by(|a, b| a.rank().total_cmp(&b.rank()));
    let mut kept: Vec<Alignment> = Vec::new();
    for alignment in all {
        // A window that was moved a little may have been drawn away from a usual one.
        let replaces = |known: &Alignment| {
            known.is_like(&alignment) && (known.is_usual || !alignment.is_usual)
        };
        if kept.len() < count && !kept.iter().any(replaces) {
            kept.push(alignment);
        }
    }
    kept
}

/// Moves a window over one picture, looking for the whole of the other.
struct Search<'m> {
    framing: Framing,
    searched: View<'m>,
    /// The other picture on each of the [`GRIDS`].
    sought: [(Grid, Edges); 3],
    /// The largest window of the other picture's shape.
    largest: [f64; 2],
}

impl<'m> Search<'m> {
    fn both(source: View<'m>, result: View<'m>) -> [Self; 2] {
        // In an icon, cells of a pixel or two would hold mostly the encoder's noise.
        let most_cells = (result.size().into_iter().fold(0, u32::max) as usize / 3).max(GRIDS[0]);
        [
            Self::new(Framing::Cropped, source, result, most_cells),
            Self::new(Framing::Padded, result, source, most_cells),
        ]
    }

    fn new(framing: Framing, searched: View<'m>, sought: View, most_cells: usize) -> Self {
        let ratio = sought.aspect() / searched.aspect();
        Self {
            framing,
            searched,
            sought: GRIDS.map(|long| {
                let long = long.min(most_cells);
                let grid = sought.grid(long, long / 2);
                (grid, Edges::new(&sought.means(&Window::WHOLE, grid), grid))
            }),
            largest: [ratio.min(1.0), ratio.recip().min(1.0)],
        }
    }

    /// Scores a window on one of the [`GRIDS`].
    fn score(&self, level: usize, window: Window, is_usual: bool) -> Alignment {
        let (grid, sought) = &self.sought[level];
        let seen = Edges::new(&self.searched.means(&window, *grid), *grid);
        let blanks = if is_usual {
            Blanks::Match
        } else {
            Blanks::Differ
        };
        Alignment {
            framing: self.framing,
            window,
            mismatch: match self.framing {
                Framing::Cropped => Edges::mismatch(&seen, sought, blanks),
                Framing::Padded => Edges::mismatch(sought, &seen, blanks),
            },
            is_usual,
        }
    }

    /// The whole frame, and the largest window in the middle and at either end.
    fn usual(&self) -> Vec<Alignment> {
        let size = self.largest;
        let slid = |along: f64| Window {
            start: size.map(|side| along * (1.0 - side)),
            size,
        };
        let mut windows = Vec::from([0.5, 0.0, 1.0].map(slid));
        windows.extend((self.framing == Framing::Cropped).then_some(Window::WHOLE));
        windows.dedup();
        windows
            .into_iter()
            .map(|window| self.score(2, window, true))
            .collect()
    }

    /// Tries windows of these scales every half cell, and refines the best.
    fn best_of(&self, scales: impl Iterator<Item = f64>) -> Vec<Alignment> {
        let mut found = Vec::new();
        for scale in scales {
            let size = self.largest.map(|side| side * scale);
            let [lefts, tops] = [0, 1].map(|axis| {
                let (room, cells) = (1.0 - size[axis], self.sought[0].0[axis] as f64);
                let steps = (2.0 * cells * room / size[axis])
                    .round()
                    .min(MOST_POSITIONS);
                (0..=steps as u32).map(move |step| room * f64::from(step) / steps.max(1.0))
            });
            let starts = tops.flat_map(|top| lefts.clone().map(move |left| [left, top]));
            found.extend(starts.map(|start| self.score(0, Window { start, size }, false)));
        }
        for (level, count) in (1..).zip(FINALISTS) {
            let finalists = best(found, count);
            let hopeless = finalists
                .first()
                .map_or(0.0, |first| 4.0 * first.mismatch + 0.2);
            let hopeful = finalists
                .iter()
                .filter(|alignment| alignment.mismatch < hopeless);
            found = hopeful
                .map(|alignment| self.refine(level, alignment.window))
                .collect();
        }
        found
    }

    /// Shifts and zooms a window for as long as that helps, in ever smaller steps.
    fn refine(&self, level: usize, window: Window) -> Alignment {
        // The shift of the window's start and the growth of its size, along each axis.
        const MOVES: [[[f64; 2]; 2]; 5] = [
            [[1.0, 0.0], [0.0, 0.0]],
            [[0.0, 1.0], [0.0, 0.0]],
            [[-1.0, -1.0], [2.0, 2.0]],
            [[0.0, 0.0], [1.0, 1.0]],
            [[-1.0, -1.0], [1.0, 1.0]],
        ];
        /// In parts of a cell, on the second grid and on the third.
        const FINEST_STEPS: [f64; 2] = [8.0, 32.0];
        const MOST_ROUNDS: usize = 24;
        let mut best = self.score(level, window, false);
        let cell = 1.0 / GRIDS[level] as f64;
        let mut step = cell / 4.0;
        for _ in 0..MOST_ROUNDS {
            let before = best.mismatch;
            for [shift, growth] in MOVES {
                for step in [step, -step] {
                    let Window { start, size: old } = best.window;
                    let size: [f64; 2] = from_fn(|i| (old[i] * (1.0 + step * growth[i])).min(1.0));
                    let start = from_fn(|i| {
                        (start[i] + step * shift[i] * old[i]).clamp(0.0, 1.0 - size[i])
                    });
                    let window = Window { start, size };
                    let is_allowed = size[0] > SHRINK * self.framing.smallest() * self.largest[0];
                    let moved = (is_allowed && window != best.window)
                        .then(|| self.score(level, window, false));
                    if let Some(moved) =
                        moved.filter(|moved| moved.mismatch < 0.995 * best.mismatch)
                    {
                        best = moved;
                        break;
                    }
                }
            }
            if best.mismatch == before {
                step /= 2.0;
            }
            if step < cell / FINEST_STEPS[level - 1] {
                break;
            }
        }
        best
    }
}
