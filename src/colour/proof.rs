//! Compares a changed profile with its original, through Little CMS.

use super::engine::Direction::{self, Forward, Reverse};
use super::samples::{self, Density, Levels};
use super::search::{self, Effort};
use super::{Device, Engine, Lab, Route, delta_e};
use crate::icc::{Curve, Profile, Space, tag};
use crate::{Limits, Reason, Refusal, Signature};

/// The largest CIEDE2000 differences between two profiles, over every route. Infinite where only
/// one of the profiles has a route.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Difference {
    /// Device to PCS: how an image in the profile looks.
    pub forward: f64,
    /// PCS to device, and the round trip: what a conversion into the profile gives.
    pub reverse: f64,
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
    pub fn compare(&self, changed: &[u8]) -> Result<Difference, Refusal> {
        let new = Engine::open(changed, &self.limits)?;
        let pair = self.pair(&new)?;
        if same_colour_data(&self.old.profile, &new.profile) {
            return Ok(pair.confirm_same());
        }
        Ok(Difference {
            forward: pair.largest(Forward, &Route::ALL),
            reverse: pair.largest(Reverse, &Route::ALL),
        })
    }

    /// The difference on just the routes that go through one table. A guide while fitting it,
    /// and no proof: the table may move the black point of other routes.
    pub fn compare_table(&self, changed: &[u8], table: Signature) -> Result<f64, Refusal> {
        let new = Engine::open(changed, &self.limits)?;
        let direction = if tag::FORWARD_TABLES.contains(&table) {
            Forward
        } else {
            Reverse
        };
        let mut routes = Route::ALL.to_vec();
        routes.retain(|route| self.old.table(route.intent, direction) == Some(table));
        Ok(self.pair(&new)?.largest(direction, &routes))
    }

    fn pair<'e>(&'e self, new: &'e Engine) -> Result<Pair<'e>, Refusal> {
        if new.space != self.old.space {
            let detail = "the profiles are for different colour spaces";
            return Err(Reason::ProfileMismatch.because(detail));
        }
        Ok(Pair {
            old: &self.old,
            new,
            limits: &self.limits,
        })
    }
}

/// Whether the profiles agree in every byte that Little CMS computes colours from.
pub(crate) fn same_colour_data(old: &Profile, new: &Profile) -> bool {
    let mut tags = old.tags.iter().chain(&new.tags).map(|tag| tag.signature);
    old.header.same_meaning(&new.header)
        && tags.all(|name| tag::role(name).is_none() || old.tag(name) == new.tag(name))
}

struct Pair<'e> {
    old: &'e Engine<'e>,
    new: &'e Engine<'e>,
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
        largest(distinct.map(|route| match direction {
            Forward => self.largest_forward(route),
            Reverse => self.largest_reverse(route),
        }))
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

    fn density(&self, route: Route, direction: Direction) -> Density {
        let tabled = |side: &Engine| side.table(route.intent, direction).is_some();
        if tabled(self.old) || tabled(self.new) {
            Density::Grid
        } else {
            Density::Curves
        }
    }

    fn largest_forward(&self, route: Route) -> f64 {
        let density = self.density(route, Forward);
        let effort = match density {
            Density::Curves => Effort {
                starts: 8,
                reach: 12,
            },
            Density::Grid => Effort {
                starts: 48,
                reach: 20,
            },
        };
        let samples = samples::dense(self.space(), density);
        let searched = self.search(&samples, effort, |colours| {
            self.forward_errors(route, colours)
        });
        let entries = samples::curve_entries(self.space(), self.longest_curve());
        largest(self.forward_errors(route, &entries)).max(searched)
    }

    fn largest_reverse(&self, route: Route) -> f64 {
        let (samples, effort) = match self.density(route, Reverse) {
            Density::Curves => (
                samples::outline(self.space()),
                Effort {
                    starts: 2,
                    reach: 8,
                },
            ),
            grid => (
                samples::dense(self.space(), grid),
                Effort {
                    starts: 8,
                    reach: 12,
                },
            ),
        };
        let in_gamut = self.search(&samples, effort, |colours| {
            let labs = self.old.to_lab(route, colours).unwrap_or_default();
            self.reverse_errors(route, &labs)
        });
        largest(self.reverse_errors(route, &samples::lab_lattice())).max(in_gamut)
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
        let tags = self.old.profile.tags.iter().chain(&self.new.profile.tags);
        let curves = tags.filter(|tag| tag::role(tag.signature) == Some(tag::Role::Curve));
        let lengths =
            curves.filter_map(|tag| Some(Curve::read(&tag.data, self.limits).ok()?.points()));
        // A transform's input has 16 bits, so it tells no more entries apart.
        lengths.max().unwrap_or(0).min(1 << 16)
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
