//! `iccpack extract` and `iccpack embed`.

use iccpack_fixtures::{jpeg, png, profiles};

use crate::sandbox::{Sandbox, drawing, photo};

#[test]
fn a_profile_moves_from_one_image_to_another() {
    let sandbox = Sandbox::with(&[("tagged.jpg", &photo()), ("bare.jpg", &jpeg::rgb())]);
    sandbox.run("extract tagged.jpg -o it.icc").exits(0);
    assert_eq!(sandbox.read("it.icc"), profiles::srgb().build());
    sandbox.run("embed bare.jpg it.icc -o bare.jpg").exits(0);
    assert_eq!(sandbox.read("bare.jpg"), photo());

    let embedded = sandbox.pipe("embed - tagged.jpg -o -", &drawing()).exits(0);
    let extracted = sandbox.pipe("extract - -o -", &embedded.stdout).exits(0);
    assert_eq!(extracted.stdout, profiles::srgb().build());
}

#[test]
fn a_refusal_names_the_file_at_fault_and_writes_nothing() {
    let srgb = profiles::srgb().build();
    let signed = png::insert(&png::rgb(), &png::chunk(b"caBX", b""));
    let sandbox = Sandbox::with(&[
        ("gray.png", &png::gray()),
        ("signed.png", &signed),
        ("srgb.icc", &srgb),
        ("cut.icc", &srgb[..400]),
    ]);
    let before = sandbox.tree("");
    let refused = |arguments, status, message| sandbox.run(arguments).exits(status).says(message);
    refused(
        "embed gray.png srgb.icc -o out",
        1,
        "gray.png: the profile is for RGB",
    );
    refused(
        "embed gray.png cut.icc -o out",
        1,
        "cut.icc: the profile has 400 of",
    );
    refused("embed signed.png srgb.icc -o out", 1, "--break-signature");
    refused("embed signed.png srgb.icc -o srgb.icc", 2, "would be lost");
    refused(
        "extract gray.png -o out",
        1,
        "gray.png: the image has no embedded profile",
    );
    refused("extract signed.png -o ./signed.png", 2, "would be lost");
    assert_eq!(sandbox.tree(""), before);
}

#[test]
fn a_chunk_that_outranks_the_new_profile_is_pointed_out() {
    let image = png::insert(&png::rgb(), &png::chunk(b"cICP", &[1, 13, 0, 1]));
    let sandbox = Sandbox::with(&[("a.png", &image), ("b.png", &drawing())]);
    sandbox
        .run("embed a.png b.png -o c.png")
        .exits(0)
        .says("cICP chunk outranks");
}
