//! The web level for profiles with lookup tables: curves and a matrix if they will do, and
//! otherwise each table fitted to the smallest grid that will.

mod curves;
mod encoding;
mod fitter;
mod goal;
mod grid;
mod matrix;
mod mesh;
mod samples;
mod solve;

use super::selection::Selection;
use crate::colour::source::Spread;
use crate::colour::{Engine, Rendering, parallel};
use crate::icc::{Lut, Profile, Stage, tag};
use crate::{Options, Signature};
use goal::Goal;

/// The shares of the limit that a fit may use. The proof searches other colours than the fit did,
/// and if it finds more, the second share is tried.
const SHARES_OF_LIMIT: [Spread; 2] = [
    Spread {
        mean: 0.98,
        largest: 0.95,
    },
    Spread {
        mean: 0.88,
        largest: 0.8,
    },
];

/// Proposes fitted forms of `source`, which is `exact` with coarse reverse tables.
/// Says whether one won by so much that the visual level could not beat it.
pub(super) fn propose(exact: &Profile, source: &Profile, selection: &mut Selection) -> bool {
    let options = selection.options;
    // An earlier run at the visual level has used up part of the budget.
    let used = match exact.header.is_fitted() {
        true => options.max_delta_e,
        false => 0.0,
    };
    let limit = Spread {
        mean: options.table_mean_delta_e.min(options.table_max_delta_e) - used,
        largest: options.table_max_delta_e - used,
    };
    if limit.mean <= 0.0 || limit.mean.is_nan() {
        return false;
    }

    if let Some(mut candidate) = matrix::candidate(exact, limit, selection) {
        candidate.header.mark_web_fitted();
        if selection.consider_as_source(candidate, limit) {
            return true;
        }
    }
    let tables = distinct_tables(source, selection.prover.original(), options);
    for share in SHARES_OF_LIMIT {
        // Beyond these, the fit's weights would vanish in rounding.
        let aim = Spread {
            mean: share.mean * limit.mean.min(20.0),
            largest: share.largest * limit.largest.min(100.0),
        };
        let fits = parallel::map(&tables, |old| grid::smallest(&old.goal, aim, old.bytes));
        if fits.iter().all(Option::is_none) {
            break;
        }
        let mut candidate = source.clone();
        candidate.header.mark_web_fitted();
        let mut all_coarser = true;
        for (old, new) in tables.iter().zip(fits) {
            all_coarser &= new
                .as_ref()
                .is_some_and(|new| grid_values(new) < old.values);
            for (&tag, new) in old.tags.iter().zip(new.iter().cycle()) {
                candidate.set(tag, new.to_bytes());
            }
        }
        if selection.consider_as_source(candidate, limit) {
            return all_coarser;
        }
    }
    false
}

/// A table of the original, and the tags that share it.
struct Shared {
    tags: Vec<Signature>,
    goal: Goal,
    bytes: usize,
    /// In its grid.
    values: usize,
}

/// The forward tables that may be replaced.
fn distinct_tables(profile: &Profile, original: &Engine, options: &Options) -> Vec<Shared> {
    let mut tables: Vec<Shared> = Vec::new();
    for first in tag::FORWARD_TABLES {
        let data = profile.tag(first);
        let mut tags = tag::FORWARD_TABLES.to_vec();
        tags.retain(|&other| profile.tag(other) == data);
        // While one of the tags keeps the table, the others have it for nothing.
        if tags[0] != first || tags.iter().any(|tag| options.keep.contains(tag)) {
            continue;
        }
        let Some((data, Ok(lut))) = data.map(|data| (data, Lut::read(data, &options.limits)))
        else {
            continue;
        };
        let mut renderings = Rendering::ALL.to_vec();
        renderings.retain(|rendering| {
            let own = profile.tag(tag::FORWARD_TABLES[rendering.intent.table()]);
            own.or(profile.tag(tag::FORWARD_TABLES[0])) == Some(data)
        });
        tables.extend(Goal::new(original, &lut, &renderings).map(|goal| Shared {
            tags,
            goal,
            bytes: data.len(),
            values: grid_values(&lut),
        }));
    }
    tables
}

fn grid_values(lut: &Lut) -> usize {
    let values = lut.stages.iter().map(|stage| match stage {
        Stage::Grid(grid) => grid.values.len(),
        _ => 0,
    });
    values.sum()
}
