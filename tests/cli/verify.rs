//! `iccpack verify`.

use std::process::Stdio;

use iccpack_fixtures::{Picture, jpeg, png, profiles, tag};
use serde_json::{Value, json};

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

/// Sources, and thumbnails of them under every kind of name.
fn thumbnails() -> Sandbox {
    let half = Picture {
        width: 64,
        height: 24,
    };
    let (bad, plain) = (jpeg::encode(half, jpeg::Colour::Rgb), png::rgb());
    let good = jpeg::embed(&bad, &profiles::display_p3().build());
    Sandbox::with(&[
        ("old/a.png", &drawing()),
        ("old/forgotten.png", &plain),
        ("old/two.jpg", &photo()),
        ("old/two.png", &plain),
        ("new/64/a.jpg", &good),
        ("new/a@2x.JPG", &bad),
        ("new/index.html", b"no image"),
        ("new/stray.jpg", &good),
        ("new/two-64w.jpg", &bad),
    ])
}

#[test]
fn thumbnails_find_their_sources_and_are_counted_by_cause() {
    let sandbox = thumbnails();
    let lines = sandbox
        .run("verify --derived old new --json")
        .exits(1)
        .json();
    let (summary, files) = lines.split_last().unwrap();
    let fate = |line: &Value| {
        json!([
            line["source_path"],
            line["path"],
            line["failure"]["reason"],
            line["cause"]
        ])
    };
    let expected = json!([
        ["a.png", "64/a.jpg", null, null],
        ["a.png", "a@2x.JPG", "colour-shift", "profile-dropped"],
        [null, "forgotten.png", "missing", null],
        [null, "stray.jpg", "missing", null],
        [null, "two-64w.jpg", "ambiguous-source", null],
    ]);
    let fates = json!(Vec::from_iter(files.iter().map(fate)));
    assert_eq!(fates.to_string().replace(r"\\", "/"), expected.to_string());
    assert_eq!(summary["failed_by_cause"], json!({"profile-dropped": 1}));
    sandbox.run("verify --derived old new/64/a.jpg").exits(0);
}

#[test]
fn every_report_names_the_cause() {
    let sandbox = thumbnails();
    let table = sandbox
        .run("verify --derived old new --junit r.xml --html r.html")
        .exits(1)
        .text();
    assert!(table.ends_with("Causes: 1 profile-dropped\n"), "{table}");
    let [junit, page] =
        ["r.xml", "r.html"].map(|name| String::from_utf8(sandbox.read(name)).unwrap());
    assert!(junit.contains(r#"<property name="cause" value="profile-dropped"/>"#));
    assert!(page.contains("1 profile-dropped</span>") && page.contains("ΔE heat map"));
    for report in [table, junit, page] {
        assert!(report.contains("keep it, or convert to sRGB first"));
    }
}

#[test]
fn pairs_may_be_listed_as_people_save_lists() {
    let sandbox = thumbnails();
    let utf16 = "\u{FEFF}old/a.png\tnew/stray.jpg\r\n"
        .encode_utf16()
        .flat_map(u16::to_le_bytes);
    for (folders, list) in [
        ("", &b"old/a.png\tnew/stray.jpg"[..]),
        ("", b"\r\n\"old/a.png\" \t\t new/stray.jpg\t\r\n\r\n"),
        ("", b"old/a.png\0new/stray.jpg\0"),
        ("", &Vec::from_iter(utf16)),
        ("old new", b"a.png\nstray.jpg\n"),
    ] {
        let ran = sandbox.pipe(&format!("verify --derived --pairs - {folders}"), list);
        assert!(ran.exits(0).text().starts_with("Passed 1 of 1 file"));
    }
    for list in [
        "old/a.png\n",
        "old/a.png,new/stray.jpg\nold/a.png,new/stray.jpg\n",
        "a\tb\tc",
    ] {
        let ran = sandbox.pipe("verify --derived --pairs -", list.as_bytes());
        ran.exits(1).says("with a tab between them");
    }
    sandbox
        .pipe("verify --pairs -", b"\n")
        .exits(1)
        .says("no files to compare");
}

#[test]
fn options_that_make_no_sense_together_are_refused() {
    let sandbox = thumbnails();
    for arguments in [
        "--derived --max-delta-e 2 old new",
        "--derived --level web old new",
        "--table-max-delta-e 9 old new",
        "--ignore colour old new",
        "--pairs - old",
        "--pairs - old new/stray.jpg",
    ] {
        sandbox.run(&format!("verify {arguments}")).exits(2);
    }
}

#[test]
fn the_page_keeps_the_absolute_intent_apart_from_what_its_pictures_show() {
    let tinted = profiles::srgb()
        .tag(b"wtpt", tag::xyz([0.7, 1.0, 0.4]))
        .header(12, b"spac");
    let sandbox = Sandbox::with(&[
        ("a.png", &drawing()),
        ("b.png", &png::embed(&png::rgb(), &tinted.build())),
    ]);
    let line = &sandbox
        .run("verify a.png b.png --json --html r.html")
        .exits(1)
        .json()[0];
    assert_eq!(line["gamut"]["intent"], "absolute");
    let page = String::from_utf8(sandbox.read("r.html")).unwrap();
    for (over, label) in [
        ("pixels", "in the pixels"),
        ("gamut", "in a gamut, in the absolute intent"),
    ] {
        let figure = (line[over]["max"].as_f64().unwrap() * 1000.0).ceil() / 1000.0;
        assert!(
            page.contains(&format!("{label}</dt><dd>{figure:.3}")),
            "{label}"
        );
    }
}

#[test]
fn the_web_level_allows_what_it_does_to_tables_and_no_more() {
    let sandbox = Sandbox::with(&[
        ("old/inks.jpg", include_bytes!("../../fixtures/cmyk.jpg")),
        ("old/srgb.png", include_bytes!("../../fixtures/srgb.png")),
        ("drawing.png", &drawing()),
    ]);
    sandbox.run("optimize old -o new --level web").exits(0);
    let lines = sandbox
        .run("verify old new --level web --json")
        .exits(0)
        .json();
    assert_eq!(lines[1]["after"]["source"], "srgb");
    for stricter in ["", "--level exact", "--level web --table-mean-delta-e 0.01"] {
        sandbox.run(&format!("verify old new {stricter}")).exits(1);
    }
    sandbox
        .run("verify drawing.png new/srgb.png --level web")
        .exits(1);
}
