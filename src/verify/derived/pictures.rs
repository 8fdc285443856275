//! Pictures of a pair whose pixels do not correspond one to one.

use super::miniature::{Grid, View, Window};
use super::pipelines::{PERCEPTUAL, Reading, convert};
use super::samples::{Means, flatten, to_rgb};
use super::{Meanings, search, views};
use crate::verify::evidence::{PICTURE_SIDE, Pictures};
use crate::verify::{Side, Verdict, Verifier};

impl Verifier {
    /// The parts that were compared, or if none were, both pictures whole and as they are shown.
    pub(in crate::verify) fn reduced_pictures(
        &self,
        sides: &mut [Side; 2],
        verdict: &Verdict,
    ) -> Option<Pictures> {
        let meanings = Meanings::of(sides, &self.options.limits).ok()?;
        let miniatures = self.reduce(sides).ok()?;
        let readings = meanings.open(&self.options.limits).ok()?;
        let mut views = views(&miniatures, sides);
        let mut grid = views[1].grid(PICTURE_SIDE as usize, 1);
        let (mut windows, mut errors) = ([Window::WHOLE; 2], Vec::new());
        let mut grids = views.map(|view| view.grid(PICTURE_SIDE as usize, 1));
        if verdict.pixels.is_some() {
            let found = search::find(views, &readings.spaces()).ok()?;
            (views, windows) = (found.views, found.alignment.windows());
            let framed = views[usize::from(windows[1] == Window::WHOLE)];
            grid = framed.grid(PICTURE_SIDE as usize, 1);
            grids = [grid; 2];
            errors = enlarge(
                &found.diagnosis.errors(found.spaces.compared())?,
                found.diagnosis.grid,
                grid,
            );
        } else {
            grid = [0, 1].map(|axis| grid[axis].max(grids[0][axis]));
            errors.resize(grid[0] * grid[1], 0.0);
        }
        let [before, after] = [0, 1].map(|i| {
            let picture = render(
                views[i],
                &windows[i],
                grids[i],
                [&readings.sides[i][0], &readings.srgb],
            )?;
            Some(centre(&picture, grids[i], grid))
        });
        Some(Pictures {
            width: grid[0] as u32,
            height: grid[1] as u32,
            scale: 1,
            colours: [before?, after?],
            errors,
        })
    }
}

fn render(
    view: View,
    window: &Window,
    grid: Grid,
    [from, to]: [&Reading; 2],
) -> Option<Vec<[u8; 3]>> {
    let means = Means::new(view, window, grid);
    let colours = convert(&means.colours, from, to, PERCEPTUAL)?
        .into_iter()
        .zip(means.opacity);
    let shown = colours.map(|(colour, opacity)| flatten(to_rgb(colour), opacity, 255.0));
    Some(
        shown
            .map(|rgb| rgb.map(|value| value.round() as u8))
            .collect(),
    )
}

/// Puts a picture in the middle of a white frame that is no smaller.
fn centre(picture: &[[u8; 3]], grid: Grid, frame: Grid) -> Vec<[u8; 3]> {
    let mut framed = vec![[255; 3]; frame[0] * frame[1]];
    let [left, top] = [0, 1].map(|axis| (frame[axis] - grid[axis]) / 2);
    for (row, line) in picture
        .chunks(grid[0])
        .zip(framed.chunks_mut(frame[0]).skip(top))
    {
        line[left..][..grid[0]].copy_from_slice(row);
    }
    framed
}

fn enlarge(values: &[f64], from: Grid, to: Grid) -> Vec<f64> {
    let nearest =
        |at: usize| values[at / to[0] * from[1] / to[1] * from[0] + at % to[0] * from[0] / to[0]];
    (0..to[0] * to[1]).map(nearest).collect()
}
