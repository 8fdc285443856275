//! JPEG and PNG: finds the profile, says what forbids a change, and splices a new one in.

mod source;
mod splice;

pub(crate) use source::Source;
pub(crate) use splice::{Edit, Splice};
