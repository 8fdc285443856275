//! `optimize --undo-log` and `restore`.

use std::fs::{self, File};
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};

use iccpack_fixtures::{jpeg, png, profiles, tag};

use crate::faults::{many_photos, under_way};
use crate::sandbox::{Ran, Sandbox, drawing, photo, shrunk, year_2001};

const OPTIMIZE: &str = "optimize in --in-place --undo-log log";

fn two_files() -> Sandbox {
    Sandbox::with(&[("in/a/x.jpg", &photo()), ("in/b/y.png", &drawing())])
}

#[test]
fn every_kind_of_file_comes_back_byte_for_byte() {
    let sandbox = Sandbox::new();
    for (name, bytes) in iccpack_fixtures::files() {
        sandbox.put(format!("in/{name}"), &bytes);
    }
    let profile = profiles::srgb().build();
    for level in [0, 1, 9] {
        let chunk = png::iccp(&format!("Level {level}"), &png::zlib(&profile, level));
        sandbox.put(
            format!("in/deflate/{level}"),
            &png::insert(&png::rgb(), &chunk),
        );
    }
    let mut scattered = jpeg::icc_segments(&profile, 1574);
    scattered.insert(1, jpeg::segment(0xFE, b"a comment"));
    scattered.reverse();
    sandbox.put(
        "in/scattered",
        &jpeg::insert(&jpeg::rgb(), &scattered.concat()),
    );
    sandbox.backdate("in/srgb.jpg");
    fs::set_permissions(
        sandbox.path("in/srgb.jpg"),
        PermissionsExt::from_mode(0o440),
    )
    .unwrap();
    let originals = sandbox.tree("in");

    sandbox
        .run(&format!("{OPTIMIZE} in/srgb.icc"))
        .exits(0)
        .says("Shrank 16 of 17");
    sandbox
        .run("restore log")
        .exits(0)
        .says("Restored 16 of 16");
    assert!(sandbox.tree("in") == originals);
    assert_eq!(sandbox.modified("in/srgb.jpg"), year_2001());
    assert_eq!(sandbox.metadata("in/srgb.jpg").mode() & 0o777, 0o440);
    sandbox
        .run("restore log")
        .exits(0)
        .says("16 already original");
}

#[test]
fn the_golden_log_still_restores() {
    let golden = Sandbox::new();
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden/undo-log-v1");
    for name in ["log", "tree/pair.jpg", "tree/web/p3.png"] {
        golden.put(name, &fs::read(folder.join(name)).unwrap());
    }
    golden
        .run("restore log --root tree")
        .exits(0)
        .says("Restored 2 of 2");
    let hashes = golden
        .tree("tree")
        .into_values()
        .map(|file| crc32fast::hash(&file));
    assert_eq!(Vec::from_iter(hashes), [0x8B496EA6, 0x2A5987C4]);
}

#[test]
fn a_file_costs_little_beyond_its_path_and_the_distinct_profiles() {
    let profile = profiles::cmyk().build();
    let log_size = |files: usize| {
        let sandbox = Sandbox::new();
        for number in 0..files {
            let first = jpeg::embed(&jpeg::cmyk(), &profile);
            let second = [jpeg::gray(), vec![0; number]].concat();
            let pair = jpeg::mpf_pair(&first, &second, jpeg::Mpf::default());
            sandbox.put(format!("in/{number:02}"), &pair);
            // A run for each file is the worst case.
            sandbox.run(OPTIMIZE).exits(0).says("Shrank 1 of");
        }
        let root = sandbox.path("in").canonicalize().unwrap();
        sandbox.read("log").len() - files * root.join("00").as_os_str().len()
    };
    let (one, three) = (log_size(1), log_size(3));
    assert!(
        one < profile.len() && three - one <= 2 * 150,
        "{one}, {three}"
    );
}

#[test]
fn several_runs_on_one_log_are_undone_to_the_first_original() {
    let sandbox = two_files();
    let originals = sandbox.tree("in");
    sandbox.run(OPTIMIZE).exits(0);
    let log = sandbox.read("log");
    sandbox.run(OPTIMIZE).exits(0);
    assert!(sandbox.read("log") == log);
    sandbox
        .run("optimize in/a --in-place --undo-log log --level visual --name x")
        .exits(0)
        .says("Shrank 1");
    sandbox.run("restore log").exits(0).says("Restored 2 of 2");
    assert!(sandbox.tree("in") == originals);
}

#[test]
fn a_moved_tree_is_found_with_root() {
    let sandbox = two_files();
    let originals = sandbox.tree("in");
    for part in ["in/a", "in/b/y.png"] {
        sandbox
            .run(&format!("optimize {part} --in-place --undo-log log"))
            .exits(0);
    }
    fs::rename(sandbox.path("in"), sandbox.path("moved")).unwrap();
    sandbox.run("restore log").exits(1).says("give --root");
    sandbox.run("restore log --root moved").exits(0);
    assert!(sandbox.tree("moved") == originals);
}

#[test]
fn a_tree_may_move_between_runs() {
    let sandbox = two_files();
    let originals = sandbox.tree("in");
    sandbox.run(OPTIMIZE).exits(0);
    fs::rename(sandbox.path("in"), sandbox.path("moved")).unwrap();
    sandbox
        .run("optimize moved --in-place --undo-log log --name x")
        .exits(0)
        .says("Shrank 2");
    sandbox.run("restore log --root moved").exits(0);
    assert!(sandbox.tree("moved") == originals);
}

#[test]
fn an_edited_file_is_refused_and_the_others_are_restored() {
    let sandbox = two_files();
    sandbox.run(OPTIMIZE).exits(0);
    let mut edited = sandbox.read("in/a/x.jpg");
    *edited.iter_mut().nth_back(10).unwrap() ^= 1;
    sandbox.put("in/a/x.jpg", &edited);
    sandbox
        .run("restore log")
        .exits(1)
        .says("x.jpg: not restored: it has been edited");
    assert!(sandbox.tree("in").into_values().eq([edited, drawing()]));
}

#[test]
fn restore_follows_no_link_and_splits_none() {
    let sandbox = two_files();
    sandbox.put("in/z.jpg", &photo());
    sandbox.run(OPTIMIZE).exits(0);
    for (inside, outside) in [("in/a", "folder"), ("in/b/y.png", "file")] {
        fs::rename(sandbox.path(inside), sandbox.path(outside)).unwrap();
        symlink(sandbox.path(outside), sandbox.path(inside)).unwrap();
    }
    fs::hard_link(sandbox.path("in/z.jpg"), sandbox.path("twin")).unwrap();
    let before = sandbox.tree("");
    sandbox
        .run("restore log")
        .exits(1)
        .says("through a link")
        .says("hard links")
        .says("3 failed");
    assert!(sandbox.tree("") == before);
    sandbox
        .run("restore log --break-hard-links")
        .exits(1)
        .says("Restored 1 of 3");
}

#[test]
fn a_killed_run_is_undone_and_tidied() {
    let sandbox = many_photos();
    let (mut child, _report) = under_way(sandbox.command(&format!("{OPTIMIZE} --json -t 2")), 1);
    child.kill().unwrap();
    child.wait().unwrap();
    // A leftover in a folder of which the log knows nothing yet.
    sandbox.put("in/z/.iccpack-00000000aaaaaa.tmp", b"");
    assert_eq!(sandbox.read("in/0.jpg"), shrunk(&photo()));
    sandbox.run("restore log").exits(0);
    let photo = photo();
    assert!(sandbox.tree("in").values().all(|file| *file == photo));
}

#[test]
fn a_torn_record_is_passed_over_and_then_written_over() {
    let sandbox = two_files();
    let originals = sandbox.tree("in");
    sandbox.run(OPTIMIZE).exits(0);
    let sound = sandbox.read("log").len();
    let own = profiles::srgb().tag(b"desc", tag::desc("Late")).build();
    let late = jpeg::embed(&jpeg::rgb(), &own);
    sandbox.put("in/late.jpg", &late);
    sandbox.run(OPTIMIZE).exits(0);
    // As if the power had gone while the record was written, and so before the rename.
    sandbox.put("log", &sandbox.read("log")[..sound + 500]);
    sandbox.put("in/late.jpg", &late);

    sandbox
        .run("restore log")
        .exits(0)
        .says("incomplete")
        .says("Restored 2 of 2");
    sandbox.run(OPTIMIZE).exits(0).says("Shrank 3");
    assert!(
        !sandbox
            .run("restore log")
            .exits(0)
            .stderr
            .contains("incomplete")
    );
    assert!(
        sandbox
            .tree("in")
            .into_values()
            .eq(originals.into_values().chain([late]))
    );
}

#[test]
fn damage_is_reported_and_spares_the_rest() {
    let sandbox = two_files();
    for part in ["in/a", "in/b"] {
        sandbox
            .run(&format!("optimize {part} --in-place --undo-log log"))
            .exits(0);
    }
    let mut log = sandbox.read("log");
    log[1000] ^= 1;
    sandbox.put("log", &log);
    sandbox
        .run(OPTIMIZE)
        .exits(1)
        .says("log: the log is damaged");
    sandbox.run("restore log").exits(1).says("are damaged");
    assert!(
        sandbox
            .tree("in")
            .into_values()
            .eq([shrunk(&photo()), drawing()])
    );
}

#[test]
fn nothing_is_replaced_without_its_record() {
    let sandbox = two_files();
    sandbox.put("busy", b"");
    let busy = File::open(sandbox.path("busy")).unwrap();
    busy.lock().unwrap();
    let before = sandbox.tree("");
    for (log, cause) in [
        ("in/a/x.jpg", "not an undo log"),
        ("in", "a regular file"),
        ("gone/log", "gone/log: "),
        ("busy", "another run"),
    ] {
        sandbox
            .run(&format!("optimize in --in-place --undo-log {log}"))
            .exits(1)
            .says(cause);
    }
    sandbox.run("optimize in -o out --undo-log log").exits(2);
    assert!(sandbox.tree("") == before);
}

#[test]
fn a_full_log_stops_the_replacing() {
    let big = jpeg::embed(&jpeg::cmyk(), &profiles::cmyk_with_grids(9, 5).build());
    let sandbox = Sandbox::with(&[("in/big.jpg", &big)]);
    sandbox.run(OPTIMIZE).exits(0);
    sandbox.put("in/small.jpg", &photo());
    // Room for the start of a run, but not for a profile. `sh` counts in 512 or 1,024 bytes.
    let mut limited = std::process::Command::new("sh");
    let unit = limited.args(["-c", "ulimit -f 1; trap '' XFSZ; head -c 2000 log > unit"]);
    unit.current_dir(sandbox.path("")).output().unwrap();
    let blocks = (sandbox.read("log").len() + 200).div_ceil(sandbox.read("unit").len());
    let limited = sandbox.command_after(&format!("ulimit -f {blocks}"), OPTIMIZE);
    Ran::of(limited, &[])
        .exits(1)
        .says("small.jpg: not replaced, as the undo log cannot be written");
    sandbox.run("restore log").exits(0);
    assert!(sandbox.tree("in").into_values().eq([big, photo()]));
}
