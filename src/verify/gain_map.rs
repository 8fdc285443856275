//! Compares gain maps: the second pictures with which HDR screens brighten photos.

use std::io::Read;

use super::orientation::Orientation;
use super::side::{self, Side};
use super::{Ignore, Verdict, Verifier, pixels};
use crate::container::{Format, ProfileRole};
use crate::{Limits, Reason, Refusal};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Change {
    Lost,
    Added,
    Parameters,
    Profile,
    /// The compressed pixels differ, which may still decode to the same.
    Pixels,
}

pub(super) fn change(sides: &mut [Side; 2]) -> Result<Option<Change>, Refusal> {
    let profiles = sides.each_ref().map(|side| {
        let slots = side
            .container
            .slots()
            .iter()
            .filter(|slot| slot.role == ProfileRole::GainMap);
        let hashes = slots.filter_map(|slot| Some(*slot.profile().ok()?.hash.as_bytes()));
        std::collections::BTreeSet::from_iter(hashes)
    });
    Ok(
        match sides.each_ref().map(|side| side.container.gain_map()) {
            [None, None] => None,
            [Some(_), None] => Some(Change::Lost),
            [None, Some(_)] => Some(Change::Added),
            [Some(old), Some(new)] if old.parameters != new.parameters => Some(Change::Parameters),
            _ if profiles[0] != profiles[1] => Some(Change::Profile),
            _ => {
                let [old, new] = sides.each_mut().map(Side::gain_map_data);
                (!side::same_bytes(old, new)?).then_some(Change::Pixels)
            }
        },
    )
}

impl Verifier {
    pub(super) fn judge_gain_map(
        &self,
        sides: &mut [Side; 2],
        change: Change,
        verdict: &mut Verdict,
    ) -> Result<(), Refusal> {
        let detail = match change {
            Change::Lost => {
                "the gain map was lost, so HDR screens show the photo without its bright highlights"
            }
            Change::Added => "a gain map was added, so HDR screens show the photo brighter",
            // A thumbnail's gain map is bound to differ.
            _ if self.options.derived => "the gain maps are not compared",
            Change::Parameters => "the gain map's parameters changed",
            Change::Profile => "the gain map's profile changed",
            Change::Pixels if self.decode_alike(sides) == Some(true) => return Ok(()),
            Change::Pixels => "the gain map's pixels changed",
        };
        if self.options.derived || self.options.ignore.contains(&Ignore::GainMap) {
            verdict.notes.push(detail.into());
            return Ok(());
        }
        Err(Reason::GainMapChanged.because(detail))
    }

    /// Whether the gain maps of two JPEGs hold the same numbers, as after lossless recompression.
    fn decode_alike(&self, sides: &mut [Side; 2]) -> Option<bool> {
        let limits = Limits {
            pixels: self.options.limits.pixels.min(sides[0].pixel_count()),
            ..self.options.limits
        };
        let [old, new] = sides.each_mut().map(|side| {
            (side.format() == Format::Jpeg).then_some(())?;
            let mut file = b"\xff\xd8".to_vec();
            side.gain_map_data()
                .chain(&b"\xff\xd9"[..])
                .read_to_end(&mut file)
                .ok()?;
            Some(file)
        });
        let (mut old, mut new) = (old.as_deref()?, new.as_deref()?);
        let mut maps = Side::read_both(&mut old, &mut new, &limits).ok()?;
        side::turns(&maps).ok()?;
        let _permit = self.decoding.acquire(maps[0].pixel_count());
        pixels::same_samples(&mut maps, Orientation::AS_STORED, &limits).ok()
    }
}
