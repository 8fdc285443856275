//! What `optimize` takes, reports and refuses.

use iccpack_fixtures::{jpeg, profiles, tag};
use serde_json::json;

use crate::sandbox::{Sandbox, drawing, photo, shrunk};

fn mixed_folder() -> Sandbox {
    Sandbox::with(&[
        ("in/a.jpg", &photo()),
        ("in/b/plain.jpg", &jpeg::rgb()),
        ("in/b/z.png", &drawing()),
        ("in/notes.txt", b"notes"),
    ])
}

#[test]
fn a_dry_run_writes_nothing_and_foretells_the_saving() {
    let sandbox = mixed_folder();
    let before = sandbox.tree("");
    let foretold = sandbox.run("optimize in --dry-run --json").exits(0).json();
    assert!(sandbox.tree("") == before);
    let done = sandbox.run("optimize in --in-place --json").exits(0).json();
    assert_eq!(foretold[..4], done[..4]);
    let size = |tree: std::collections::BTreeMap<_, Vec<u8>>| tree.values().flatten().count();
    assert_eq!(
        foretold[4]["bytes_saved"],
        size(before) - size(sandbox.tree(""))
    );
}

#[cfg(unix)]
#[test]
fn json_has_a_line_for_each_file_and_a_summary() {
    let ran = mixed_folder()
        .run("optimize in gone.jpg -o out --json")
        .exits(1);
    let [a, plain, z, notes, gone, summary] = ran.json().try_into().unwrap();
    let saved = photo().len() - shrunk(&photo()).len();
    let profile_size = profiles::srgb().build().len();
    let mut expected = json!({
        "type": "file", "path": "in/a.jpg", "output": "out/a.jpg", "status": "shrunk",
        "format": "jpeg", "delta_e": 0.0, "mean_delta_e": 0.0, "notes": [], "repaired": false,
        "bytes_before": photo().len(), "bytes_after": photo().len() - saved,
        "profile": {
            "name": "sRGB, 1024 points",
            "bytes_before": profile_size, "bytes_after": profile_size - saved,
            "dropped": ["bkpt", "dmnd", "dmdd", "vued", "view", "lumi", "meas", "tech"],
        },
    });
    expected["profiles"] = json!([expected["profile"]]);
    assert_eq!(a, expected);
    assert_eq!([&plain["status"], &plain["reason"]], ["kept", "no-profile"]);
    assert_eq!([&z["format"], &notes["reason"]], ["png", "not-an-image"]);
    assert_eq!([&gone["status"], &summary["type"]], ["failed", "summary"]);
    let counts = ["files", "shrunk", "kept", "failed"].map(|key| summary[key].clone());
    assert_eq!(counts, [5, 2, 2, 1]);
    assert_eq!(
        summary["kept_by_reason"],
        json!({"no-profile": 1, "not-an-image": 1})
    );
}

#[test]
fn the_summary_gives_bytes_colour_error_and_reasons() {
    let saved = [photo(), drawing()].map(|file| file.len() - shrunk(&file).len());
    let ran = mixed_folder().run("optimize in -o out").exits(0);
    assert!(ran.stdout.is_empty());
    ran.says(&format!(
        "Shrank 2 of 4 files and saved {} bytes",
        saved[0] + saved[1]
    ))
    .says("Worst ΔE: 0\n")
    .says("Kept 2 files: 1 not-an-image, 1 no-profile");
}

#[test]
fn one_bad_file_does_not_stop_the_rest_and_quiet_still_names_it() {
    let sandbox = mixed_folder();
    let ran = sandbox
        .run("optimize gone.jpg in --in-place --quiet")
        .exits(1);
    assert_eq!(ran.says("iccpack: gone.jpg: ").stderr.lines().count(), 1);
    assert_eq!(sandbox.read("in/b/z.png"), shrunk(&drawing()));
}

#[test]
fn pipes_carry_shrunk_and_kept_files() {
    let sandbox = Sandbox::new();
    assert_eq!(
        sandbox.pipe("optimize - -o -", &photo()).exits(0).stdout,
        shrunk(&photo())
    );
    let kept = sandbox.pipe("optimize - -o -", b"text").exits(0);
    assert_eq!(kept.says("kept (not-an-image)").stdout, b"text");
    sandbox.pipe("optimize - -o new.png", &drawing()).exits(0);
    assert_eq!(sandbox.read("new.png"), shrunk(&drawing()));
}

#[test]
fn a_bare_profile_changes_only_when_it_is_named() {
    let profile = profiles::srgb().build();
    let sandbox = Sandbox::with(&[
        ("in/a.icc", &profile),
        ("in/b.icc", &profile),
        ("in/c", &profile),
    ]);
    sandbox
        .pipe("optimize in in/b.icc --files-from - --in-place", b"in/c")
        .exits(0);
    let results = Vec::from_iter(sandbox.tree("in").into_values());
    assert_eq!(
        results,
        [profile.clone(), shrunk(&profile), shrunk(&profile)]
    );
}

#[test]
fn results_and_reports_are_the_same_on_any_number_of_threads() {
    let sandbox = Sandbox::new();
    let slow = jpeg::embed(&jpeg::cmyk(), &profiles::cmyk().build());
    for number in 0..60 {
        let own = profiles::adobe_like().tag(b"desc", tag::desc(&format!("No. {}", number % 7)));
        let quick = jpeg::embed(&jpeg::rgb(), &own.build());
        sandbox.put(
            format!("in/{number:02}"),
            if number % 10 < 3 { &slow } else { &quick },
        );
    }
    let [one, many] = [1, 5].map(|threads| {
        let ran = sandbox.run(&format!("optimize in -o out --json --threads {threads}"));
        (ran.exits(0).json(), sandbox.tree("out"))
    });
    assert_eq!(one.0[60]["shrunk"], 60);
    assert!(one == many);
}

#[test]
fn a_run_longer_than_the_threads_may_run_ahead_reports_every_file_in_order() {
    let sandbox = Sandbox::with(&[("0", &photo())]);
    let names = Vec::from_iter((0..9000).map(|number| number.to_string()));
    let arguments = "optimize --files-from - --in-place --json --threads 3";
    let lines = sandbox
        .pipe(arguments, names.join("\n").as_bytes())
        .exits(1)
        .json();
    assert!(
        lines[..9000]
            .iter()
            .map(|line| line["path"].as_str().unwrap())
            .eq(&names)
    );
    assert_eq!([&lines[9000]["shrunk"], &lines[9000]["failed"]], [1, 8999]);
}

#[test]
fn flags_reach_the_library() {
    let trailer = [photo(), b"unexplained".to_vec()].concat();
    let sandbox = Sandbox::with(&[("a.jpg", &photo()), ("trailer.jpg", &trailer)]);
    let line = |flags: &str| {
        sandbox
            .run(&format!("optimize -n --json {flags}"))
            .exits(0)
            .json()
            .remove(0)
    };
    assert_eq!(line("trailer.jpg")["reason"], "trailer");
    assert_eq!(
        line("trailer.jpg --allow-trailer --check-pixels")["status"],
        "shrunk"
    );
    assert_eq!(
        line("a.jpg --keep bkpt,dmnd,dmdd,vued,view,lumi")["profile"]["dropped"],
        json!(["meas", "tech"])
    );
    let size = |flags: &str| line(&format!("a.jpg {flags}"))["bytes_after"].as_u64();
    assert!(size("--level lossless") > size("--layout strict"));
    assert!(size("--layout strict") > size(""));
    sandbox
        .run("optimize a.jpg --name Renamed --in-place")
        .exits(0);
    assert!(
        sandbox
            .read("a.jpg")
            .windows(7)
            .any(|bytes| bytes == b"Renamed")
    );
}

#[test]
fn wrong_usage_exits_with_2_and_writes_nothing() {
    let sandbox = mixed_folder();
    let before = sandbox.tree("");
    for arguments in [
        "in",
        "--in-place",
        "in -o out --in-place",
        "in --in-place --dry-run",
        "in -o out --threads 0",
        "in -o out --max-delta-e 1",
        "in -o out --level visual --max-delta-e NaN",
        "in -o out --level visual --max-delta-e -0.5",
        "in -o out --level lossless --name x",
        "in -o out --level lossless --drop dmnd",
        "in -o out --level lossless --source-only",
        "in -o out --keep toolong",
        "in -o -",
        "in -o in/.",
        "in -o in/notes.txt",
        "in/a.jpg -o in/a.jpg",
        "in/a.jpg -o - --json",
        "- --in-place",
        "- -o in",
        "- in -o out",
    ] {
        let ran = sandbox.run(&format!("optimize {arguments}"));
        assert_eq!(ran.status, Some(2), "{arguments}: {}", ran.stderr);
    }
    assert!(sandbox.tree("") == before && !sandbox.path("out").exists());
}

#[test]
fn the_summary_names_the_level_that_shrinks_large_tables() {
    let press = std::fs::read("fixtures/cmyk.jpg").unwrap();
    let hint = "--level web";
    for file in [shrunk(&press), press] {
        let sandbox = Sandbox::with(&[("press.jpg", &file)]);
        sandbox.run("optimize press.jpg --dry-run").says(hint);
    }
    let ran = mixed_folder().run("optimize in --dry-run");
    assert!(!ran.stderr.contains(hint));
}
