//! TIFF files that must stay as they are, and those nearest to them that need not.

use iccpack_fixtures::tiff::*;

use super::odd::{find, overwrite, xmp_packet};
use super::tiff::{assert_shrinks, in_order, page};
use super::webp::{SMALL, embedding};
use super::*;

fn tagged(page: Directory) -> Vec<u8> {
    Style::default().build(&[page.profile(&srgb())])
}

fn overrule(options: &mut Options) {
    (options.allow_trailer, options.break_signature) = (true, true);
}

fn maker_note(note: &[u8]) -> Directory {
    page().child(34665, Directory::default().bytes(37500, note))
}

/// A little-endian file whose directory comes last, with another link to the next one.
fn linked_to(file: &[u8], next: &[u8]) -> Vec<u8> {
    [&file[..file.len() - 4], next].concat()
}

#[test]
fn raw_files_are_never_changed() {
    let marks = [
        (page().bytes(50706, &[1, 4, 0, 0]), "DNG raw"),
        (page().short(259, 34713), "Nikon raw"),
        (page().short(259, 32767), "Sony raw"),
        (page().short(262, 32803), "camera raw"),
        (page().short(262, 34892), "camera raw"),
        (page().short(33421, 2), "camera raw"),
        (page().bytes(33422, &[0, 1, 1, 2]), "camera raw"),
        (page().bytes(50740, &[0; 4]), "camera raw"),
    ];
    let main = page().profile(&srgb());
    for (raw, name) in marks {
        for pages in [
            vec![raw.clone().profile(&srgb())],
            vec![main.clone().child(330, raw.clone())],
            vec![main.clone().long(34665, 1 << 30), raw],
        ] {
            let file = in_order(Order::ProfileLast).build(&pages);
            assert_kept_with(overrule, &file, Reason::UnsupportedFormat, name);
            assert!(embedding(&file, &SMALL).unwrap_err().detail.contains(name));
        }
    }
    let file = in_order(Order::ProfileLast).build(&[main]);
    assert_kept(
        &overwrite(file.clone(), 8, b"CR\x02\0"),
        Reason::UnsupportedFormat,
        "Canon raw",
    );
    assert_kept(
        &overwrite(file, 8, b"IIII\x01waR"),
        Reason::UnsupportedFormat,
        "Phase One raw",
    );
}

#[test]
fn what_may_hide_an_offset_keeps_the_file_unless_nothing_moves() {
    let past_the_profile = srgb().len() as u32 + 20;
    for (page, cause) in [
        (page().bytes(65000, b"private"), "unknown tag 65000"),
        (page().long(34412, past_the_profile), "unknown tag 34412"),
        (
            page().with(65001, Value::Longs(vec![1, past_the_profile])),
            "unknown tag 65001",
        ),
        (
            page().with(65002, Value::Bytes(99, vec![1])),
            "tag 65002 has the unknown type 99",
        ),
        (
            maker_note(b"\x01\0 as Canon writes it"),
            "maker note (tag 37500)",
        ),
    ] {
        assert_kept_with(overrule, &tagged(page.clone()), Reason::Pointer, cause);
        assert_eq!(
            embedding(&tagged(page.clone()), &SMALL).unwrap_err().reason,
            Reason::Pointer
        );
        assert_shrinks(|profile| {
            in_order(Order::ProfileLast).build(&[page.clone().profile(profile)])
        });
    }
}

#[test]
fn what_cannot_hide_an_offset_moves() {
    for page in [
        page().with(65000, Value::Bytes(2, b"some text\0".into())),
        page().with(65000, Value::Shorts(vec![srgb().len() as u16 + 20; 3])),
        page().with(65000, Value::Longs(vec![1, u32::MAX])),
        page().bytes(37724, b"Adobe Photoshop Document Data Block\0"),
        maker_note(b"Nikon\0\x02\x10\0\0MM\0*"),
    ] {
        assert_shrinks(|profile| Style::default().build(&[page.clone().profile(profile)]));
    }
}

#[test]
fn bytes_that_nothing_owns_must_be_padding() {
    let build = |profile: &[u8], tail: &[u8]| {
        [&Style::default().build(&[page().profile(profile)]), tail].concat()
    };
    assert_kept_with(
        overrule,
        &build(&srgb(), b"\0\0index"),
        Reason::Pointer,
        "the 7 bytes at",
    );
    assert_kept(
        &build(&srgb(), b"II*\0\x08\0\0\0more"),
        Reason::Pointer,
        "the 12 bytes at",
    );
    for tail in [&[0; 100][..], b"\xcd", b"\0\0II*\0\xa6\xd3\0\0\0\0"] {
        assert_shrinks(|profile| build(profile, tail));
    }
}

#[test]
fn data_of_unknown_extent_keep_the_file() {
    for (page, cause) in [
        (page().short(259, 6), "old-style JPEG"),
        (page().long(519, 8), "old-style JPEG"),
        (page().without(279), "tag 279 does not give a length"),
        (
            page().with(279, Value::Longs(vec![48, 0, 48])),
            "tag 279 does not give a length",
        ),
        (
            page().long(34665, 1 << 30),
            "tag 34665 leads to no sound directory",
        ),
    ] {
        assert_kept(&tagged(page), Reason::Pointer, cause);
    }
}

#[test]
fn overlaps_keep_the_file() {
    let strip_at = |start| tagged(page().long(273, start).long(279, 20));
    assert_kept(&strip_at(100), Reason::DamagedProfile, "overlaps");
    let directory = strip_at(0).len() as u32 - 20;
    assert_kept(&strip_at(directory), Reason::DamagedImage, "overlap");
}

#[test]
fn a_profile_tag_must_be_one_list_of_bytes() {
    let file = tagged(page().bytes(34676, &srgb()));
    let twice = overwrite(file.clone(), find(&file, b"\x74\x87\x07\0"), b"\x73");
    assert_kept(&twice, Reason::DamagedProfile, "two profiles");
    let file = Style::default().build(&[page().with(PROFILE, Value::Longs(vec![1; 40]))]);
    assert_kept(&file, Reason::DamagedProfile, "holds no profile");
}

#[test]
fn signed_files_are_kept_unless_the_signature_may_break() {
    let link = xmp_packet(r#"dcterms:provenance="self#jumbf=c2pa""#, "");
    for last in [
        page().bytes(52545, b"manifest"),
        page().bytes(700, link.as_bytes()),
    ] {
        let build =
            |profile: &[u8]| Style::default().build(&[page().profile(profile), last.clone()]);
        assert_kept(&build(&srgb()), Reason::Signed, "C2PA");
        assert_same(
            &optimize(overrule, &build(&srgb())).unwrap(),
            &build(&SMALL),
        );
    }
}

#[test]
fn a_file_that_is_cut_anywhere_is_damaged() {
    for style in Style::all().step_by(5) {
        let file = intricate(&SMALL, style);
        for len in (4..file.len()).step_by(61) {
            assert_kept(&file[..len], Reason::DamagedImage, "");
        }
    }
}

#[test]
fn directories_that_loop_are_refused() {
    let file = tagged(page());
    assert_kept(&linked_to(&file, &file[4..8]), Reason::DamagedImage, "loop");
    let file = tagged(page().long(330, 0));
    let own_child = overwrite(
        file.clone(),
        find(&file, b"\x4a\x01\x04\0") + 8,
        &file[4..8],
    );
    assert_kept(&own_child, Reason::DamagedImage, "loop");
}

#[test]
fn nesting_and_directories_have_limits() {
    let nested = |depth| (0..depth).fold(page(), |child, _| page().child(330, child));
    shrunk(&tagged(nested(8)));
    assert_kept(&tagged(nested(9)), Reason::OverLimit, "more than 8 levels");

    let file = tagged(page());
    let link = |index: u32| (file.len() as u32 + 6 * index).to_le_bytes();
    let empty = (1..=200_000).flat_map(|index| [&[0, 0], &link(index)[..]].concat());
    let file = [linked_to(&file, &link(0)), empty.collect()].concat();
    assert_kept(&file, Reason::OverLimit, "200000 directories");
}

#[test]
fn one_profile_over_the_limit_keeps_all() {
    let second = profiles::display_p3().build();
    let file = Style::default().build(&[page().profile(&srgb()), page().profile(&second)]);
    let limit = srgb().len() + second.len() - 1;
    let set = |options: &mut Options| options.limits.profile_bytes = limit;
    assert_kept_with(set, &file, Reason::OverLimit, "the file's profiles");
}
