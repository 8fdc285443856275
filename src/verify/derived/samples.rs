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

/// Where in a sample its true pixels are taken from.
const SPOTS: [[f64; 2]; 4] = [[0.25, 0.25], [0.75, 0.25], [0.25, 0.75], [0.75, 0.75]];

/// Whether to predict a pipeline that converts before it averages. That takes over three times the
/// conversions, and matters only under a steep profile, or where fine detail is clipped.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sampling {
    Means,
    TruePixels,
}

/// A source's colours, with what is needed to predict any of the [`Orders`].
pub(super) struct Samples {
    pub means: Means,
    /// For each sample: its mean; its mean in linear light; and perhaps the mean of a few true
    /// pixels of it, and those pixels.
    pub colours: Vec<Device>,
}

impl Samples {
    pub fn new(view: View, window: &Window, grid: Grid, sampling: Sampling) -> Self {
        let means = Means::new(view, window, grid);
        let mut colours = Vec::new();
        for (index, squares) in view.mean_squares(window, grid).into_iter().enumerate() {
            let (mean, cover) = (means.colours[index], means.opacity[index].max(1e-4));
            // A gamma of 2 is near enough, since the size of its effect is fitted.
            let light = squares.map(|square| ((square / cover).max(0.0).sqrt() / 255.0).min(1.0));
            colours.extend([mean, light]);
            if sampling == Sampling::TruePixels {
                let sample = [index % grid[0], index / grid[0]];
                let pixels: [Device; 4] = SPOTS.map(|spot| {
                    let pixel = view.pixel(
                        window.point(from_fn(|i| (sample[i] as f64 + spot[i]) / grid[i] as f64)),
                    );
                    // The colour under a clear pixel is never seen, so the mean stands in for it.
                    let weight = opacity(pixel, view.miniature.space);
                    from_fn(|i| mean[i] + weight * (pixel[i] / 255.0 - mean[i]))
                });
                colours.push(mean_of(&pixels));
                colours.extend(pixels);
            }
        }
        Self { means, colours }
    }

    /// Makes a prediction from what a conversion gave for [`colours`](Self::colours).
    ///
    /// The true pixels are too few to give a mean, but they do tell how far the mean of converted
    /// colours lies from the conversion of their mean.
    pub fn orders(&self, converted: &[Device]) -> Vec<Orders> {
        // Bessel's correction, as that gap grows with the variance.
        const UNBIAS: f32 = SPOTS.len() as f32 / (SPOTS.len() - 1) as f32;
        let orders = |sample: &[Device]| {
            let (mean, light) = (sample[0], sample[1]);
            let first = sample[2..]
                .split_first()
                .map_or(mean, |(averaged_first, pixels)| {
                    let converted_first = mean_of(pixels);
                    from_fn(|i| {
                        (mean[i] + UNBIAS * (converted_first[i] - averaged_first[i]))
                            .clamp(0.0, 1.0)
                    })
                });
            [mean, light, first].map(to_rgb)
        };
        converted
            .chunks(self.colours.len() / self.means.colours.len())
            .map(orders)
            .collect()
    }
}

fn mean_of(colours: &[Device]) -> Device {
    from_fn(|i| colours.iter().map(|colour| colour[i]).sum::<f32>() / colours.len() as f32)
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
