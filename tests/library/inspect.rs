//! `Optimizer::inspect`.

use iccpack::{Inspection, Level, Optimizer, Options, Outcome, Reason, Span, SpanKind};
use iccpack_fixtures::{jpeg, png, profiles};

fn inspect(file: &[u8]) -> Inspection {
    Optimizer::default().inspect(file).unwrap()
}

fn reasons(inspection: &Inspection) -> Vec<Reason> {
    inspection.obstacles.iter().map(|o| o.reason).collect()
}

fn total(map: &[Span], kind: SpanKind) -> usize {
    let spans = map.iter().filter(|span| span.kind == kind);
    spans.map(|span| span.bytes).sum()
}

#[track_caller]
fn assert_covers(map: &[Span], size: usize) {
    let end = map.iter().fold(0, |at, span| {
        assert!(span.offset == at && span.bytes > 0, "{span:?}");
        at + span.bytes
    });
    assert_eq!(end, size);
}

#[test]
fn forecasts_are_what_optimize_gives() {
    let shared = Optimizer::default();
    for name in ["srgb.jpg", "display-p3.png", "monitor.png", "srgb.icc"] {
        let file = std::fs::read(format!("fixtures/{name}")).unwrap();
        let levels = shared.inspect(&file).unwrap().levels;
        assert_eq!(levels.len(), 4);
        for forecast in levels {
            let mut options = Options::default();
            options.level = forecast.level;
            match shared.with_options(options).optimize(&file) {
                Outcome::Shrunk(shrunk) => assert_eq!(forecast.saved, shrunk.saved, "{name}"),
                Outcome::Kept(refusal) => assert_eq!(forecast.kept, Some(refusal), "{name}"),
            }
            assert_covers(&forecast.map, forecast.profile_bytes);
        }
    }
}

#[test]
fn tells_the_header_the_sharing_and_why_tags_go() {
    let bytes = profiles::srgb().build();
    let found = inspect(&jpeg::embed(&jpeg::rgb(), &bytes));
    assert_eq!(
        (found.format, found.stored_bytes),
        ("jpeg", bytes.len() as u64 + 18)
    );

    let profile = found.profile.unwrap();
    assert_eq!(profile.header.version, "2.1");
    assert_eq!(profile.header.space.to_string(), "RGB");
    assert_eq!(
        profile.run_length_bytes,
        iccpack::codec::rle::pack(&bytes).len()
    );
    assert!((bytes.len() / 2..bytes.len()).contains(&profile.deflated_bytes));
    let red = profile
        .tags
        .iter()
        .find(|tag| tag.signature == "rTRC".parse().unwrap());
    assert_eq!(format!("{:?}", red.unwrap().shares), "['gTRC', 'bTRC']");
    assert_eq!(total(&profile.map, SpanKind::Shared), 12 + 2 * 1024);
    assert_eq!(total(&profile.map, SpanKind::Overlapped), 0);

    let exact = &found.levels[1];
    let dropped = exact
        .dropped
        .iter()
        .find(|tag| tag.signature == "vued".parse().unwrap());
    assert_eq!(exact.level, Level::Exact);
    assert_eq!(dropped.unwrap().why, "does not affect colour");
}

#[test]
fn shows_the_tags_that_lie_in_a_descriptions_filler() {
    let original = profiles::srgb().build();
    let packed = Optimizer::default()
        .optimize(&original)
        .or_original(&original);
    let profile = inspect(&packed).profile.unwrap();
    assert_eq!(total(&profile.map, SpanKind::Wildcard), 67);
    let is_lent = |span: &Span| span.kind == SpanKind::Wildcard && span.tags.len() > 1;
    assert!(profile.map.iter().any(is_lent));
    assert!(profile.tags.iter().any(|tag| !tag.overlaps.is_empty()));
}

#[test]
fn bytes_after_the_declared_size_are_padding() {
    let bytes = profiles::display_p3().build();
    let padding = |bytes: &[u8]| total(&inspect(bytes).profile.unwrap().map, SpanKind::Padding);
    assert_eq!(
        padding(&[&bytes[..], &[0; 40]].concat()),
        padding(&bytes) + 40
    );
}

#[test]
fn whatever_forbids_a_change_is_a_finding() {
    let untagged = inspect(&jpeg::rgb());
    assert_eq!(reasons(&untagged), [Reason::NoProfile]);
    assert!(untagged.profile.is_none() && untagged.levels.is_empty());

    let signed = png::insert(&png::gray(), &png::chunk(b"caBX", b""));
    let misfit = inspect(&png::embed(&signed, &profiles::srgb().build()));
    assert_eq!(reasons(&misfit), [Reason::Signed]);
    assert!(misfit.notes[0].contains("1 colour channel"));
    assert!(misfit.levels.iter().all(|level| level.kept.is_some()));

    let refusal = Optimizer::default().inspect(b"words").unwrap_err();
    assert_eq!(refusal.reason, Reason::NotAnImage);
}

#[test]
fn the_map_covers_a_profile_with_any_byte_of_its_table_changed() {
    let original = profiles::adobe_like().build();
    // The trailer spares the test from shrinking each of them.
    let carrier = [&jpeg::rgb()[..], b"something else"].concat();
    for at in 128..400 {
        for flip in [0x04, 0xFF] {
            let mut bytes = original.clone();
            bytes[at] ^= flip;
            if let Some(profile) = inspect(&jpeg::embed(&carrier, &bytes)).profile {
                assert_covers(&profile.map, bytes.len());
            }
        }
    }
}
