//! The only door to Little CMS: transforms, colour differences, and the proof built on them.

mod engine;
mod lab;
mod matrix;
mod model;
pub(crate) mod parallel;
mod proof;
mod rendering;
pub(crate) mod samples;
pub(crate) mod search;
pub(crate) mod source;
mod srgb;
pub(crate) mod standard;
pub(crate) mod worst_case;

pub(crate) use engine::{Device, Engine};
pub(crate) use lab::{Lab, delta_e, each_delta_e, format_delta_e};
pub(crate) use matrix::Matrix;
pub(crate) use model::ShaperModel;
pub(crate) use proof::{MaxDeltaE, ProofScope, Prover};
pub use rendering::Intent;
pub(crate) use rendering::Rendering;
pub(crate) use srgb::srgb_delta_e;
