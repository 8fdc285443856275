//! Files that are neither JPEG nor PNG.

use iccpack::Reason;

use super::*;

#[test]
fn other_image_formats_are_refused_by_name() {
    let files: &[(&[u8], &str)] = &[
        (b"GIF89a\x01\0\x01\0", "GIF"),
        (b"\0\0\0\x0cJXL \r\n\x87\n", "JPEG XL"),
    ];
    for &(head, name) in files {
        assert_kept(&[head, &srgb()].concat(), Reason::UnsupportedFormat, name);
    }
}

#[test]
fn anything_else_is_not_an_image() {
    assert_kept(b"", Reason::NotAnImage, "empty");
    for file in [
        &b"BMW owners' club minutes"[..],
        b"\xff",
        b"\x89PNG\n\x1a\n",
        &odd::video(),
    ] {
        assert_kept(file, Reason::NotAnImage, "neither an image");
    }
}
