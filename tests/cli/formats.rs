//! WebP and TIFF files, through the command.

use iccpack_fixtures::tiff::{self, Directory, Style};
use iccpack_fixtures::{Picture, profiles, webp};

use crate::sandbox::Sandbox;

#[cfg(unix)]
#[test]
fn restore_brings_back_every_byte() {
    let (sandbox, profile) = (Sandbox::new(), profiles::srgb().build());
    for (number, (flags, image)) in webp::kinds().iter().enumerate() {
        let file = webp::with_profile(&profile, *flags, &[image]);
        sandbox.put(format!("in/{number}.webp"), &file);
    }
    for (number, style) in Style::all().enumerate() {
        sandbox.put(
            format!("in/{number}.tif"),
            &tiff::intricate(&profile, style),
        );
    }
    let originals = sandbox.tree("in");

    sandbox
        .run("optimize in --in-place --undo-log log")
        .exits(0);
    let results = sandbox.tree("in");
    assert!(
        originals
            .iter()
            .all(|(name, old)| results[name].len() < old.len())
    );
    sandbox
        .run("optimize in --in-place --undo-log log")
        .exits(0);
    assert!(sandbox.tree("in") == results);

    sandbox.run("restore log").exits(0);
    assert!(sandbox.tree("in") == originals);
}

#[test]
fn a_raw_file_is_reported_as_raw_whatever_its_name() {
    let preview = Directory::rgb(Picture::default()).profile(&profiles::srgb().build());
    let sensor = Directory::rgb(Picture::default()).short(259, 34713);
    let raw = Style::default().build(&[preview.child(330, sensor)]);
    let sandbox = Sandbox::with(&[("scan.tif", &raw)]);
    let ran = sandbox.run("optimize scan.tif --in-place --allow-trailer --break-signature --json");
    assert!(
        ran.text().contains("Nikon raw files are not supported"),
        "{ran:?}"
    );
    assert!(sandbox.read("scan.tif") == raw);
}
