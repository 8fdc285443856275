//! Two open profiles of one space, and the measurements between them.

use std::iter;
use std::sync::OnceLock;

use super::{MaxDeltaE, ProofScope};
use crate::Limits;
use crate::colour::engine::Direction::{self, Forward, Reverse};
use crate::colour::lab::each_delta_e;
use crate::colour::samples::{self, Density, Device8};
use crate::colour::search::{self, Effort};
use crate::colour::{Device, Engine, Intent, Lab, Rendering, parallel, worst_case};
use crate::icc::{Curve, Space};

pub struct Comparison<'e> {
    pub old: &'e Engine<'e>,
    pub new: &'e Engine<'e>,
    pub scope: ProofScope,
    pub limits: &'e Limits,
    /// The colours at which curves differ most, which are the same in every rendering.
    pub worst_for_curves: OnceLock<Vec<Device8>>,
}

impl Comparison<'_> {
    fn space(&self) -> Space {
        self.old.space
    }

    /// With the same colour data, every transform is the same computation on both sides, provided
    /// that Little CMS finds each tag in the new layout. So one transform through each tag shows
    /// all that the others could: the four intents forward read the white point, the matrix, the
    /// curves and the forward tables, which leaves the reverse tables.
    pub fn confirm_same(&self) -> MaxDeltaE {
        let space = self.space();
        let forward = |rendering: Rendering| {
            let colours = match self.old.table(rendering.intent, Forward) {
                // The white point scales all colours alike.
                _ if rendering.intent == Intent::Absolute => samples::corners(space),
                Some(_) => samples::outline(space),
                // A matrix is linear, so its corners and the grays give all other colours.
                None => samples::grays_and_corners(space),
            };
            self.forward_errors(rendering, &samples::to_device(&colours))
        };
        let reverse = |rendering| {
            let labs = samples::lab_lattice();
            let devices = [self.old, self.new].map(|side| side.to_device_once(rendering, &labs));
            self.errors_as_shown(rendering, devices)
        };
        let scales = !(self.old).same_forward(
            Rendering::plain(Intent::Absolute),
            Rendering::plain(Intent::Relative),
        );
        let absolute = scales.then_some(Rendering::plain(Intent::Absolute));
        let tabled = |rendering: &Rendering| self.old.table(rendering.intent, Reverse).is_some();
        MaxDeltaE {
            forward: largest(
                self.one_for_each_tag(Forward)
                    .chain(absolute)
                    .flat_map(forward),
            ),
            reverse: largest(
                self.one_for_each_tag(Reverse)
                    .filter(tabled)
                    .flat_map(reverse),
            ),
        }
    }

    /// The perceptual rendering, and those with a table of their own. A copy of the perceptual
    /// table does not count: were it not found, Little CMS would take that one in its place.
    fn one_for_each_tag(&self, direction: Direction) -> impl Iterator<Item = Rendering> {
        let table = move |intent| self.old.profile.tag(self.old.table(intent, direction)?);
        let others = [Intent::Relative, Intent::Saturation].into_iter();
        let own = others.filter(move |&intent| table(intent) != table(Intent::Perceptual));
        iter::once(Intent::Perceptual)
            .chain(own)
            .map(Rendering::plain)
    }

    /// Searches every rendering for the worst colour.
    pub fn measure(&self) -> MaxDeltaE {
        // The reverse searches take longest, so they start first.
        let searches = [Reverse, Forward].map(|direction| {
            let distinct = self.distinct(direction, &Rendering::ALL).into_iter();
            distinct.map(move |rendering| (direction, rendering))
        });
        let searches = Vec::from_iter(searches.into_iter().flatten());
        let found = parallel::map(&searches, |&(direction, rendering)| {
            (direction, self.largest_on(direction, rendering))
        });
        let [forward, reverse] = [Forward, Reverse].map(|wanted| {
            let in_direction = found.iter().filter(|(direction, _)| *direction == wanted);
            largest(in_direction.map(|&(_, error)| error))
        });
        MaxDeltaE {
            forward,
            reverse: match self.scope {
                ProofScope::Embedded => reverse,
                _ => reverse.max(self.largest_from_printer()),
            },
        }
    }

    /// Converts into both profiles from a source whose black is not zero, wherever that counts.
    fn largest_from_printer(&self) -> f64 {
        let sides = [self.old, self.new];
        let renderings = |wanted: &[[bool; 2]]| {
            let mut renderings = Rendering::ALL.to_vec();
            renderings.retain(|&rendering| {
                wanted.contains(&sides.map(|side| side.compensates(rendering)))
            });
            self.distinct(Reverse, &renderings)
        };
        let mut checked = renderings(&[[true, true]]);
        checked.extend(renderings(&[[false, true], [true, false]]));
        largest(checked.into_iter().flat_map(|rendering| {
            self.errors_as_shown(rendering, sides.map(|side| side.printed_grays(rendering)))
        }))
    }

    /// One rendering for each different comparison among `renderings`.
    fn distinct(&self, direction: Direction, renderings: &[Rendering]) -> Vec<Rendering> {
        let mut seen = Vec::new();
        let mut renderings = renderings.to_vec();
        renderings.retain(|&rendering| {
            let both = |direction| {
                [self.old, self.new].map(|side| side.transform_key(rendering, direction))
            };
            // The reverse comparison goes forward again, to see what it got.
            let keys = (both(Forward), (direction == Reverse).then(|| both(Reverse)));
            let fresh = !seen.contains(&keys);
            seen.push(keys);
            fresh
        });
        renderings
    }

    fn largest_on(&self, direction: Direction, rendering: Rendering) -> f64 {
        let space = self.space();
        let tabled = [self.old, self.new]
            .iter()
            .any(|side| side.table(rendering.intent, direction).is_some());
        let light = match direction {
            // An inverted curve errs where the curve itself does.
            Reverse if !tabled || self.scope == ProofScope::Source => true,
            _ => self.same_tables(direction, rendering),
        };
        let (mut samples, effort) = match (light, tabled) {
            (true, _) => (samples::outline(space), Effort::LIGHT),
            (false, true) => (samples::dense(space, Density::Grid), Effort::GRID),
            (false, false) => (samples::dense(space, Density::Curves), Effort::CURVES),
        };
        let mut labs = samples::lab_lattice();
        match direction {
            _ if light => {}
            Forward => samples.extend(self.forward_worst_cases(rendering)),
            Reverse => labs.extend(self.reverse_worst_cases(rendering)),
        }
        let searched = self.search(&samples, effort, |colours| {
            self.errors(direction, rendering, colours)
        });
        let beyond_8_bits = match direction {
            Forward => self.forward_errors(
                rendering,
                &samples::curve_entries(space, self.longest_curve()),
            ),
            Reverse => self.reverse_errors(rendering, &labs),
        };
        largest(beyond_8_bits).max(searched)
    }

    fn forward_worst_cases(&self, rendering: Rendering) -> Vec<Device8> {
        let sides = [self.old, self.new];
        let find = || worst_case::forward(sides, rendering.intent, self.limits);
        match sides.iter().any(|side| side.profile.has_tables()) {
            true => find(),
            false => self.worst_for_curves.get_or_init(find).clone(),
        }
    }

    fn reverse_worst_cases(&self, rendering: Rendering) -> Vec<Lab> {
        worst_case::reverse([self.old, self.new], rendering.intent, self.limits)
    }

    /// Whether a comparison runs through the same tables on both sides. Only the black or white
    /// point can then differ, and that moves all colours smoothly.
    fn same_tables(&self, direction: Direction, rendering: Rendering) -> bool {
        [Forward, direction].into_iter().all(|direction| {
            let [old, new] = [self.old, self.new]
                .map(|side| side.profile.tag(side.table(rendering.intent, direction)?));
            old.is_some() && old == new
        })
    }

    /// The error at each device colour. In reverse, that is the error of converting its
    /// original appearance into the profile.
    fn errors(&self, direction: Direction, rendering: Rendering, colours: &[Device]) -> Vec<f64> {
        match direction {
            Forward => self.forward_errors(rendering, colours),
            Reverse => self.reverse_errors(
                rendering,
                &self.old.to_lab(rendering, colours).unwrap_or_default(),
            ),
        }
    }

    fn search(
        &self,
        samples: &[Device8],
        effort: Effort,
        errors: impl Fn(&[Device]) -> Vec<f64>,
    ) -> f64 {
        let measure = |levels: &[Device8]| errors(&samples::to_device(levels));
        let peaks = search::peaks(self.space().channels(), samples, effort, measure);
        largest(peaks.into_iter().map(|peak| peak.error))
    }

    fn longest_curve(&self) -> usize {
        let curves = [self.old, self.new].map(|side| side.profile.curves(self.limits));
        let longest = curves.iter().flatten().flatten().map(Curve::points).max();
        // A transform's input has 16 bits, so it tells no more entries apart.
        longest.unwrap_or(0).min(1 << 16)
    }

    fn forward_errors(&self, rendering: Rendering, colours: &[Device]) -> Vec<f64> {
        let [old, new] = [self.old, self.new].map(|side| side.to_lab(rendering, colours));
        errors(old.as_deref(), new.as_deref())
    }

    fn reverse_errors(&self, rendering: Rendering, labs: &[Lab]) -> Vec<f64> {
        let devices = [self.old, self.new].map(|side| side.to_device(rendering, labs));
        self.errors_as_shown(rendering, devices)
    }

    /// Compares what a conversion into each profile gave. The new device values are read back
    /// through the old profile, as a printer or screen would show them, and through the new, which
    /// is the round trip; each error is the larger of the two.
    fn errors_as_shown(
        &self,
        rendering: Rendering,
        [old, new]: [Option<Vec<Device>>; 2],
    ) -> Vec<f64> {
        let back = |side: &Engine, devices: &Option<Vec<Device>>| {
            side.to_lab(rendering, devices.as_ref()?)
        };
        let expected = back(self.old, &old);
        if expected.is_none() && old != new {
            return vec![f64::INFINITY];
        }
        let read_by = |reader| errors(expected.as_deref(), back(reader, &new).as_deref());
        let shown = read_by(self.old);
        let [old_key, new_key] =
            [self.old, self.new].map(|side| side.transform_key(rendering, Forward));
        if old_key == new_key && self.same_tables(Forward, rendering) {
            return shown;
        }
        let round_trip = read_by(self.new);
        shown
            .into_iter()
            .zip(round_trip)
            .map(|(a, b)| a.max(b))
            .collect()
    }
}

fn errors(old: Option<&[Lab]>, new: Option<&[Lab]>) -> Vec<f64> {
    match (old, new) {
        (Some(old), Some(new)) => each_delta_e(old, new),
        (None, None) => Vec::new(),
        _ => vec![f64::INFINITY],
    }
}

fn largest(errors: impl IntoIterator<Item = f64>) -> f64 {
    errors.into_iter().fold(0.0, f64::max)
}
