//! Two open profiles of one space, and the measurements between them.

use super::{Difference, Focus};
use crate::colour::engine::Direction::{self, Forward, Reverse};
use crate::colour::samples::{self, Density, Levels};
use crate::colour::search::{self, Effort};
use crate::colour::{Device, Engine, Lab, Route, delta_e, suspects};
use crate::icc::{Curve, Space, tag};
use crate::{Limits, Signature};

/// How many samples a quick look at a table takes.
const QUICK_SAMPLES: usize = 3000;

pub struct Pair<'e> {
    pub old: &'e Engine<'e>,
    pub new: &'e Engine<'e>,
    pub focus: Focus,
    pub limits: &'e Limits,
}

impl Pair<'_> {
    fn space(&self) -> Space {
        self.old.space
    }

    /// With the same colour data, every transform is the same computation on both sides, provided
    /// that Little CMS finds each tag in the new layout. So one transform through each tag shows
    /// all that the others could: the four intents forward read the white point, the matrix, the
    /// curves and the forward tables, which leaves the reverse tables.
    pub fn confirm_same(&self) -> Difference {
        let colours = samples::to_device(&samples::outline(self.space()));
        let labs = samples::lab_lattice();
        let plain: Vec<_> = Route::ALL
            .into_iter()
            .filter(|route| !route.compensate)
            .collect();
        let mut tabled = plain.clone();
        tabled.retain(|route| self.old.table(route.intent, Reverse).is_some());
        let forward = self.distinct(Forward, &plain).into_iter();
        let reverse = tabled.into_iter();
        Difference {
            forward: largest(forward.flat_map(|route| self.forward_errors(route, &colours))),
            reverse: largest(reverse.flat_map(|route| self.reverse_errors(route, &labs))),
        }
    }

    /// Searches every route for the worst colour.
    pub fn measure(&self) -> Difference {
        Difference {
            forward: self.largest(Forward, &Route::ALL),
            reverse: (self.largest(Reverse, &Route::ALL)).max(self.largest_from_printer()),
        }
    }

    /// Converts into both profiles from a source whose black is not zero, wherever that counts.
    fn largest_from_printer(&self) -> f64 {
        let sides = [self.old, self.new];
        let routes = |wanted: &[[bool; 2]]| {
            let mut routes = Route::ALL.to_vec();
            routes.retain(|&route| wanted.contains(&sides.map(|side| side.compensates(route))));
            self.distinct(Reverse, &routes)
        };
        let mut checked = routes(&[[true, true]]);
        if self.focus != Focus::Embedded {
            checked.extend(routes(&[[false, true], [true, false]]));
        }
        largest(checked.into_iter().flat_map(|route| {
            self.errors_as_shown(route, sides.map(|side| side.printed_grays(route)))
        }))
    }

    pub fn seems_within(&self, tables: &[Signature], limit: f64) -> bool {
        let forward = tables
            .iter()
            .all(|table| tag::FORWARD_TABLES.contains(table));
        let direction = if forward { Forward } else { Reverse };
        // Compensation stretches the shadows, and their errors with them.
        let mut routes = Route::ALL.to_vec();
        routes.retain(|route| {
            let table = self.old.table(route.intent, direction);
            route.compensate && table.is_some_and(|table| tables.contains(&table))
        });
        let outline = samples::to_device(&samples::outline(self.space()));
        let mut samples = samples::dense(self.space(), Density::Grid);
        samples.truncate(QUICK_SAMPLES);
        self.distinct(direction, &routes).into_iter().all(|route| {
            let errors = |colours: &[Device]| self.errors(direction, route, colours);
            let at_nodes = || match direction {
                Forward => errors(&samples::to_device(&self.forward_suspects(route))),
                Reverse => self.reverse_errors(route, &self.reverse_suspects(route)),
            };
            largest(errors(&outline)) <= limit
                && self.search(&samples, Effort::LIGHT, errors) <= limit
                && largest(at_nodes()) <= limit
        })
    }

    fn largest(&self, direction: Direction, routes: &[Route]) -> f64 {
        let distinct = self.distinct(direction, routes).into_iter();
        largest(distinct.map(|route| self.largest_on(direction, route)))
    }

    /// One route for each different comparison among `routes`.
    fn distinct(&self, direction: Direction, routes: &[Route]) -> Vec<Route> {
        let mut seen = Vec::new();
        let mut routes = routes.to_vec();
        routes.retain(|&route| {
            let both = |direction| [self.old, self.new].map(|side| side.recipe(route, direction));
            // The reverse comparison goes forward again, to see what it got.
            let recipes = (both(Forward), (direction == Reverse).then(|| both(Reverse)));
            let fresh = !seen.contains(&recipes);
            seen.push(recipes);
            fresh
        });
        routes
    }

    fn largest_on(&self, direction: Direction, route: Route) -> f64 {
        let space = self.space();
        let tabled = [self.old, self.new]
            .iter()
            .any(|side| side.table(route.intent, direction).is_some());
        let light = match direction {
            // An inverted curve errs where the curve itself does.
            Reverse if !tabled || self.focus == Focus::Source => true,
            _ => self.same_tables(direction, route),
        };
        let (mut samples, effort) = match (light, tabled) {
            (true, _) => (samples::outline(space), Effort::LIGHT),
            (false, true) => (samples::dense(space, Density::Grid), Effort::GRID),
            (false, false) => (samples::dense(space, Density::Curves), Effort::CURVES),
        };
        let mut labs = samples::lab_lattice();
        match direction {
            _ if light => {}
            Forward => samples.extend(self.forward_suspects(route)),
            Reverse => labs.extend(self.reverse_suspects(route)),
        }
        let searched = self.search(&samples, effort, |colours| {
            self.errors(direction, route, colours)
        });
        let beyond_8_bits = match direction {
            Forward => {
                self.forward_errors(route, &samples::curve_entries(space, self.longest_curve()))
            }
            Reverse => self.reverse_errors(route, &labs),
        };
        largest(beyond_8_bits).max(searched)
    }

    fn forward_suspects(&self, route: Route) -> Vec<Levels> {
        suspects::forward([self.old, self.new], route.intent, self.limits)
    }

    fn reverse_suspects(&self, route: Route) -> Vec<Lab> {
        suspects::reverse([self.old, self.new], route.intent, self.limits)
    }

    /// Whether a comparison runs through the same tables on both sides. Only the black or white
    /// point can then differ, and that moves all colours smoothly.
    fn same_tables(&self, direction: Direction, route: Route) -> bool {
        [Forward, direction].into_iter().all(|direction| {
            let [old, new] = [self.old, self.new]
                .map(|side| side.profile.tag(side.table(route.intent, direction)?));
            old.is_some() && old == new
        })
    }

    /// The error at each device colour. In reverse, that is the error of converting its
    /// original appearance into the profile.
    fn errors(&self, direction: Direction, route: Route, colours: &[Device]) -> Vec<f64> {
        match direction {
            Forward => self.forward_errors(route, colours),
            Reverse => {
                self.reverse_errors(route, &self.old.to_lab(route, colours).unwrap_or_default())
            }
        }
    }

    fn search(
        &self,
        samples: &[Levels],
        effort: Effort,
        errors: impl Fn(&[Device]) -> Vec<f64>,
    ) -> f64 {
        let measure = |levels: &[Levels]| errors(&samples::to_device(levels));
        let peaks = search::peaks(self.space().channels(), samples, effort, measure);
        largest(peaks.into_iter().map(|peak| peak.error))
    }

    fn longest_curve(&self) -> usize {
        let curves = [self.old, self.new].map(|side| side.profile.curves(self.limits));
        let longest = curves.iter().flatten().flatten().map(Curve::points).max();
        // A transform's input has 16 bits, so it tells no more entries apart.
        longest.unwrap_or(0).min(1 << 16)
    }

    fn forward_errors(&self, route: Route, colours: &[Device]) -> Vec<f64> {
        let [old, new] = [self.old, self.new].map(|side| side.to_lab(route, colours));
        errors(old.as_deref(), new.as_deref())
    }

    fn reverse_errors(&self, route: Route, labs: &[Lab]) -> Vec<f64> {
        let devices = [self.old, self.new].map(|side| side.to_device(route, labs));
        self.errors_as_shown(route, devices)
    }

    /// Compares what a conversion into each profile gave. The new device values are read back
    /// through the old profile, as a printer or screen would show them, and through the new, which
    /// is the round trip; each error is the larger of the two.
    fn errors_as_shown(&self, route: Route, [old, new]: [Option<Vec<Device>>; 2]) -> Vec<f64> {
        let back =
            |side: &Engine, devices: &Option<Vec<Device>>| side.to_lab(route, devices.as_ref()?);
        let expected = back(self.old, &old);
        let [shown, round_trip] = [self.old, self.new]
            .map(|reader| errors(expected.as_deref(), back(reader, &new).as_deref()));
        if expected.is_none() && old != new {
            return vec![f64::INFINITY];
        }
        shown
            .into_iter()
            .zip(round_trip)
            .map(|(a, b)| a.max(b))
            .collect()
    }
}

fn errors(old: Option<&[Lab]>, new: Option<&[Lab]>) -> Vec<f64> {
    match (old, new) {
        (Some(old), Some(new)) => old.iter().zip(new).map(|(&a, &b)| delta_e(a, b)).collect(),
        (None, None) => Vec::new(),
        _ => vec![f64::INFINITY],
    }
}

fn largest(errors: impl IntoIterator<Item = f64>) -> f64 {
    errors.into_iter().fold(0.0, f64::max)
}
