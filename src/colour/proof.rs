//! Compares a changed profile with its original, through Little CMS.

use super::engine::Direction::{self, Forward, Reverse};
use super::samples::{self, Density, Levels};
use super::search::{self, Effort};
use super::{Device, Engine, Lab, Route, delta_e};
use crate::icc::{Curve, Profile, Space, tag};
use crate::{Limits, Reason, Refusal, Signature};

/// How many samples a quick look at a table takes.
const QUICK_SAMPLES: usize = 3000;

/// The largest CIEDE2000 differences between two profiles, over every route. Infinite where only
/// one of the profiles has a route.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Difference {
    /// Device to PCS: how an image in the profile looks.
    pub forward: f64,
    /// PCS to device, and the round trip: what a conversion into the profile gives.
    pub reverse: f64,
}

/// The directions in which the worst colour is searched for in earnest.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Focus {
    BothWays,
    /// The reverse direction is only to be reported.
    Source,
}

/// An original profile, ready to be compared with any number of others.
pub(crate) struct Prover<'a> {
    old: Engine<'a>,
    limits: Limits,
}

impl<'a> Prover<'a> {
    /// Refuses a profile whose colours cannot be computed.
    pub fn new(original: &'a [u8], limits: &Limits) -> Result<Self, Refusal> {
        let old = Engine::open(original, limits)?;
        let usable = |route| old.to_lab(route, &[Device::default()]).is_some();
        if !Route::ALL.into_iter().any(usable) {
            let detail = "Little CMS cannot convert colours from the profile";
            return Err(Reason::UnsupportedProfile.because(detail));
        }
        Ok(Self {
            old,
            limits: *limits,
        })
    }

    pub fn original(&self) -> &Engine<'a> {
        &self.old
    }

    /// Compares both directions and the round trip, on every route.
    pub fn compare(&self, changed: &[u8], focus: Focus) -> Result<Difference, Refusal> {
        let new = Engine::open(changed, &self.limits)?;
        let pair = self.pair(&new, focus)?;
        if same_colour_data(&self.old.profile, &new.profile) {
            return Ok(pair.confirm_same());
        }
        Ok(Difference {
            forward: pair.largest(Forward, &Route::ALL),
            reverse: pair.largest(Reverse, &Route::ALL),
        })
    }

    /// Whether a quick look through each of `tables` finds no difference over `limit`. A guide
    /// while fitting them, and no proof.
    pub fn seems_within(&self, changed: &[u8], tables: &[Signature], limit: f64) -> bool {
        let Ok(new) = Engine::open(changed, &self.limits) else {
            return false;
        };
        let Ok(pair) = self.pair(&new, Focus::BothWays) else {
            return false;
        };
        let direction = if tables
            .iter()
            .all(|table| tag::FORWARD_TABLES.contains(table))
        {
            Forward
        } else {
            Reverse
        };
        // Compensation stretches the shadows, and their errors with them.
        let mut routes = Route::ALL.to_vec();
        routes.retain(|route| {
            let table = self.old.table(route.intent, direction);
            route.compensate && table.is_some_and(|table| tables.contains(&table))
        });
        let samples = samples::dense(self.old.space, Density::Grid);
        let (first, _) = samples.split_at(samples.len().min(QUICK_SAMPLES));
        let outline = samples::to_device(&samples::outline(self.old.space));
        pair.distinct(direction, &routes).into_iter().all(|route| {
            let errors = |colours: &[Device]| pair.errors(direction, route, colours);
            largest(errors(&outline)) <= limit && pair.search(first, Effort::LIGHT, errors) <= limit
        })
    }

    fn pair<'e>(&'e self, new: &'e Engine, focus: Focus) -> Result<Pair<'e>, Refusal> {
        if new.space != self.old.space {
            let detail = "the profiles are for different colour spaces";
            return Err(Reason::ProfileMismatch.because(detail));
        }
        Ok(Pair {
            old: &self.old,
            new,
            focus,
            limits: &self.limits,
        })
    }
}

/// Whether the profiles agree in every byte that Little CMS computes colours from.
fn same_colour_data(old: &Profile, new: &Profile) -> bool {
    let mut tags = old.tags.iter().chain(&new.tags).map(|tag| tag.signature);
    old.header.same_meaning(&new.header)
        && tags.all(|name| tag::role(name).is_none() || old.tag(name) == new.tag(name))
}

struct Pair<'e> {
    old: &'e Engine<'e>,
    new: &'e Engine<'e>,
    focus: Focus,
    limits: &'e Limits,
}

impl Pair<'_> {
    fn space(&self) -> Space {
        self.old.space
    }

    /// With the same colour data, every transform is the same computation on both sides, provided
    /// that Little CMS finds each tag in the new layout. So one transform through each tag shows
    /// all that the others could: the four intents forward read the white point, the matrix, the
    /// curves and the forward tables, which leaves the reverse tables.
    fn confirm_same(&self) -> Difference {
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
        let tabled = |side: &Engine| side.table(route.intent, direction).is_some();
        let space = self.space();
        let light = (samples::outline(space), Effort::LIGHT);
        let (samples, effort) = match (direction, tabled(self.old) || tabled(self.new)) {
            (Reverse, _) if self.focus == Focus::Source => light,
            (_, true) if self.same_tables(direction, route) => light,
            (_, true) => (samples::dense(space, Density::Grid), Effort::GRID),
            (Forward, false) => (self.curve_samples(), Effort::CURVES),
            // An inverted curve errs where the curve itself does.
            (Reverse, false) => light,
        };
        let searched = self.search(&samples, effort, |colours| {
            self.errors(direction, route, colours)
        });
        let beyond_8_bits = match direction {
            Forward => {
                self.forward_errors(route, &samples::curve_entries(space, self.longest_curve()))
            }
            Reverse => self.reverse_errors(route, &samples::lab_lattice()),
        };
        largest(beyond_8_bits).max(searched)
    }

    fn curve_samples(&self) -> Vec<Levels> {
        let mut samples = samples::dense(self.space(), Density::Curves);
        if let [Some(old), Some(new)] =
            [self.old, self.new].map(|side| side.profile.curves(self.limits))
        {
            let pairs: Vec<_> = old.iter().zip(&new).map(<[_; 2]>::from).collect();
            samples.extend(samples::extremes(&pairs));
        }
        samples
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

    /// Converts `labs` into both profiles. The new device values are read back through the old
    /// profile, as a printer or screen would show them, and through the new, which is the round
    /// trip; each error is the larger of the two.
    fn reverse_errors(&self, route: Route, labs: &[Lab]) -> Vec<f64> {
        let [old, new] = [self.old, self.new].map(|side| side.to_device(route, labs));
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
