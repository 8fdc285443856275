use std::io::{Cursor, Read};

use flate2::Compression;
use flate2::bufread::DeflateEncoder;
use iccpack::codec::{Error, delta};
use proptest::prelude::*;

use crate::support::{Damage, Trickle, golden, lines, noise, repetitive, seeded};

const MIB: usize = 1 << 20;
const OLD: &[u8] = b"abcdefghijklmnop";
const NEW: &[u8] = b"xxxxxxxdefghijkxxxxxxcdefxxx";

/// The size of the patch, once it has been shown to work.
fn patch_size(old: &[u8], new: &[u8]) -> usize {
    let patch = delta::diff(old, new);
    assert!(delta::apply(old, &patch, u64::MAX).unwrap() == new);
    patch.len()
}

/// A patch from `OLD` to `NEW` with these sequences.
fn patch_of(sequences: &[u8]) -> Vec<u8> {
    let crc = |data| crc32fast::hash(data).to_le_bytes();
    let head = u16::try_from(sequences.len() << 2 | 1).unwrap();
    let head = [head as u8 | 0x80, (head >> 7) as u8];
    [&b"D\x01\x10"[..], &crc(OLD), &head, sequences, &crc(NEW)].concat()
}

#[test]
fn the_patents_example_applies() {
    // The copies are (3, 8) and (-9, 4), whose offsets zigzag to 6 and 17.
    let patch = patch_of(b"\xE5\x00xxxxxxx\x06\xC1xxxxxx\x11\x60xxx");
    assert_eq!(delta::apply(OLD, &patch, 28).unwrap(), NEW);
}

#[test]
fn the_patents_copies_are_found() {
    // Its runs of x would be copies too, so other letters stand in for them.
    let patch = delta::diff(OLD, b"ABCDEFGdefghijkHIJKLMcdefNOP");
    let sequences = &patch[8..patch.len() - 4];
    assert_eq!(sequences, b"\xE5\x00ABCDEFG\x06\xC1HIJKLM\x11\x60NOP");
}

#[test]
fn a_match_is_extended_past_its_hashed_bytes() {
    let patch = delta::diff(b"abcdefghijklmno", b"zyxwvutcdefghituv");
    assert_eq!(&patch[8..patch.len() - 4], b"\xE4\x00zyxwvut\x04\x60tuv");
}

#[test]
fn the_golden_patches_apply() {
    let old = lines(0..50_000);
    let new = [lines(60_000..60_100), lines(20..50_000), lines(0..10)].concat();
    let text = String::from_utf8(golden("delta-v1.txt")).unwrap();
    for patch in [golden("delta-v1.bin"), delta::from_text(&text).unwrap()] {
        assert!(delta::apply(&old, &patch, u64::MAX).unwrap() == new);
    }
}

#[test]
fn empty_and_equal_files_need_only_the_frame() {
    let data = noise(1, 100_000);
    assert_eq!(patch_size(b"", b""), 12);
    assert_eq!(patch_size(&data, b""), 14);
    assert_eq!(patch_size(&data, &data), 19);
    assert!(patch_size(b"", &data) < data.len() + 20);
}

#[test]
fn a_change_near_the_start_of_a_photo_costs_a_few_dozen_bytes() {
    let pixels = noise(1, 3 * MIB);
    let old = [&noise(2, 900), &b"old profile"[..], &pixels].concat();
    let new = [&noise(2, 900), &b"a longer, new one"[..], &pixels].concat();
    assert!(patch_size(&old, &new) < 80);
}

#[test]
fn a_file_that_fills_its_blocks_exactly_round_trips() {
    let data = noise(1, MIB);
    assert!(patch_size(&data, &data) < 30);
}

#[test]
fn the_window_follows_a_move_that_is_longer_than_itself() {
    let (a, b, c) = (noise(1, 2 * MIB), noise(2, 10 * MIB), noise(3, 2 * MIB));
    let old = [&a[..], &b, &c].concat();
    assert!(patch_size(&old, &[&c[..], &a].concat()) < 100);
}

#[test]
fn a_long_deletion_costs_no_more_than_the_smaller_part_of_its_block() {
    let old = noise(1, 14 * MIB);
    let new = [&old[..MIB + 100_000], &old[11 * MIB..]].concat();
    assert!(patch_size(&old, &new) < 100_200);
}

#[test]
fn bytes_that_recur_all_over_do_not_draw_the_window_away() {
    let mut old = noise(1, 12 * MIB);
    // The first MiB quotes, every 2 KiB, the start of some 16 KiB piece of the last.
    for quote in 0..512 {
        let from = 11 * MIB + quote * 37 % 64 * (16 << 10);
        old.copy_within(from..from + 64, quote * 2048 + 100);
    }
    assert!(patch_size(&old, &old[50..]) < 200);
}

#[test]
fn data_with_few_distinct_sequences_is_matched() {
    let old: Vec<u8> = noise(1, 300_000)
        .iter()
        .map(|byte| b"ACGT"[usize::from(byte % 4)])
        .collect();
    let new = [&old[200_000..], &old[..100_000]].concat();
    assert!(patch_size(&old, &new) < 60);
}

#[test]
fn new_text_costs_about_what_deflate_does() {
    let rows = noise(3, 60_000);
    let rows = rows.chunks(3).map(|row| {
        let [whole, part, other] = [row[0] % 100, row[1], row[2] % 10];
        format!("{whole}.{part:03} {other}0.0000\n")
    });
    let table = String::from_iter(rows);
    let mut deflated = Vec::new();
    let mut deflater = DeflateEncoder::new(table.as_bytes(), Compression::default());
    deflater.read_to_end(&mut deflated).unwrap();
    assert!(patch_size(OLD, table.as_bytes()) < deflated.len() * 102 / 100);
}

#[test]
fn the_wrong_base_is_refused_before_any_output() {
    let patch = delta::diff(OLD, NEW);
    for base in [&b"abcdefghijklmnoP"[..], b"abc", b""] {
        let mut output = Vec::new();
        let result = delta::apply_stream(Cursor::new(base), &patch[..], &mut output, 99);
        assert!(matches!(result, Err(Error::Mismatch(_))));
        assert!(output.is_empty());
    }
}

#[test]
fn copies_outside_the_base_or_block_are_refused() {
    for (sequences, cause) in [
        (&b"\x01\x01"[..], "outside the base"),
        (b"\x01\x1A", "outside the base"),
        (
            b"\x01\xFE\xFF\xFF\xFF\xFF\xFF\xFF\xFF\x7F",
            "outside the base",
        ),
        (b"\x31x\x02", "outside its block"),
        (b"\x31x\x00", "outside its block"),
        (b"\x3Fx\xFF\xFF\xFF\x7F\x01", "longer than"),
    ] {
        let error = delta::apply(OLD, &patch_of(sequences), u64::MAX).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn every_cut_and_any_tail_is_noticed() {
    let old = vec![0; MIB];
    let patch = delta::diff(&old, &[old.clone(), lines(0..20)].concat());
    for length in 0..patch.len() {
        let cut = delta::apply(&old, &patch[..length], u64::MAX);
        assert!(matches!(cut, Err(Error::Damaged(_))), "{length}");
    }
    assert!(delta::apply(&old, &[&patch[..], &[0]].concat(), u64::MAX).is_err());
}

#[test]
fn the_limit_and_the_version_are_checked() {
    let patch = delta::diff(OLD, NEW);
    assert!(matches!(
        delta::apply(OLD, &patch, 27),
        Err(Error::OverLimit(27))
    ));
    assert!(matches!(
        delta::apply(OLD, b"D\x02", 99),
        Err(Error::Version(2))
    ));
}

#[test]
fn seven_bytes_take_eight_characters() {
    assert_eq!(delta::to_text(b"\x83\x0A\x1C\x48\xB1\xA3\xC8"), "ABCDEFGH");
}

#[test]
fn nothing_in_a_page_closes_its_script_early() {
    let patch = delta::diff(b"", b"</script><!-- <script>");
    let page = delta::page(&patch, "a\"</script>\n.html");
    assert_eq!(page.matches("</script").count(), 1);
    assert!(!page.contains("<!--") && page.is_ascii());
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn any_pair_round_trips_however_it_is_read(
        (old, extra, edits) in (repetitive(), repetitive(), Damage::any()),
    ) {
        let new = [&extra[..], &edits.done_to(&old), &extra].concat();
        let (mut patch, mut rebuilt) = (Vec::new(), Vec::new());
        delta::diff_stream(Cursor::new(&old), Trickle(&new), &mut patch).unwrap();
        prop_assert_eq!(&patch, &delta::diff(&old, &new));
        delta::apply_stream(Cursor::new(&old), Trickle(&patch), &mut rebuilt, u64::MAX).unwrap();
        prop_assert_eq!(rebuilt, new);
    }

    #[test]
    fn damage_never_gives_other_data((old, new, damage) in (repetitive(), repetitive(), Damage::any())) {
        if let Ok(rebuilt) = delta::apply(&old, &damage.done_to(&delta::diff(&old, &new)), u64::MAX) {
            prop_assert_eq!(rebuilt, new);
        }
    }

    #[test]
    fn the_text_form_round_trips_and_is_safe_in_a_script(bytes in repetitive()) {
        let text = delta::to_text(&bytes);
        prop_assert!(text.is_ascii() && !text.contains(['\0', '\n', '\r', '"', '<', '\\']));
        prop_assert_eq!(delta::from_text(&format!("\u{FEFF}{text}\r\n")).unwrap(), bytes);
    }
}

#[cfg(feature = "cli")]
mod command {
    use crate::support::{codec, output_of};

    const OLD: &str = "fixtures/srgb.jpg";
    const NEW: &str = "fixtures/display-p3.jpg";

    #[test]
    fn both_forms_round_trip() {
        for form in [&[][..], &["--text"]] {
            let patch = output_of(&[&["delta", "diff", OLD, NEW], form].concat(), b"");
            assert_eq!(patch.is_ascii(), !form.is_empty());
            let rebuilt = output_of(&["delta", "apply", OLD, "-"], &patch);
            assert_eq!(rebuilt, std::fs::read(NEW).unwrap());
        }
    }

    #[test]
    fn the_base_may_come_from_a_pipe() {
        let piped = output_of(&["delta", "diff", "-", NEW], &std::fs::read(OLD).unwrap());
        assert_eq!(piped, output_of(&["delta", "diff", OLD, NEW], b""));
        codec(&["delta", "diff", "-", "-"], b"").code(2);
    }

    #[test]
    fn errors_name_the_file_at_fault() {
        let patch = output_of(&["delta", "diff", OLD, NEW], b"");
        for (arguments, start) in [
            (
                ["apply", NEW, "-"],
                format!("{NEW}: the patch is for another base"),
            ),
            (
                ["apply", OLD, NEW],
                format!("{NEW}: damaged input: it is not a delta patch"),
            ),
            (["diff", OLD, "missing"], "missing: ".into()),
            (["diff", OLD, "fixtures"], "fixtures: ".into()),
        ] {
            let run = codec(&[&["delta"], &arguments[..]].concat(), &patch)
                .code(1)
                .stdout("");
            let message = String::from_utf8_lossy(&run.get_output().stderr);
            assert!(
                message.starts_with(&format!("iccpack: {start}")),
                "{message}"
            );
        }
    }
}
