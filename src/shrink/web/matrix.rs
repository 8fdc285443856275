//! Replaces the tables of an RGB or gray profile with curves and a matrix.

use crate::colour::source::{Spread, scatter, worst_mean_delta_e};
use crate::colour::{Device, Engine, Intent, Matrix, Rendering, samples};
use crate::icc::{self, Curve, Fixed, Profile, Space, tag};
use crate::pack::Overlap;
use crate::shrink::selection::Selection;
use crate::shrink::{layout, shrink};
use crate::{Level, Options};

/// `exact` without tables, if that is allowed and its mean is within `limit`.
pub fn candidate<'p>(
    exact: &Profile<'p>,
    limit: Spread,
    selection: &Selection,
) -> Option<Profile<'p>> {
    let (original, options) = (selection.prover.original(), selection.options);
    let tables = [tag::FORWARD_TABLES, tag::REVERSE_TABLES].concat();
    let is_kept = |table| exact.has(table) && options.keep.contains(&table);
    // The tables of an HDR profile map its tones for readers that do not know its `cicp`.
    if original.space == Space::Cmyk || exact.has(tag::CICP) || tables.iter().copied().any(is_kept)
    {
        return None;
    }
    let mut profile = exact.clone();
    for table in tables.into_iter().chain([tag::GAMUT]) {
        profile.remove(table);
    }
    // Some readers prefer a profile's own curves to its tables, so those must not be replaced.
    let has_own = profile.has(profile.curve_tags()[0]);
    if !has_own {
        describe(&mut profile, original)?;
        profile.header.allow_matrix();
    }

    let bytes = layout::write(&profile, options, Overlap::Never);
    let mean = worst_mean_delta_e(original, &Engine::open(&bytes, &options.limits).ok()?);
    if mean > limit.mean {
        return None;
    }
    let visual = Options {
        level: Level::Visual,
        keep_version: true,
        // New curves carry the table's rounding noise, which is not worth following.
        max_delta_e: if has_own {
            options.max_delta_e
        } else {
            limit.mean - mean
        },
        ..options.clone()
    };
    let shorter = shrink(&bytes, &visual, selection.packaging).ok()?.profile;
    let shorter = Profile::read(&shorter, &options.limits).ok()?;
    for &curve in profile.curve_tags() {
        profile.set(curve, shorter.tag(curve)?.to_vec());
    }
    Some(profile)
}

/// Sets curves that give the original's own grays, and for RGB the colorants.
fn describe(profile: &mut Profile, original: &Engine) -> Option<()> {
    let xyz = |colours: &[Device]| {
        let labs = original.to_lab(Rendering::plain(Intent::Relative), colours)?;
        Some(Vec::from_iter(labs.into_iter().map(|lab| lab.to_xyz())))
    };
    let grays = xyz(&samples::curve_entries(original.space, 256))?;
    let to_channels = match original.space {
        Space::Rgb => {
            let [red, green, blue] = [0, 1, 2].map(|channel| mean_effect(channel, xyz));
            let directions = [red?, green?, blue?];
            let strengths = Matrix::from_columns(directions)
                .inverse()?
                .apply(grays[255]);
            let colorants = [0, 1, 2].map(|i| directions[i].map(|part| part * strengths[i]));
            for (signature, colorant) in tag::COLORANTS.into_iter().zip(colorants) {
                profile.set(signature, icc::xyz_tag(colorant.map(Fixed::nearest)));
            }
            Matrix::from_columns(colorants).inverse()?
        }
        _ => Matrix([[0.0, 1.0, 0.0]; 3]),
    };
    for (channel, &signature) in profile.curve_tags().iter().enumerate() {
        let value = |x: f64| to_channels.apply(grays[(x * 255.0).round() as usize])[channel];
        profile.set(signature, Curve::sampled(256, value).to_bytes());
    }
    Some(())
}

/// What a channel adds to X, Y and Z at full strength, over many settings of the other two.
fn mean_effect(
    channel: usize,
    xyz: impl Fn(&[Device]) -> Option<Vec<[f64; 3]>>,
) -> Option<[f64; 3]> {
    const COUNT: u32 = 64;
    let [off, on] = [0.0, 1.0].map(|strength| {
        let mut colours = samples::to_device(&Vec::from_iter(scatter(Space::Rgb, 0..COUNT, 0.0)));
        colours
            .iter_mut()
            .for_each(|colour| colour[channel] = strength);
        xyz(&colours)
    });
    let (off, on) = (off?, on?);
    let rises = |i: usize| on.iter().zip(&off).map(move |(on, off)| on[i] - off[i]);
    Some([0, 1, 2].map(|i| rises(i).sum::<f64>() / f64::from(COUNT)))
}
