use std::ops::Range;
use std::time::Duration;

use iccpack::codec::Error;
use iccpack::codec::hint::{self, Hint, Kind, Options};
use proptest::prelude::*;

use crate::support::{Damage, Trickle, golden, lines, noise, repetitive, seeded};

const BLOCK: usize = 256 << 10;

fn given(hints: impl Into<Vec<Hint>>) -> Options {
    let mut options = Options::default();
    options.hints = Some(hints.into());
    options
}

/// The size of the stream, once both encoders and both decoders have been shown to work.
fn size(data: &[u8], options: &Options) -> usize {
    let (mut streamed, mut decoded) = (Vec::new(), Vec::new());
    hint::encode_stream(Trickle(data), &mut streamed, options).unwrap();
    assert!(hint::decode(&streamed, u64::MAX).unwrap() == data);
    let stream = hint::encode_with(data, options);
    hint::decode_stream(Trickle(&stream), &mut decoded, u64::MAX).unwrap();
    assert!(decoded == data);
    stream.len().max(streamed.len())
}

fn jpeg(profile: &[u8], seed: u64, scan: usize) -> Vec<u8> {
    let length = u16::try_from(profile.len() + 16).unwrap().to_be_bytes();
    let mut pixels = noise(seed, scan);
    for at in 0..scan - 1 {
        if pixels[at] == 0xFF {
            pixels[at + 1] = if at % 2 == 0 { 0 } else { 0xD3 };
        }
    }
    pixels[scan - 1] = seed as u8;
    let head = [&b"\xFF\xD8\xFF\xE2"[..], &length, b"ICC_PROFILE\0\x01\x01"].concat();
    [&head[..], profile, b"\xFF\xDA\0\x02", &pixels, b"\xFF\xD9"].concat()
}

fn png(name: &str, profile: &[u8], seed: u64, pixels: usize) -> Vec<u8> {
    let chunk = |kind: &[u8], data: &[u8]| {
        let crc = crc32fast::hash(data).to_be_bytes();
        [&(data.len() as u32).to_be_bytes(), kind, data, &crc].concat()
    };
    let profile = chunk(b"iCCP", &[name.as_bytes(), b"\0\0", profile].concat());
    let pixels = chunk(b"IDAT", &noise(seed, pixels));
    [
        b"\x89PNG\r\n\x1A\n".to_vec(),
        profile,
        pixels,
        chunk(b"IEND", b""),
    ]
    .concat()
}

fn tar(members: &[&[u8]]) -> Vec<u8> {
    let mut tar = Vec::new();
    for member in members {
        let mut header = [0; 512];
        header[124..135].copy_from_slice(format!("{:011o}", member.len()).as_bytes());
        header[257..262].copy_from_slice(b"ustar");
        tar.extend([&header[..], member].concat());
        tar.resize(tar.len().next_multiple_of(512), 0);
    }
    tar
}

/// How many bytes of `range` lie under generated hints of the wanted kind.
fn hinted(data: &[u8], range: Range<usize>, wanted: fn(Kind) -> bool) -> usize {
    let hints = hint::generate(data);
    assert!(hints.is_sorted_by(|a, b| a.range.end <= b.range.start));
    let within = |offset: u64| (offset as usize).clamp(range.start, range.end);
    let hints = hints.iter().filter(|hint| wanted(hint.kind));
    hints
        .map(|hint| within(hint.range.end) - within(hint.range.start))
        .sum()
}

fn literal(kind: Kind) -> bool {
    kind == Kind::Literal
}

fn matched(kind: Kind) -> bool {
    matches!(kind, Kind::Match { .. })
}

#[test]
fn pixels_that_still_compress_are_searched() {
    // Deflate leaves short runs like these where a screenshot is flat.
    let piece = |seed| [noise(seed, 300), vec![0x55; 40]].concat();
    let flat: Vec<u8> = (0..3000).flat_map(piece).collect();
    let length = (flat.len() as u32).to_be_bytes();
    let image = [&b"\x89PNG\r\n\x1A\n"[..], &length, b"IDAT", &flat].concat();
    let without_hints = size(&image, &given([]));
    assert!(without_hints < image.len() * 99 / 100);
    assert!(size(&image, &Options::default()) <= without_hints);
}

#[test]
fn the_patents_match_covers_500_to_599() {
    let mut data = noise(1, 1000);
    data.copy_within(100..200, 500);
    let hints = [
        Hint::new(0..500, Kind::Literal),
        Hint::new(500..600, Kind::Match { source: 100 }),
        Hint::new(600..1000, Kind::Literal),
    ];
    let stream = hint::encode_with(&data, &given(hints));
    // 7 + 493 literals, a copy of 18 + 82 bytes from 400 back, then 7 + 393 literals.
    let (first, second) = (b"\xEF\xED\x03", b"\x52\x90\x01\xE0\x89\x03");
    let sequences = [&first[..], &data[..500], second, &data[600..]].concat();
    assert_eq!(stream[5..stream.len() - 4], sequences);
}

#[test]
fn literal_hints_are_obeyed_and_normal_ones_searched() {
    let data = vec![7; 3 * BLOCK];
    let most = 100..data.len() as u64;
    assert!(size(&data, &given([Hint::new(most.clone(), Kind::Literal)])) > data.len() - 100);
    assert!(size(&data, &given([Hint::new(most, Kind::Normal)])) < 100);
}

#[test]
fn a_match_is_trusted_only_as_far_as_it_is_true() {
    let part = noise(1, 400_000);
    let data = [&part[..], &part[..300_000], &noise(2, 100_000)].concat();
    let hints = [
        Hint::new(400_000..800_000, Kind::Match { source: 0 }),
        Hint::new(0..400_000, Kind::Literal),
    ];
    assert!((500_000..500_100).contains(&size(&data, &given(hints))));
}

#[test]
fn a_distant_repeat_is_found_only_with_hints() {
    let part = noise(1, 500_000);
    let data = [&part[..], &noise(2, 9 << 20), &part].concat();
    assert!(size(&data, &Options::default()) < data.len() - 499_000);
    assert!(size(&data, &given([])) > data.len());
}

#[test]
fn matches_cross_the_end_of_the_ring_but_not_of_the_window() {
    let mut options = Options::default();
    options.window_log = 16;
    assert!(size(&noise(1, 1 << 16).repeat(20), &options) < 70_000);
    assert!(size(&noise(1, (1 << 16) + 1).repeat(20), &options) > 20 << 16);
    // A ring of this size is made of huge pages.
    options.window_log = 21;
    assert!(size(&noise(1, 1_500_000).repeat(7), &options) < 1_501_000);
}

#[test]
fn a_spent_budget_falls_back_to_literals() {
    let data = lines(0..40_000);
    let mut options = Options::default();
    options.budget = Some(Duration::ZERO);
    assert!(size(&data, &options) > data.len());
    // Any block takes longer than this, so only the first is compressed.
    options.budget = Some(Duration::from_nanos(1));
    assert!((data.len() - BLOCK..data.len()).contains(&size(&data, &options)));
    options.budget = Some(Duration::MAX);
    assert!(size(&data, &options) < data.len() / 2);
}

#[test]
fn compressed_pixels_are_literals_and_text_is_not() {
    let text = lines(0..500);
    for image in [
        jpeg(b"profile", 1, 600_000),
        png("a", b"profile", 1, 600_000),
    ] {
        for data in [
            tar(&[&text, &image, &text]),
            [&text[..], &image, &text].concat(),
        ] {
            let literals = hinted(&data, 0..data.len(), literal);
            assert!(literals.abs_diff(600_000) <= 4, "{literals}");
        }
    }
}

#[test]
fn an_image_is_recognised_wherever_the_blocks_fall() {
    for image in [jpeg(&[1; 40], 1, 2000), png("a", &[1; 40], 1, 2000)] {
        for before in (0..100).chain(760..780) {
            let data = [&vec![0; BLOCK - before][..], &image].concat();
            assert!(hinted(&data, 0..data.len(), literal) > 1200, "{before}");
        }
    }
}

#[test]
fn a_truncated_image_does_not_swallow_the_next_member() {
    for image in [jpeg(b"profile", 1, 90_000), png("a", b"profile", 1, 90_000)] {
        let data = tar(&[&image[..1024], &lines(0..2000)]);
        assert_eq!(hinted(&data, 1536..data.len(), literal), 0);
    }
}

#[test]
fn even_a_small_repeated_profile_is_a_match() {
    for seed in 10..20 {
        let profile = noise(seed, 100);
        for (first, second) in [
            (jpeg(&profile, 1, 3000), jpeg(&profile, 2, 3000)),
            (png("a", &profile, 1, 3000), png("other", &profile, 2, 3000)),
        ] {
            let data = tar(&[&first, &second]);
            let start = memchr::memmem::rfind(&data, &profile).unwrap();
            assert_eq!(hinted(&data, start..start + 100, matched), 100);
        }
    }
}

#[test]
fn repeated_pixels_are_a_match_and_not_literals() {
    let image = jpeg(b"profile", 1, 400_000);
    assert!(size(&tar(&[&image, &image]), &Options::default()) < 401_000);
}

#[test]
fn the_golden_stream_decodes() {
    let part = noise(1, 300);
    let data = [
        &part[..],
        &lines(0..40),
        &vec![0; 70_000],
        &lines(0..40),
        &vec![0; 9 << 20],
        &part,
    ];
    let mut data = data.concat();
    data.resize(37 * BLOCK, 0);
    data.extend(noise(2, 100));
    assert!(hint::decode(&golden("hint-v1.bin"), u64::MAX).unwrap() == data);
}

#[test]
fn every_cut_and_any_tail_is_noticed() {
    let stream = hint::encode(&[vec![0; 2 * BLOCK], lines(0..9)].concat());
    for length in 0..stream.len() {
        let cut = hint::decode(&stream[..length], u64::MAX);
        assert!(matches!(cut, Err(Error::Damaged(_))), "{length}");
    }
    assert!(hint::decode(&[&stream[..], &[0]].concat(), u64::MAX).is_err());
}

#[test]
fn the_limit_version_and_window_are_checked() {
    let stream = hint::encode(&[0; 1000]);
    assert!(hint::decode(&stream, 1000).is_ok());
    assert!(matches!(
        hint::decode(&stream, 999),
        Err(Error::OverLimit(999))
    ));
    assert!(matches!(hint::decode(b"H\x02", 9), Err(Error::Version(2))));
    assert!(matches!(
        hint::decode(b"H\x01\x1F\x03\0\0\0\0", 9),
        Err(Error::Damaged(_))
    ));
    assert_eq!(hint::decode(b"H\x01\x1E\x03\0\0\0\0", 9).unwrap(), b"");
}

fn any_hint() -> impl Strategy<Value = Hint> {
    let offset = || prop_oneof![9 => 0..4000_u64, 1 => any::<u64>()];
    let kind = prop_oneof![
        Just(Kind::Literal),
        Just(Kind::Normal),
        offset().prop_map(|source| Kind::Match { source }),
    ];
    (offset(), offset(), kind).prop_map(|(start, end, kind)| Hint::new(start..end, kind))
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn any_data_round_trips_under_any_hints(
        data in repetitive(),
        hints in prop::option::of(prop::collection::vec(any_hint(), 0..9)),
        window_log in 0..20_u8,
    ) {
        let mut options = Options::default();
        (options.hints, options.window_log) = (hints, window_log);
        prop_assert!(size(&data, &options) <= data.len() + 10);
    }

    #[test]
    fn damaged_images_round_trip(damage in prop::collection::vec(Damage::any(), 1..20)) {
        let members = tar(&[&jpeg(b"profile", 1, 30), &png("a", b"profile", 1, 30)]);
        let data = damage.iter().fold(members, |data, damage| damage.done_to(&data));
        prop_assert_eq!(hint::decode(&hint::encode(&data), u64::MAX).unwrap(), data);
    }

    #[test]
    fn damage_never_gives_other_data(data in repetitive(), damage in Damage::any()) {
        if let Ok(decoded) = hint::decode(&damage.done_to(&hint::encode(&data)), u64::MAX) {
            prop_assert_eq!(decoded, data);
        }
    }
}

#[cfg(feature = "cli")]
mod command {
    use std::io::{self, Read, Write};
    use std::process::{Command, Stdio};

    use crate::support::{codec, lines, output_of};

    #[test]
    fn each_option_round_trips() {
        let data = lines(0..20_000);
        for (flags, shrinks) in [
            (&[][..], true),
            (&["--no-hints", "--window-log", "12"], true),
            (&["--budget", "0"], false),
        ] {
            let stream = output_of(&[&["hint", "encode"], flags].concat(), &data);
            assert_eq!(stream.len() < data.len(), shrinks);
            assert!(output_of(&["hint", "decode"], &stream) == data);
        }
    }

    #[test]
    fn the_decoder_has_no_limit_unless_given_one() {
        let mut stream = Vec::new();
        let zeros = io::repeat(0).take((1 << 30) + 1);
        let mut options = super::given([]);
        options.window_log = 16;
        super::hint::encode_stream(zeros, &mut stream, &options).unwrap();
        let mut file = tempfile::NamedTempFile::new().unwrap();
        file.write_all(&stream).unwrap();
        let mut decode = Command::new(env!("CARGO_BIN_EXE_iccpack"));
        decode.args(["codec", "hint", "decode"]).arg(file.path());
        assert!(decode.stdout(Stdio::null()).status().unwrap().success());
        codec(&["hint", "decode", "--max-size", "1K"], &stream).code(1);
    }

    #[test]
    fn a_cut_stream_is_an_error() {
        let stream = output_of(&["hint", "encode"], b"some data");
        codec(&["hint", "decode"], &stream[..stream.len() - 1])
            .code(1)
            .stdout("")
            .stderr("iccpack: standard input: damaged input: it is cut short\n");
    }
}
