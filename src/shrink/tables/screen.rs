//! A quick comparison of a smaller table with the original's. It guides the fit, and is no proof.

use std::sync::OnceLock;

use glam::Vec3A;

use super::evaluate::{Channels, evaluate};
use crate::Limits;
use crate::Signature;
use crate::colour::samples::{self, Density, Device8};
use crate::colour::search::{self, Effort};
use crate::colour::source::quick::{narrow, widen};
use crate::colour::source::{Pcs, View};
use crate::colour::{Engine, Intent, Lab, Rendering, each_delta_e, worst_case};
use crate::icc::{Lut, tag};

const DENSE_SAMPLES: usize = 4000;
/// Most candidates fail on the first colours, so a few are tried at a time.
const BATCH: usize = 128;
/// The share of the limit above which a worse colour may be near.
const WORTH_A_CLIMB: f64 = 0.6;

/// Colours, and how the original shows them.
struct Probes {
    /// The device colours that the first inputs stand for.
    colours: Vec<Device8>,
    /// Device colours for a forward table, and Lab for a reverse one.
    inputs: Vec<Channels>,
    expected: Vec<Lab>,
}

/// What one table of the original does, as its intent shows it.
pub struct Screen<'a> {
    engine: &'a Engine<'a>,
    intent: Intent,
    /// The table under test, if it is a reverse one.
    reverse: Option<Lut>,
    forward: Lut,
    /// Compensation stretches the shadows, and their errors with them, so it is always applied.
    view: View,
    /// The outline, then many more colours for the candidates that pass on that.
    probes: [OnceLock<Probes>; 2],
}

impl<'a> Screen<'a> {
    /// `None` if the original lacks the table, or a forward one to show its output with.
    pub fn new(engine: &'a Engine<'a>, table: Signature, limits: &Limits) -> Option<Self> {
        let intent = match table.0[3] {
            b'0' => Intent::Perceptual,
            b'1' => Intent::Relative,
            _ => Intent::Saturation,
        };
        let read = |table| Lut::read(engine.profile.tag(table)?, limits).ok();
        Some(Self {
            engine,
            intent,
            reverse: match tag::REVERSE_TABLES.contains(&table) {
                true => Some(read(table)?),
                false => None,
            },
            forward: read(engine.forward_table(intent)?)?,
            view: View::new(engine, Rendering::compensated(intent))?,
            probes: Default::default(),
        })
    }

    /// Whether the other sees all that this one would.
    pub fn repeats(&self, other: &Self) -> bool {
        (self.view, &self.forward, &self.reverse) == (other.view, &other.forward, &other.reverse)
    }

    /// The forward table that a reverse one is read back through.
    pub fn forward_table(&self) -> Option<Signature> {
        self.engine.forward_table(self.intent)
    }

    /// Whether no colour seems to move by more than `limit`. The output of a reverse `candidate`
    /// is read through the old forward table and, for the round trip, through the new one.
    pub fn passes(&self, candidate: &Lut, new_forward: Option<&Lut>, limit: f64) -> bool {
        let errors = |inputs: &[Channels], expected: &[Lab]| {
            let (devices, readers) = match self.reverse {
                None => (inputs.to_vec(), [Some(candidate), None]),
                Some(_) => (
                    self.separated(candidate, inputs),
                    [Some(&self.forward), new_forward],
                ),
            };
            let mut errors = vec![0.0; inputs.len()];
            for reader in readers.into_iter().flatten() {
                let found = each_delta_e(expected, &self.shown(reader, devices.clone()));
                for (error, found) in errors.iter_mut().zip(found) {
                    *error = found.max(*error);
                }
            }
            errors
        };
        let mut high = Vec::new();
        for dense in [false, true] {
            let probes = self.probes[usize::from(dense)].get_or_init(|| self.samples(dense));
            let batches = probes
                .inputs
                .chunks(BATCH)
                .zip(probes.expected.chunks(BATCH));
            let found = batches.flat_map(|(inputs, expected)| errors(inputs, expected));
            for (index, error) in found.enumerate() {
                if error > limit {
                    return false;
                }
                high.extend(
                    probes
                        .colours
                        .get(index)
                        .filter(|_| error > WORTH_A_CLIMB * limit),
                );
            }
        }
        let peaks = search::peaks(
            self.engine.space.channels(),
            &high,
            Effort::CURVES,
            |colours| {
                let probes = self.probe(colours.to_vec(), Vec::new());
                errors(&probes.inputs, &probes.expected)
            },
        );
        peaks.iter().all(|peak| peak.error <= limit)
    }

    fn samples(&self, dense: bool) -> Probes {
        if !dense {
            return self.probe(samples::outline(self.engine.space), Vec::new());
        }
        let mut colours = samples::dense(self.engine.space, Density::Grid);
        colours.truncate(DENSE_SAMPLES);
        let nodes = worst_case::node_inputs(self.reverse.as_ref().unwrap_or(&self.forward));
        self.probe(colours, nodes)
    }

    /// `nodes` are inputs of the table under test, in its own encoding.
    fn probe(&self, colours: Vec<Device8>, nodes: Vec<[f64; 4]>) -> Probes {
        let mut inputs = samples::to_device(&colours);
        let devices = if let Some(table) = &self.reverse {
            let pcs = self.pcs(table);
            let node = |[a, b, c, _]: [f64; 4]| pcs.decode(narrow(Lab([a, b, c])));
            let labs = self.looks(&self.forward, inputs).into_iter();
            inputs = Vec::from_iter(labs.chain(nodes.into_iter().map(node)).map(channels));
            self.separated(table, &inputs)
        } else {
            inputs.extend(nodes.into_iter().map(|node| node.map(|x| x as f32)));
            inputs.clone()
        };
        Probes {
            colours,
            inputs,
            expected: self.shown(&self.forward, devices),
        }
    }

    fn is_lab(&self) -> bool {
        self.engine.profile.header.has_lab_pcs()
    }

    fn pcs(&self, table: &Lut) -> Pcs {
        Pcs::new(table.kind, self.is_lab())
    }

    /// The device colours that a reverse table gives for Lab colours.
    fn separated(&self, table: &Lut, labs: &[Channels]) -> Vec<Channels> {
        let pcs = self.pcs(table);
        let encode = |lab: &Channels| channels(pcs.encode(Vec3A::from_slice(lab)));
        let mut colours = Vec::from_iter(labs.iter().map(encode));
        evaluate(table, self.is_lab(), &mut colours);
        colours
    }

    /// The Lab colours that a forward table gives for device colours.
    fn looks(&self, table: &Lut, mut colours: Vec<Channels>) -> Vec<Vec3A> {
        evaluate(table, false, &mut colours);
        let pcs = self.pcs(table);
        let decode = |values: &Channels| pcs.decode(Vec3A::from_slice(values));
        colours.iter().map(decode).collect()
    }

    fn shown(&self, table: &Lut, colours: Vec<Channels>) -> Vec<Lab> {
        let labs = self.looks(table, colours).into_iter();
        labs.map(|lab| widen(self.view.apply(lab))).collect()
    }
}

fn channels(values: Vec3A) -> Channels {
    values.extend(0.0).into()
}

#[cfg(test)]
mod tests {
    use iccpack_fixtures::profiles;

    use super::*;
    use crate::colour::delta_e;

    #[test]
    fn sees_the_colours_that_little_cms_sees() {
        let limits = Limits::default();
        for bytes in [profiles::cmyk_with_grids(5, 9), profiles::rgb_lut()].map(|p| p.build()) {
            let engine = Engine::open(&bytes, &limits).unwrap();
            let screen = Screen::new(&engine, tag::REVERSE_TABLES[0], &limits).unwrap();
            // The perceptual intent would be compensated on the way into v4.
            let is_v4 = engine.profile.header.is_v4();
            let into = Rendering::plain(if is_v4 {
                Intent::Relative
            } else {
                screen.intent
            });
            let Probes {
                inputs, expected, ..
            } = screen.samples(true);
            let labs = inputs
                .iter()
                .map(|&[l, a, b, _]| Lab([l, a, b].map(f64::from)));
            let devices = engine.to_device(into, &Vec::from_iter(labs)).unwrap();
            let shown = engine.to_lab(Rendering::compensated(screen.intent), &devices);
            let errors = shown
                .unwrap()
                .into_iter()
                .zip(expected)
                .map(|(a, b)| delta_e(a, b));
            let largest = errors.fold(0.0, f64::max);
            // A last bit that is rounded the other way shows this much behind a steep curve.
            assert!(largest < 0.15, "{largest}");
        }
    }
}
