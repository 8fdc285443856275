//! The only door to Little CMS: transforms, colour differences, and the proof built on them.

mod engine;
mod lab;
mod matrix;
mod model;
mod proof;
mod route;
pub(crate) mod samples;
pub(crate) mod search;
pub(crate) mod standard;
pub(crate) mod suspects;

pub(crate) use engine::{Device, Engine};
pub(crate) use lab::{Lab, delta_e, format_delta_e};
pub(crate) use matrix::Matrix;
pub(crate) use model::Model;
pub(crate) use proof::{Difference, Focus, Prover};
pub use route::Intent;
pub(crate) use route::Route;
