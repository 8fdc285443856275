//! Shrinks the ICC colour profile inside a JPEG or PNG, checks with Little CMS that the colours
//! did not move, and puts it back without touching a pixel.

mod limits;
mod options;
mod refusal;

mod pack;

pub mod codec;

mod container;

#[cfg(feature = "cli")]
mod batch;
#[cfg(feature = "cli")]
mod report;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;

pub use limits::Limits;
pub use options::{Layout, Level, Options, ParseError, Signature};
pub use refusal::{Reason, Refusal};
