//! Has Little CMS invert each long curve once.
//!
//! By itself it inverts all three for every transform into the profile, even if they are one, and
//! by a linear search: for the usual sRGB, that takes longer than the rest of the proof. So such
//! transforms are built with straight curves, and these are applied to their results.

use std::sync::{Arc, LazyLock};

use lcms2::{Tag, TagSignature, ToneCurve};
use quick_cache::sync::Cache;

use super::{Device, Handle};
use crate::Limits;
use crate::icc::{Curve, Profile, Space};

/// Longer than any curve that we fit, so that our own results always go the whole way.
const SHORTEST: usize = 600;

/// Many different profiles have the same curve, most often that of sRGB. Each takes 8 KiB.
static KNOWN: LazyLock<Cache<blake3::Hash, Arc<[u16]>>> = LazyLock::new(|| Cache::new(256));

/// The inverse of each channel's curve, as a table.
pub(super) struct Inverse(Vec<Arc<[u16]>>);

impl Inverse {
    /// `None` unless the profile is RGB, with a long table for each curve.
    pub fn new(profile: &Profile) -> Option<Self> {
        let is_rgb = profile.header.space() == Some(Space::Rgb);
        let curves = profile.curves(&Limits::default())?;
        if !is_rgb || curves.iter().any(|curve| curve.points() < SHORTEST) {
            return None;
        }
        let tables = curves.iter().map(inverted);
        tables.collect::<Option<_>>().map(Self)
    }

    pub fn straighten(mut profile: Handle) -> Option<Handle> {
        use TagSignature::{BlueTRCTag, GreenTRCTag, RedTRCTag};
        let straight = ToneCurve::new(1.0);
        let mut tags = [RedTRCTag, GreenTRCTag, BlueTRCTag].into_iter();
        tags.all(|tag| profile.write_tag(tag, Tag::ToneCurve(&straight)))
            .then_some(profile)
    }

    pub fn apply(&self, colours: &mut [Device]) {
        for (channel, table) in self.0.iter().enumerate() {
            let curve = ToneCurve::new_tabulated(table);
            for colour in &mut *colours {
                colour[channel] = curve.eval(colour[channel]);
            }
        }
    }
}

fn inverted(curve: &Curve) -> Option<Arc<[u16]>> {
    let values = match curve {
        Curve::Table(values) if values.len() <= i16::MAX as usize => values,
        // Little CMS refuses a longer one.
        _ => return None,
    };
    let key = blake3::hash(&curve.to_bytes());
    Some(KNOWN.get(&key).unwrap_or_else(|| {
        let inverse = ToneCurve::new_tabulated(values).reversed();
        let table = Arc::from(inverse.estimated_entries());
        KNOWN.insert(key, Arc::clone(&table));
        table
    }))
}

#[cfg(test)]
mod tests {
    use iccpack_fixtures::profiles;

    use crate::colour::{Engine, Rendering, samples};

    #[test]
    fn gives_the_very_colours_of_a_whole_transform() {
        let scanner = profiles::srgb().header(12, b"scnr");
        for bytes in [profiles::srgb(), profiles::monitor(), scanner].map(|p| p.build()) {
            let [quick, whole] =
                [(); 2].map(|()| Engine::open(&bytes, &Default::default()).unwrap());
            whole.inverse.get_or_init(|| None);
            let outline = samples::to_device(&samples::outline(quick.space));
            for rendering in Rendering::ALL {
                let labs = [
                    quick.to_lab(rendering, &outline).unwrap(),
                    samples::lab_lattice(),
                ]
                .concat();
                assert!(quick.inverse(rendering).is_some());
                assert!(quick.to_device(rendering, &labs) == whole.to_device(rendering, &labs));
                assert!(quick.printed_grays(rendering) == whole.printed_grays(rendering));
            }
        }
    }
}
