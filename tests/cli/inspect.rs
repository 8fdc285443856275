//! `iccpack inspect`.

use iccpack_fixtures::{jpeg, profiles, tag};
use serde_json::json;

use crate::sandbox::{Sandbox, drawing, photo, shrunk};

#[test]
fn a_named_file_is_described_in_full() {
    let sandbox = Sandbox::with(&[("a.jpg", &[&photo()[..], b"unexplained"].concat())]);
    let text = sandbox.run("inspect a.jpg --allow-trailer").exits(0).text();
    let expected = [
        "v2.1, class mntr, RGB to XYZ",
        "run-length coded",
        "shared with gTRC, bTRC",
        "goes from exact on: does not affect colour",
        "Cannot change (trailer)",
    ];
    for words in expected {
        assert!(text.contains(words), "no {words:?} in:\n{text}");
    }
}

#[test]
fn a_folder_is_summed_up_by_distinct_profile() {
    let sandbox = Sandbox::with(&[
        ("in/a.jpg", &photo()),
        ("in/b/c.jpg", &photo()),
        ("in/d.png", &drawing()),
        ("in/e.jpg", &jpeg::rgb()),
        ("in/f.txt", b"words"),
    ]);
    let lines = sandbox.run("inspect in --json").exits(0).json();
    let [.., skipped, summary] = &lines[..] else {
        panic!("{lines:?}")
    };
    assert_eq!((lines.len(), &skipped["status"]), (6, &json!("skipped")));
    assert_eq!(
        summary["obstacles"],
        json!({"not-an-image": 1, "no-profile": 1})
    );
    let commonest = &summary["profiles"][0];
    assert_eq!(commonest["files"], 2);
    assert_eq!(
        commonest["stored_bytes"],
        2 * (photo().len() - jpeg::rgb().len())
    );
    assert_eq!(
        commonest["saved"]["exact"],
        2 * (photo().len() - shrunk(&photo()).len())
    );

    let table = sandbox.run("inspect in").exits(0).text();
    assert!(
        table.contains("Distinct profiles: 2 in 5 files") && !table.contains("rTRC"),
        "{table}"
    );
    assert!(
        table.lines().all(|line| line.chars().count() <= 80),
        "{table}"
    );
    let reasons = table.lines().find(|line| line.starts_with("Kept")).unwrap();
    sandbox.run("optimize in --dry-run").says(reasons);
}

#[test]
fn a_named_file_that_is_missing_or_no_image_is_an_error() {
    let sandbox = Sandbox::with(&[("a.txt", b"words"), ("b.png", &drawing())]);
    let ran = sandbox.run("inspect a.txt gone.jpg b.png").exits(1);
    assert!(
        ran.says("a.txt: neither an image")
            .says("gone.jpg: ")
            .text()
            .contains("b.png: PNG")
    );
}

#[test]
fn a_name_cannot_steer_the_terminal() {
    let profile = profiles::adobe_like().tag(b"desc", tag::desc("\x1b[2Jgone"));
    let sandbox = Sandbox::with(&[("in/a.icc", &profile.build())]);
    let text = sandbox.run("inspect -v in").exits(0).text();
    assert_eq!(
        (text.matches(r"\u{1b}[2Jgone").count(), text.find('\x1b')),
        (2, None)
    );
}
