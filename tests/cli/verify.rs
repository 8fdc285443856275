//! `iccpack verify`.

use std::process::Stdio;

use iccpack_fixtures::{jpeg, png};
use serde_json::json;

use crate::sandbox::{Sandbox, drawing, photo, shrunk};

/// Two folders, with one file of each fate.
fn trees() -> Sandbox {
    Sandbox::with(&[
        ("old/a/lost.jpg", &photo()),
        ("old/a.b/shrunk.jpg", &photo()),
        ("new/a.b/shrunk.jpg", &shrunk(&photo())),
        ("new/extra.jpg", &jpeg::rgb()),
        ("old/notes.txt", b"the same"),
        ("new/notes.txt", b"the same"),
        ("old/stripped.png", &drawing()),
        ("new/stripped.png", &png::rgb()),
    ])
}

#[test]
fn the_results_of_optimize_pass_even_inside_the_originals() {
    let sandbox = Sandbox::with(&[("a.jpg", &photo()), ("b/c.png", &drawing()), ("d", b"text")]);
    sandbox.run("optimize . -o out --level visual").exits(0);
    let ran = sandbox.run("verify . out").exits(0);
    assert!(
        ran.text()
            .starts_with("Passed 3 of 3 files, 1 of them identical;"),
        "{ran:?}"
    );
    sandbox.run("verify a.jpg out").exits(0);
}

#[test]
fn trees_are_matched_by_path_and_every_failure_is_named() {
    let sandbox = trees();
    let lines = sandbox.run("verify old new --json").exits(1).json();
    let (summary, files) = lines.split_last().unwrap();
    let fates = files
        .iter()
        .map(|line| json!([line["path"], line["failure"]["reason"]]));
    let expected = json!([
        ["a/lost.jpg", "missing"],
        ["a.b/shrunk.jpg", null],
        ["extra.jpg", "missing"],
        ["notes.txt", null],
        ["stripped.png", "colour-shift"],
    ]);
    assert_eq!(
        json!(Vec::from_iter(fates)).to_string().replace(r"\\", "/"),
        expected.to_string()
    );
    assert_eq!(
        summary["failed_by_reason"],
        json!({"colour-shift": 1, "missing": 2})
    );
    assert_eq!(sandbox.run("verify old new --json -t 1").json(), lines);

    let mut line = files[4].as_object().unwrap().clone();
    line.retain(|key, _| key != "type" && key != "path");
    let verdict = iccpack::verify(&drawing(), &png::rgb(), &Default::default());
    let verdict = serde_json::to_string(&verdict).unwrap();
    assert_eq!(
        line,
        serde_json::from_str::<serde_json::Map<_, _>>(&verdict).unwrap()
    );
}

#[test]
fn the_table_lists_failures_and_on_request_passes() {
    let sandbox = trees();
    let table = sandbox.run("verify old new").exits(1).text();
    for expected in [
        "worst pixel at",
        "after: untagged, so taken as sRGB",
        "after: there is no such",
    ] {
        assert!(table.contains(expected), "{table}");
    }
    assert!(!table.contains("shrunk.jpg"));
    assert!(
        sandbox
            .run("verify old new -v")
            .text()
            .contains("shrunk.jpg")
    );
}

#[test]
fn thresholds_decide_the_exit_status() {
    let sandbox = trees();
    let verify = |flags| sandbox.pipe(&format!("verify old/stripped.png - {flags}"), &png::rgb());
    verify("--max-delta-e 50").exits(0);
    verify("--max-delta-e 50 --mean-delta-e 0.5").exits(1);
    verify("--max-delta-e -1").exits(2);
    verify("--mean-delta-e NaN").exits(2);
}

#[test]
fn comparing_nothing_is_no_pass() {
    let sandbox = trees();
    std::fs::create_dir(sandbox.path("empty")).unwrap();
    sandbox
        .run("verify empty empty")
        .exits(1)
        .says("no files to compare");
    for arguments in [
        "verify old nowhere",
        "verify nowhere old",
        "verify nowhere nowhere",
    ] {
        assert!(sandbox.run(arguments).exits(1).text().contains("missing: "));
    }
}

#[test]
fn a_closed_pipe_does_not_turn_a_failure_into_a_pass() {
    let sandbox = trees();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = sandbox.command("verify old new --junit report.xml");
    let status = command
        .stdout(writer)
        .stdin(Stdio::null())
        .status()
        .unwrap();
    assert_eq!(status.code(), Some(1));
    assert!(sandbox.path("report.xml").exists());
}

#[test]
fn a_report_never_replaces_an_image() {
    let sandbox = trees();
    sandbox
        .run("verify --html old/stripped.png old new")
        .exits(2);
    sandbox
        .run("optimize -n --html old/stripped.png new")
        .exits(2);
    assert_eq!(sandbox.read("old/stripped.png"), drawing());
    sandbox
        .run("verify old new --junit no/report.xml")
        .exits(1)
        .says("no such folder");
}

#[cfg(unix)]
#[test]
fn junit_is_well_formed_whatever_the_names() {
    let sandbox = trees();
    sandbox.put("old/<a b=\"&\">]]>\x1b\u{FFFF}.jpg", &photo());
    sandbox.run("verify old new --junit report.xml").exits(1);
    let xml = String::from_utf8(sandbox.read("report.xml")).unwrap();
    let document = roxmltree::Document::parse(&xml).unwrap();
    let all = |name| {
        Vec::from_iter(
            document
                .descendants()
                .filter(|node| node.has_tag_name(name)),
        )
    };
    let suite = all("testsuite")[0];
    assert_eq!(
        [suite.attribute("tests"), suite.attribute("failures")],
        [Some("6"), Some("4")]
    );
    assert_eq!((all("testcase").len(), all("failure").len()), (6, 4));
    let name = all("testcase")[0].attribute("name");
    assert_eq!(name, Some("<a b=\"&\">]]>\\u{1b}\u{FFFD}.jpg"));
    assert_eq!(all("failure")[3].attribute("type"), Some("colour-shift"));
}

#[cfg(unix)]
#[test]
fn links_are_followed_to_files_and_otherwise_must_match() {
    let sandbox = trees();
    let link = |target, name| std::os::unix::fs::symlink(target, sandbox.path(name)).unwrap();
    for (name, old, new) in [
        ("x", "stripped.png", "stripped.png"),
        ("y", ".", "."),
        ("z", "p", "q"),
    ] {
        link(old, format!("old/{name}"));
        link(new, format!("new/{name}"));
    }
    let lines = sandbox.run("verify old new --json").json();
    let reasons = Vec::from_iter(lines[5..8].iter().map(|line| &line["failure"]["reason"]));
    assert_eq!(json!(reasons), json!(["colour-shift", null, "unreadable"]));
}
