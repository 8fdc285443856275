//! The colours of a window of a picture, on the grid where they are compared.

use std::array::from_fn;

use super::miniature::{Channels, Grid, View, Window};
use crate::colour::Device;
use crate::icc::Space;

/// Code values from 0 to 255.
pub(super) type Rgb = [f32; 3];

/// What one sample of the result should be, for each order in which a pipeline may work: if it
/// averages code values and then converts them, if it averages light, and if it converts first.
pub(super) type Orders = [Rgb; 3];

/// A picture's mean colours, not multiplied by their opacity.
pub(super) struct Means {
    pub colours: Vec<Device>,
    /// From 0 to 1.
    pub opacity: Vec<f32>,
}

impl Means {
    pub fn new(view: View, window: &Window, grid: Grid) -> Self {
        let means = view.means(window, grid).into_iter();
        let (colours, opacity) = means.map(|mean| split(mean, view.miniature.space)).unzip();
        Self { colours, opacity }
    }

    pub fn is_translucent(&self) -> bool {
        self.opacity.iter().any(|&opacity| opacity < 0.98)
    }
}

/// A colour and its opacity.
fn split(channels: Channels, space: Space) -> (Device, f32) {
    let opacity = opacity(channels, space);
    let colour = channels.map(|value| (value / 255.0 / opacity.max(1e-4)).clamp(0.0, 1.0));
    (colour, opacity)
}

fn opacity(channels: Channels, space: Space) -> f32 {
    match space {
        Space::Cmyk => 1.0,
        Space::Gray | Space::Rgb => (channels[3] / 255.0).clamp(0.0, 1.0),
    }
}

/// A source's colours, with what is needed to predict any of the [`Orders`].
pub(super) struct Samples {
    pub means: Means,
    /// For each sample: its mean; its mean in linear light; the mean of some true pixels of it;
    /// and those pixels.
    pub colours: Vec<Device>,
    /// How many true pixels that is.
    pixels: usize,
}

impl Samples {
    /// Takes `across` × `across` true pixels for each sample.
    pub fn new(view: View, window: &Window, grid: Grid, across: usize) -> Self {
        let (means, space) = (Means::new(view, window, grid), view.miniature.space);
        let pixels = across * across;
        let mut colours = Vec::with_capacity(means.colours.len() * (3 + pixels));
        for (index, squares) in view.mean_squares(window, grid).into_iter().enumerate() {
            let (mean, cover) = (means.colours[index], means.opacity[index].max(1e-4));
            // A gamma of 2 is near enough, since the size of its effect is fitted.
            let light = squares.map(|square| ((square / cover).max(0.0).sqrt() / 255.0).min(1.0));
            colours.extend([mean, light, [0.0; 4]]);
            let drawn_mean = colours.len() - 1;
            for pixel in 0..pixels {
                let cell = [index % grid[0], index / grid[0]];
                let within = [pixel % across, pixel / across];
                let at = |i: usize| {
                    (cell[i] as f64 + (within[i] as f64 + 0.5) / across as f64) / grid[i] as f64
                };
                let pixel = view.pixel(window.point(from_fn(at)));
                // The colour under a clear pixel is never seen, so the mean stands in for it.
                let weight = opacity(pixel, space);
                let colour: Device = from_fn(|i| mean[i] + weight * (pixel[i] / 255.0 - mean[i]));
                colours[drawn_mean] =
                    from_fn(|i| colours[drawn_mean][i] + colour[i] / pixels as f32);
                colours.push(colour);
            }
        }
        Self {
            means,
            colours,
            pixels,
        }
    }

    /// Makes a prediction from what a conversion gave for [`colours`](Self::colours).
    ///
    /// The true pixels are too few to give a mean, but they do tell how far the mean of converted
    /// colours lies from the conversion of their mean.
    pub fn orders(&self, converted: &[Device]) -> Vec<Orders> {
        let orders = |sample: &[Device]| {
            let ([mean, light, drawn_mean], pixels) = sample.split_first_chunk()?;
            let first = from_fn(|i| {
                let sum: f32 = pixels.iter().map(|pixel| pixel[i]).sum();
                // Bessel's correction, as the gap grows with the variance.
                let gap = (sum - self.pixels as f32 * drawn_mean[i]) / (self.pixels - 1) as f32;
                (mean[i] + gap).clamp(0.0, 1.0)
            });
            Some([*mean, *light, first].map(to_rgb))
        };
        converted
            .chunks(3 + self.pixels)
            .filter_map(orders)
            .collect()
    }
}

pub(super) fn to_rgb([red, green, blue, _]: Device) -> Rgb {
    [255.0 * red, 255.0 * green, 255.0 * blue]
}

pub(super) fn to_device(rgb: Rgb) -> Device {
    let [red, green, blue] = rgb.map(|value| (value / 255.0).clamp(0.0, 1.0));
    [red, green, blue, 0.0]
}

/// A translucent colour over a gray of this level.
pub(super) fn flatten(colour: Rgb, opacity: f32, ground: f32) -> Rgb {
    from_fn(|i| ground + opacity * (colour[i] - ground))
}
