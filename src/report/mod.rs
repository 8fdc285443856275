//! Results, for people and for programs.

mod terminal;

pub(crate) use terminal::{Escaped, Grouped};
