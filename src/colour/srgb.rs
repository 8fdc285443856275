//! Tells by its numbers whether a profile is sRGB.

use std::sync::LazyLock;

use super::source::worst_mean_delta_e;
use super::{Device, Engine, Intent, ProofScope, Prover, Rendering, delta_e};
use crate::Limits;
use crate::icc::{Profile, Space, tag};

/// The primaries and the transfer function of sRGB, by their numbers in ITU-T H.273.
const SRGB_CICP: [u8; 2] = [1, 13];

/// How far a profile is from sRGB as a source, in CIEDE2000 at most and on average, if the
/// former is within `limit`.
///
/// `None` also for an approximated profile, whose own error would come on top, and for one in
/// which some readers would find other colours than Little CMS does.
pub(crate) fn srgb_delta_e(profile: &[u8], limit: f64, limits: &Limits) -> Option<(f64, f64)> {
    static SRGB: LazyLock<Vec<u8>> =
        LazyLock::new(|| lcms2::Profile::new_srgb().icc().unwrap_or_default());
    const TELLING: [Device; 3] = [
        [1.0, 0.0, 0.0, 0.0],
        [0.0, 1.0, 0.0, 0.0],
        [0.1, 0.1, 0.1, 0.0],
    ];

    let read = Profile::read(profile, limits).ok()?;
    let cicp = read.tag(tag::CICP);
    let is_ambiguous = cicp.is_some_and(|cicp| cicp.get(8..10) != Some(&SRGB_CICP))
        || (read.has_tables() && read.has(tag::COLORANTS[0]));
    if read.header.space() != Some(Space::Rgb) || read.header.is_fitted() || is_ambiguous {
        return None;
    }

    let prover = Prover::new(&SRGB, &Limits::default()).ok()?;
    let show = |engine: &Engine| engine.to_lab(Rendering::plain(Intent::Relative), &TELLING);
    let engine = Engine::open(profile, limits).ok()?;
    let own = show(&engine)?;
    let mut pairs = own.into_iter().zip(show(prover.original())?);
    if pairs.any(|(own, standard)| delta_e(own, standard) > limit) {
        return None;
    }
    let found = prover.compare(&engine, ProofScope::Source).ok()?.forward;
    (found <= limit).then(|| (found, worst_mean_delta_e(prover.original(), &engine)))
}

#[cfg(test)]
mod tests {
    use iccpack_fixtures::{profiles, tag};

    use super::*;

    fn judge(profile: iccpack_fixtures::Profile) -> Option<(f64, f64)> {
        srgb_delta_e(&profile.build(), 0.1, &Limits::default())
    }

    #[test]
    fn the_numbers_decide() {
        assert!(
            judge(profiles::srgb()).is_some_and(|(largest, mean)| largest > mean && mean > 0.0)
        );
        let power = tag::curv(&tag::sample(1024, |x| x.powf(2.2)));
        for other in [
            profiles::with_curve(profiles::srgb(), power),
            profiles::display_p3(),
            profiles::gray(),
        ] {
            assert_eq!(judge(other), None);
        }
    }

    #[test]
    fn an_approximation_or_another_colour_code_rules_it_out() {
        let coded =
            |code: [u8; 4]| profiles::srgb().tag(b"cicp", [*b"cicp", [0; 4], code].concat());
        assert!(judge(coded([1, 13, 0, 1])).is_some());
        assert_eq!(judge(coded([9, 16, 0, 1])), None);
        assert_eq!(judge(profiles::srgb().header(52, b"ipk1")), None);
    }
}
