//! An image's device values, a row at a time, before any colour management or orientation.

mod check;
mod heif;
mod joined;
mod jpeg;
mod png;
mod rows;
mod seekable;
mod tiff;
mod webp;
mod ycbcr;

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::container::{Container, Format, Source};
use crate::{Limits, Reason, Refusal};
pub(crate) use check::check_same_pixels;
pub(crate) use joined::Joined;
pub(crate) use rows::{Pixel, Rows, device, opacity};

/// Rows are held whole. This is libpng's limit too.
const WIDEST: u32 = 1_000_000;

/// The main picture: a TIFF's first page, or a HEIF's primary item. An animation is refused.
pub(crate) fn open<'s>(
    source: &'s mut dyn Source,
    container: &'s Container,
    limits: &Limits,
) -> Result<Rows<'s>, Refusal> {
    let size = container.dimensions().unwrap_or_default();
    check_size(size, 1, limits)?;
    let ranges = container.pixel_ranges();
    let rows = guarded(move || match container.format() {
        Format::Jpeg => jpeg::open(Joined::new(source, ranges), size),
        Format::Png => png::open(Joined::new(source, ranges)),
        Format::Avif | Format::Heif => heif::open(source, limits),
        Format::Webp => webp::open(source, limits),
        Format::Tiff => tiff::open(source, limits),
        Format::Icc => Err(Reason::NotAnImage.because("a bare profile has no pixels")),
    })?;
    match (rows.width, rows.height) == size {
        true => Ok(rows),
        false => Err(sizes_disagree()),
    }
}

/// Holds `count` images of one size to the pixel limit.
fn check_size((width, height): (u32, u32), count: u64, limits: &Limits) -> Result<(), Refusal> {
    let pixels = u64::from(width) * u64::from(height);
    if pixels.saturating_mul(count) > limits.pixels || width > WIDEST {
        let times = if count > 1 {
            format!(", {count} times,")
        } else {
            String::new()
        };
        return Err(Reason::OverLimit.because(format!(
            "{width} × {height}{times} is over the limit of {} pixels, {WIDEST} in a row",
            limits.pixels
        )));
    }
    Ok(())
}

/// The decoders are not ours to promise that they never panic.
fn guarded<T>(decode: impl FnOnce() -> Result<T, Refusal>) -> Result<T, Refusal> {
    let outcome = catch_unwind(AssertUnwindSafe(decode));
    outcome.unwrap_or_else(|_| Err(undecodable("the decoder gave up")))
}

fn undecodable(cause: impl Display) -> Refusal {
    let cause = cause.to_string();
    Reason::DamagedImage.because(format!("the pixels cannot be decoded: {}", cause.trim()))
}

fn sizes_disagree() -> Refusal {
    undecodable("the headers disagree about the size")
}

fn unsupported(what: impl Display) -> Refusal {
    Reason::UnsupportedFormat.because(format!("{what} cannot be decoded"))
}

fn animated(what: &str) -> Refusal {
    Reason::UnsupportedFormat.because(format!("the frames of an {what} are not compared"))
}
