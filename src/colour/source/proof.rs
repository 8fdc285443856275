//! Holds a copy of a table profile to a mean and a largest difference, as a source.

use glam::Vec3A;

use super::quick::narrow;
use super::survey::even_colours;
use super::{Interpolation, Spread, Survey, Table, View};
use crate::colour::engine::Direction;
use crate::colour::samples::{self, Device8};
use crate::colour::{Engine, Rendering, each_delta_e, parallel};
use crate::icc::Lut;
use crate::{Limits, Reason, Refusal};

const LOST_CONVERSION: &str = "cannot do a conversion that the original can";

/// The mean and the largest difference, each in its worst rendering, if both are within `limit`.
///
/// Every rendering is measured twice: by Little CMS, and with multilinear interpolation.
pub(crate) fn prove(
    engines: [&Engine; 2],
    limit: Spread,
    limits: &Limits,
) -> Result<Spread, Refusal> {
    let check = |&rendering: &Rendering| {
        let sides = engines.map(|engine| Side::new(engine, rendering, limits));
        let sides = match &sides {
            [Some(old), Some(new)] => [old, new],
            [None, None] => return Ok(Spread::default()),
            _ => return Err(shift(LOST_CONVERSION)),
        };
        let tables = sides.iter().flat_map(|side| &side.table);
        let nodes = Vec::from_iter(tables.map(|table| &table.node_colours[..]));
        let mut found = Spread::default();
        for how in Interpolation::BOTH {
            let own = |colours: &[Device8]| sides.map(|side| side.by_own_code(colours, how));
            let judge = |colours: &[Device8]| match how {
                Interpolation::Tetrahedral => sides.map(|side| side.by_little_cms(colours)),
                Interpolation::Multilinear => own(colours),
            };
            let survey = Survey::take(engines[0].space, &nodes, limit, 0, judge, own);
            survey.check(limit).map_err(|fault| shift(&fault))?;
            found = found.max(survey.spread());
        }
        Ok(found)
    };
    let mut found = parallel::map(&distinct_renderings(engines), check).into_iter();
    found.try_fold(Spread::default(), |worst, next| Ok(worst.max(next?)))
}

/// How far converting into the copy is from converting into the original, as the original's device
/// would show it. `None` if it is the same, or not possible with either.
pub(crate) fn reverse_delta_e([old, new]: [&Engine; 2]) -> Result<Option<f64>, Refusal> {
    let outline = samples::to_device(&samples::outline(old.space));
    let mut largest = None;
    for rendering in Rendering::ALL.into_iter().filter(|r| !r.compensate) {
        let mut labs = samples::lab_lattice();
        labs.extend(old.to_lab(rendering, &outline).unwrap_or_default());
        let show = |side: &Engine| old.to_lab(rendering, &side.to_device(rendering, &labs)?);
        let Some(expected) = show(old) else {
            continue;
        };
        let shown = show(new).ok_or_else(|| shift(LOST_CONVERSION))?;
        let errors = each_delta_e(&expected, &shown).into_iter();
        largest = Some(errors.fold(largest.unwrap_or(0.0), f64::max));
    }
    Ok(largest.filter(|&largest| largest > 0.0))
}

fn shift(what: &str) -> Refusal {
    Reason::ColourShift.because(format!("the smaller profile {what}"))
}

/// The mean CIEDE2000 between two profiles of one space as sources, over evenly scattered colours.
/// Infinite where only one has the rendering.
fn mean_delta_e(old: &Engine, new: &Engine, rendering: Rendering) -> f64 {
    /// The difference between curves varies slowly.
    const ENOUGH_FOR_CURVES: usize = 256;
    let tabled = old.profile.has_tables() || new.profile.has_tables();
    let most = if tabled {
        usize::MAX
    } else {
        ENOUGH_FOR_CURVES
    };
    let colours = samples::to_device(&Vec::from_iter(even_colours(old.space).take(most)));
    match [old, new].map(|side| side.to_lab(rendering, &colours)) {
        [Some(old), Some(new)] => {
            each_delta_e(&old, &new).iter().sum::<f64>() / colours.len() as f64
        }
        [None, None] => 0.0,
        _ => f64::INFINITY,
    }
}

/// [`mean_delta_e`] in the rendering where it is largest.
pub(crate) fn worst_mean_delta_e(old: &Engine, new: &Engine) -> f64 {
    let renderings = distinct_renderings([old, new]).into_iter();
    (renderings.map(|rendering| mean_delta_e(old, new, rendering))).fold(0.0, f64::max)
}

/// One rendering for each different comparison.
fn distinct_renderings(engines: [&Engine; 2]) -> Vec<Rendering> {
    let mut distinct = Vec::new();
    for rendering in Rendering::ALL {
        let same = |&other: &Rendering| engines.iter().all(|e| e.same_forward(rendering, other));
        if !distinct.iter().any(same) {
            distinct.push(rendering);
        }
    }
    distinct
}

/// One profile in one rendering.
struct Side<'e> {
    engine: &'e Engine<'e>,
    rendering: Rendering,
    view: View,
    /// `None` for curves and a matrix, which have nothing to interpolate.
    table: Option<Table>,
}

impl<'e> Side<'e> {
    /// `None` if the profile has no such rendering.
    fn new(engine: &'e Engine, rendering: Rendering, limits: &Limits) -> Option<Self> {
        let table = match engine.table(rendering.intent, Direction::Forward) {
            Some(signature) => {
                let lut = Lut::read(engine.profile.tag(signature)?, limits).ok()?;
                Some(Table::new(&lut, engine.profile.header.has_lab_pcs()))
            }
            None => None,
        };
        Some(Self {
            engine,
            rendering,
            view: View::new(engine, rendering)?,
            table,
        })
    }

    fn by_little_cms(&self, colours: &[Device8]) -> Vec<Vec3A> {
        let labs = (self.engine).to_lab(self.rendering, &samples::to_device(colours));
        let labs = labs.expect("the view was found in this rendering");
        labs.into_iter().map(narrow).collect()
    }

    fn by_own_code(&self, colours: &[Device8], how: Interpolation) -> Vec<Vec3A> {
        match &self.table {
            Some(table) => self.view.show(table, colours, how),
            None => self.by_little_cms(colours),
        }
    }
}
