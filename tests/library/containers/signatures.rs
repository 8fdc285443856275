//! Files that any change would invalidate.

use iccpack::Reason;
use iccpack_fixtures::png::{self, chunk};

use super::odd::*;
use super::*;

const LINK: &str = r#"dcterms:provenance="https://example.com/manifest.c2pa""#;

fn assert_signed(framing: &Framing, cause: &str, build: impl Fn(&[u8]) -> Vec<u8>) {
    let file = build(&framing.large);
    assert_kept_with(
        |options| options.allow_trailer = true,
        &file,
        Reason::Signed,
        cause,
    );
    framing.assert_shrinks_with(|options| options.break_signature = true, build);
}

#[test]
fn a_manifest_keeps_a_file_unless_the_signature_may_break() {
    assert_signed(&JPEG, "C2PA", |profile| {
        jpeg_with(&[&jumbf(b"c2pa"), profile])
    });
    assert_signed(&JPEG, "C2PA", |profile| {
        progressive(profile, &jumbf(b"c2pa"))
    });
    let manifest = chunk(b"caBX", b"a manifest");
    assert_signed(&PNG, "C2PA", |profile| png_with(&[&manifest, profile]));
    assert_signed(&PNG, "C2PA", |profile| {
        before_chunk(&png_with(&[profile]), b"IEND", &manifest)
    });
}

#[test]
fn so_does_a_link_to_a_manifest() {
    let element = "<dcterms:provenance>https://example.com/a.c2pa</dcterms:provenance>";
    for link in [xmp(LINK, ""), xmp("", element)] {
        assert_signed(&JPEG, "XMP", |profile| jpeg_with(&[&link, profile]));
    }
    let packet = xmp_packet(LINK, "").into_bytes();
    for (compressed, text) in [(0, packet.clone()), (1, png::zlib(&packet, 6))] {
        let link = chunk(
            b"iTXt",
            &[b"XML:com.adobe.xmp\0", &[compressed, 0, 0, 0][..], &text].concat(),
        );
        assert_signed(&PNG, "XMP", |profile| png_with(&[profile, &link]));
    }
}

#[test]
fn xmp_is_inflated_only_up_to_the_limit_and_then_may_hide_a_link() {
    let text = png::zlib(&[b' '; 30_000], 6);
    let half = chunk(b"zTXt", &[b"XML:com.adobe.xmp\0\0", &text[..]].concat());
    let build = |profile: &[u8]| png_with(&[profile, &half, &half]);
    PNG.assert_shrinks_with(|options| options.limits.inflated_bytes = 60_000, build);
    assert_kept_with(
        |options| options.limits.inflated_bytes = 59_999,
        &build(&PNG.large),
        Reason::Signed,
        "over 59999 bytes",
    );
}

#[test]
fn so_does_a_dsig_pair() {
    let signature = chunk(b"dSIG", b"a signature");
    assert_signed(&PNG, "dSIG", |profile| {
        before_chunk(&png_with(&[&signature, profile]), b"IEND", &signature)
    });
}

#[test]
fn other_boxes_and_the_mere_word_are_no_signature() {
    let caption = xmp("", "<dc:title>Of unknown provenance</dc:title>");
    JPEG.assert_shrinks(|profile| jpeg_with(&[&jumbf(b"json"), &caption, profile]));
}

#[test]
fn leave_to_break_a_signature_allows_nothing_else() {
    let file = [
        &jpeg_with(&[&jumbf(b"c2pa"), &JPEG.large])[..],
        b"a trailer",
    ]
    .concat();
    assert_kept_with(
        |options| options.break_signature = true,
        &file,
        Reason::Trailer,
        "unknown",
    );
}
