//! A profile as a source only: its tables' colours in any reader, and how far a copy is from them.

mod clut;
mod hunt;
mod proof;
pub(crate) mod quick;
mod survey;
mod table;
mod view;

pub(crate) use clut::{Clut, Interpolation, tetrahedron_path};
pub(crate) use hunt::{Dice, Knots};
pub(crate) use proof::{prove, reverse_delta_e, worst_mean_delta_e};
pub(crate) use survey::{Spread, Survey, gray_ramps, scatter};
pub(crate) use table::{Pcs, Table, curves_at};
pub(crate) use view::View;
