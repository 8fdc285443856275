//! Shrinks the ICC colour profiles inside an image, checks with Little CMS that the colours did
//! not move, and puts them back without touching a pixel. [`verify`] tells whether any other
//! pipeline kept an image's colours.
//!
//! Make one [`Optimizer`], share it between threads, and give it the bytes of each image:
//!
//! ```
//! use iccpack::{Level, Optimizer, Options, Outcome};
//!
//! let mut options = Options::default();
//! options.level = Level::Visual;
//! let optimizer = Optimizer::new(options);
//!
//! let upload = std::fs::read("fixtures/srgb.jpg")?;
//! match optimizer.optimize(&upload) {
//!     Outcome::Shrunk(shrunk) => println!("saved {} bytes", shrunk.saved),
//!     Outcome::Kept(refusal) => println!("kept ({}): {refusal}", refusal.reason),
//! }
//! # Ok::<(), std::io::Error>(())
//! ```
//!
//! Without default features, the crate builds neither the command nor the HTTP service.

// Some of the library serves only the command.
#![cfg_attr(not(feature = "cli"), allow(dead_code))]

mod error;
mod limits;
mod options;
mod refusal;
mod sys;

mod icc;
mod pack;

pub mod codec;

mod colour;
mod shrink;

mod container;
mod decode;
mod optimizer;

mod embedding;
mod inspect;
mod verify;

#[cfg(feature = "cli")]
mod batch;
#[cfg(feature = "cli")]
mod report;
#[cfg(feature = "server")]
mod server;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;

/// The command's private parsers, for their fuzz targets. Only `cargo fuzz` builds this.
#[cfg(all(fuzzing, feature = "cli"))]
#[allow(missing_docs)]
pub mod fuzzing {
    pub use crate::batch::undo::fuzzing::read_undo_log;

    pub fn read_list(list: &[u8]) -> std::io::Result<Vec<std::path::PathBuf>> {
        crate::batch::read_list(list)
    }
}

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;

pub use colour::Intent;
pub use container::{Encoding, Format, ProfileRole};
pub use embedding::{embed, extract};
use error::Error;
pub use inspect::{
    DroppedTag, EmbeddedProfile, Forecast, HeaderInfo, Inspection, ProfileInfo, Span, SpanKind,
    TagInfo,
};
pub use limits::Limits;
pub use optimizer::{Optimizer, Outcome, Report, Shrunk};
pub use options::{InvalidOptions, Layout, Level, Options, ParseError, Signature};
pub use refusal::{Reason, Refusal};
pub use verify::{
    Basis, Cause, Colour, Described, Difference, Ignore, Verdict, Verifier, VerifyOptions, verify,
};
