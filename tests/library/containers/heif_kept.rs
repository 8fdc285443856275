//! AVIF and HEIF files that must stay as they are.

use iccpack_fixtures::heif::*;

use super::heif::{assert_shrinks, assert_shrinks_with, photo};
use super::*;

/// The file with bytes overwritten, this far past the start of `mark`.
fn patched(mut file: Vec<u8>, mark: &[u8], distance: usize, bytes: &[u8]) -> Vec<u8> {
    let at = odd::find(&file, mark) + distance;
    file[at..at + bytes.len()].copy_from_slice(bytes);
    file
}

fn followed_by(tail: &[u8]) -> impl Fn(&[u8]) -> Vec<u8> {
    move |profile| [&avif(profile), tail].concat()
}

fn sequence(tables: Vec<u8>) -> Vec<u8> {
    let mut file = File::of([photo(&srgb())]);
    file.tracks = vec![Track {
        tables,
        ..photo(&srgb()).into()
    }];
    file.build()
}

#[test]
fn signed_files() {
    let manifest = iso_box(
        b"uuid",
        b"\xd8\xfe\xc3\xd6\x1b\x0e\x48\x3c\x92\x97\x58\x28\x87\x7e\xc4\x81",
    );
    assert_kept(&followed_by(&manifest)(&srgb()), Reason::Signed, "C2PA");
    assert_shrinks_with(
        |options| options.break_signature = true,
        followed_by(&manifest),
    );

    let link = Item::xmp(&odd::xmp_packet(r#"dcterms:provenance="a""#, ""));
    assert_kept(
        &File::of([photo(&srgb()), link]).build(),
        Reason::Signed,
        "XMP",
    );
}

#[test]
fn unknown_boxes_and_bytes() {
    for (tail, cause) in [
        (iso_box(b"uuid", &[7; 20]), "'uuid'"),
        (b"stray".to_vec(), "5 bytes"),
    ] {
        assert_kept(&followed_by(&tail)(&srgb()), Reason::Trailer, cause);
        assert_shrinks_with(|options| options.allow_trailer = true, followed_by(&tail));
    }
    assert_shrinks(followed_by(&iso_box(b"free", b"anything")));
}

#[test]
fn offsets_that_cannot_be_patched() {
    let iloc = |distance, bytes: &[u8]| patched(avif(&srgb()), b"iloc", distance, bytes);
    let over = |mark: &[u8]| iloc(20, &words(&[odd::find(&avif(&srgb()), mark) as u32 - 8, 8]));
    let motion = intricate(&srgb(), Style::default());
    for (file, cause) in [
        (sequence(iso_box(b"saio", &words(&[0, 1, 900]))), "'saio'"),
        (
            patched(sequence(Vec::new()), b"mvhd", 0, b"mvex"),
            "fragments",
        ),
        (
            patched(sequence(Vec::new()), b"url ", 4, &[0; 4]),
            "another file",
        ),
        (iloc(14, &[0, 3]), "unknown method"),
        (iloc(16, &[0, 1]), "another file"),
        (iloc(24, &[0; 4]), "length 0"),
        (over(b"acsp"), "take in a profile"),
        (over(b"colrprof"), "a field that would change"),
        (patched(motion, b"mpv2", 4, &words(&[99])), "'sefd'"),
    ] {
        assert_kept(&file, Reason::Pointer, cause);
    }
}

#[test]
fn damaged_files() {
    let file = avif(&srgb());
    let twice = [&file[..], &iso_box(b"meta", &[0; 4])].concat();
    for (file, cause) in [
        (file[..file.len() - 1].to_vec(), "cut short"),
        (file[..200].to_vec(), "cut short"),
        (
            patched(file.clone(), b"iloc", 24, &words(&[1 << 20])),
            "past the end",
        ),
        (
            patched(file.clone(), b"iloc", 10, &[0, 2]),
            "'iloc' box is too short",
        ),
        (
            patched(file.clone(), b"ipco", 4, &words(&[1 << 20])),
            "'ipco' box is not filled",
        ),
        (
            patched(file.clone(), b"pitm", 8, &[0, 9]),
            "neither a primary image",
        ),
        (twice, "more than once"),
    ] {
        assert_kept(&file, Reason::DamagedImage, cause);
    }
}

#[test]
fn other_files_of_boxes() {
    let branded = |brands: &[u8]| patched(avif(&srgb()), b"ftyp", 4, brands);
    assert_kept(&branded(b"crx "), Reason::UnsupportedFormat, "Canon raw");
    assert_kept(
        &branded(b"mp42\0\0\0\0isomiso2mp41"),
        Reason::NotAnImage,
        "",
    );
    let compact = [iso_box(b"ftyp", b"mif3avif"), iso_box(b"mini", &[0; 40])].concat();
    assert_kept(&compact, Reason::UnsupportedFormat, "'mini'");
}

#[test]
fn files_past_a_limit() {
    let boxes = iso_box(b"free", &[]).repeat(100_000);
    assert_kept(
        &followed_by(&boxes)(&srgb()),
        Reason::OverLimit,
        "100000 boxes",
    );

    let runs = patched(sequence(Vec::new()), b"stsc", 16, &words(&[u32::MAX]));
    assert_kept(&runs, Reason::OverLimit, "500000 entries");

    let own_input = Item::new(b"iden", b"-")
        .with(colr(&srgb()))
        .refers(b"dimg", &[1]);
    assert_kept(
        &File::of([own_input]).build(),
        Reason::OverLimit,
        "500000 entries",
    );

    let packet = Item::xmp(&" ".repeat(16 << 20));
    assert_kept(
        &File::of([photo(&srgb()), packet]).build(),
        Reason::OverLimit,
        "bytes of tables",
    );

    let limit = |options: &mut Options| options.limits.profile_bytes = 1000;
    assert_kept_with(
        limit,
        &avif(&srgb()),
        Reason::OverLimit,
        "the limit is 1000",
    );
}
