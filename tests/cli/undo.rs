//! `optimize --undo-log` and `restore`.

use std::fs::{self, File};
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::path::Path;

use iccpack_fixtures::{Picture, heif, jpeg, png, profiles, tag, tiff};

use crate::faults::{many_photos, under_way};
use crate::sandbox::{Ran, Sandbox, drawing, photo, shrunk, year_2001};

const OPTIMIZE: &str = "optimize in --in-place --undo-log log";
const ORIGINALS_OF_VERSION_1: [u32; 2] = [0x8B496EA6, 0x2A5987C4];

fn two_files() -> Sandbox {
    Sandbox::with(&[("in/a/x.jpg", &photo()), ("in/b/y.png", &drawing())])
}

/// A photo whose profile loses so many bytes of text that hardly compresses.
fn with_long_notice(length: usize) -> Vec<u8> {
    let mut noise = vec![0; length];
    blake3::Hasher::new().finalize_xof().fill(&mut noise);
    let text = String::from_iter(noise.iter().map(|byte| char::from(b' ' + byte % 95)));
    jpeg::embed(
        &jpeg::rgb(),
        &profiles::srgb().tag(b"cprt", tag::text(&text)).build(),
    )
}

/// A copy of a folder in `tests/golden`.
fn golden(name: &str) -> Sandbox {
    let (sandbox, folder) = (Sandbox::new(), Path::new("tests/golden").join(name));
    let entries = walkdir::WalkDir::new(&folder)
        .into_iter()
        .map(Result::unwrap);
    for file in entries.filter(|entry| entry.file_type().is_file()) {
        let name = file.path().strip_prefix(&folder).unwrap();
        sandbox.put(name, &fs::read(file.path()).unwrap());
    }
    sandbox
}

fn checksums(sandbox: &Sandbox) -> Vec<u32> {
    sandbox
        .tree("tree")
        .values()
        .map(|file| crc32fast::hash(file))
        .collect()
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
    sandbox.put("in/avif", &heif::avif(&profile));
    sandbox.put("in/heic", &heif::heic(&profile));
    for (number, style) in tiff::Style::all().enumerate() {
        sandbox.put(
            format!("in/tiff/{number}"),
            &tiff::intricate(&profile, style),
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

    sandbox.run(&format!("{OPTIMIZE} in/srgb.icc")).exits(0);
    let mut unchanged = sandbox.tree("in");
    unchanged.retain(|name, file| originals[name] == *file);
    assert!(unchanged.len() <= 3, "{:?}", unchanged.keys());
    let changed = originals.len() - unchanged.len();
    let ran = sandbox.run("restore log").exits(0);
    ran.says(&format!("Restored {changed} of {changed}"));
    assert!(sandbox.tree("in") == originals);
    assert_eq!(sandbox.modified("in/srgb.jpg"), year_2001());
    assert_eq!(sandbox.metadata("in/srgb.jpg").mode() & 0o777, 0o440);
    sandbox
        .run("restore log")
        .exits(0)
        .says(&format!("{changed} already original"));
}

#[test]
fn a_file_that_a_repair_made_larger_comes_back() {
    let without_gamut = profiles::cmyk_with_grids(5, 5).without(b"gamt").build();
    let original = shrunk(&jpeg::embed(&jpeg::cmyk(), &without_gamut));
    let sandbox = Sandbox::with(&[("in/x.jpg", &original)]);
    sandbox.run(&format!("{OPTIMIZE} --repair")).exits(0);
    assert!(sandbox.read("in/x.jpg").len() > original.len());
    sandbox.run("restore log").exits(0);
    assert_eq!(sandbox.read("in/x.jpg"), original);
}

#[test]
fn a_profile_that_became_an_srgb_chunk_comes_back() {
    let original = png::embed(&png::rgb(), &profiles::srgb().build());
    let sandbox = Sandbox::with(&[("in/x.png", &original)]);
    sandbox.run(&format!("{OPTIMIZE} --level web")).exits(0);
    assert!(memchr::memmem::find(&sandbox.read("in/x.png"), b"iCCP").is_none());
    sandbox.run("restore log").exits(0);
    assert_eq!(sandbox.read("in/x.png"), original);
}

#[test]
fn a_page_costs_a_few_bytes() {
    let picture = Picture {
        width: 2,
        height: 2,
    };
    let profile = profiles::srgb().build();
    let pages = Vec::from_iter((0..1000).map(|_| tiff::Directory::rgb(picture).profile(&profile)));
    let original = tiff::Style::default().build(&pages);
    let sandbox = Sandbox::with(&[("in/x.tif", &original)]);
    sandbox.run(OPTIMIZE).exits(0).says("Shrank 1");
    let size = sandbox.read("log").len();
    assert!(size < 20 * pages.len(), "{size}");
    sandbox.run("restore log").exits(0);
    assert!(sandbox.read("in/x.tif") == original);
}

#[test]
fn the_golden_logs_still_restore() {
    for (name, originals) in [
        ("undo-log-v1", &ORIGINALS_OF_VERSION_1[..]),
        (
            "undo-log-v2",
            &[0xB3830212, 0xE09599F7, 0x8B496EA6, 0x73DB43B6, 0xFD589498],
        ),
    ] {
        let sandbox = golden(name);
        sandbox.run("restore log --root tree").exits(0);
        assert_eq!(checksums(&sandbox), originals, "{name}");
    }
}

#[test]
fn a_log_of_version_1_can_be_continued() {
    let sandbox = golden("undo-log-v1");
    let old_log = sandbox.read("log");
    sandbox.put("none/notes.txt", b"notes");
    sandbox
        .run("optimize none --in-place --undo-log log")
        .exits(0);
    assert!(sandbox.read("log") == old_log);

    sandbox.put("tree/z.jpg", &photo());
    let again = "optimize tree --in-place --undo-log log --level visual --name x";
    sandbox.run(again).exits(0).says("Shrank 3");
    assert!(sandbox.read("log").starts_with(b"iccpack-undo\x02"));
    sandbox.run("restore log --root tree").exits(0);
    assert_eq!(checksums(&sandbox)[..2], ORIGINALS_OF_VERSION_1);
    assert_eq!(sandbox.read("tree/z.jpg"), photo());
}

#[test]
fn the_log_does_not_repeat_what_the_new_profile_holds() {
    let profile = profiles::srgb().build();
    let stream = png::zlib(&profile, 6);
    let drawing = png::insert(&png::rgb(), &png::iccp("sRGB", &stream));
    for file in [photo(), drawing] {
        let sandbox = Sandbox::with(&[("in/x", &file)]);
        let ran = sandbox
            .run(&format!("{OPTIMIZE} --json --verbose"))
            .exits(0);
        let size = sandbox.read("log").len();
        assert!(
            size < 1000 && stream.len() > 2500,
            "{size} of {}",
            stream.len()
        );
        let ran = ran
            .says("Shrank 1")
            .says(&format!("The undo log takes {size} bytes"));
        assert_eq!(ran.json()[1]["undo_log_bytes"], size);
    }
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
        one < profile.len() / 10 && three - one <= 2 * 150,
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
    let own = profiles::srgb().tag(b"desc", tag::desc("Late")).build();
    let late = jpeg::embed(&jpeg::rgb(), &own);
    sandbox.put("in/late.jpg", &late);
    sandbox.run(OPTIMIZE).exits(0);
    // As if the power had gone while the record was written, and so before the rename.
    let log = sandbox.read("log");
    sandbox.put("log", &log[..log.len() - 30]);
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
    let in_first_record = memchr::memmem::find(&log, b"x.jpg").unwrap();
    log[in_first_record] ^= 1;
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
    // No file may pass the limit that is set below, so the log must be the largest.
    let big = with_long_notice(20_000);
    let sandbox = Sandbox::with(&[("in/big.jpg", &big)]);
    sandbox.run(OPTIMIZE).exits(0);
    sandbox.put("in/small.jpg", &with_long_notice(3000));
    // Room for the start of a run, but not for a patch. `sh` counts in 512 or 1,024 bytes.
    let mut limited = std::process::Command::new("sh");
    let unit = limited.args(["-c", "ulimit -f 1; trap '' XFSZ; head -c 2000 log > unit"]);
    unit.current_dir(sandbox.path("")).output().unwrap();
    let blocks = (sandbox.read("log").len() + 200).div_ceil(sandbox.read("unit").len());
    let limited = sandbox.command_after(&format!("ulimit -f {blocks}"), OPTIMIZE);
    Ran::of(limited, &[])
        .exits(1)
        .says("small.jpg: not replaced, as the undo log cannot be written");
    sandbox.run("restore log").exits(0);
    assert!(
        sandbox
            .tree("in")
            .into_values()
            .eq([big, with_long_notice(3000)])
    );
}
