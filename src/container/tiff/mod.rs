//! TIFF and BigTIFF files.
//!
//! A shorter profile saves nothing until its spare bytes are cut out, which moves all that follows.
//! So every directory is walked, to find each offset and to learn what owns each byte. No directory
//! is rebuilt, and the image data is never read.

mod directory;
mod image;
mod movable;
mod owners;
mod photoshop;
mod profiles;
mod raw;
mod rewriter;
mod tags;
#[cfg(test)]
mod tests;
mod walk;

use super::format::Spec;
use super::{Container, Source};
use crate::{Error, Limits, Reason, Refusal};
use directory::Flavour;
use walk::Walk;

pub(super) const SPEC: Spec = Spec {
    names: &["tiff", "tif"],
    media_type: "image/tiff",
    recognises: |head| Flavour::of(head).is_some(),
    read,
};

fn read(source: &mut dyn Source, limits: &Limits) -> Result<Container, Error> {
    let head = source.slice(0..16)?;
    raw::check_header(head)?;
    let flavour = Flavour::of(head).ok_or_else(|| damaged("has no header"))?;
    Walk::new(source, flavour, limits).run()
}

fn damaged(problem: &str) -> Refusal {
    Reason::DamagedImage.because(format!("the TIFF {problem}"))
}

fn over_limit(limit: u64, things: &str) -> Error {
    let detail = format!("the TIFF has more than {limit} {things}");
    Reason::OverLimit.because(detail).into()
}
