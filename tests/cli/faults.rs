//! Full disks, forbidden folders, signals and closed pipes.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Read};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, ChildStdout, Command, Stdio};

use iccpack_fixtures::{Picture, png, profiles};
use rustix::process::{Pid, Signal, geteuid, kill_process};

use crate::sandbox::{Ran, Sandbox, photo, shrunk};

/// More than a pipe holds reports of, so a run whose report is not read cannot finish.
const MANY: usize = 600;

pub fn many_photos() -> Sandbox {
    let (sandbox, photo) = (Sandbox::new(), photo());
    (0..MANY).for_each(|number| sandbox.put(format!("in/{number}.jpg"), &photo));
    sandbox
}

/// Starts a command that has `--json`, and returns once it has reported so many files.
pub fn under_way(mut command: Command, reported: usize) -> (Child, BufReader<ChildStdout>) {
    let mut child = command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut report = BufReader::new(child.stdout.take().unwrap());
    assert_eq!((&mut report).lines().take(reported).count(), reported);
    (child, report)
}

/// Checks that every photo is whole. Returns how many are shrunk, and how many other files exist.
fn census(sandbox: &Sandbox) -> (usize, usize) {
    let (old, new) = (photo(), shrunk(&photo()));
    let photos = Vec::from_iter((0..MANY).map(|number| sandbox.read(format!("in/{number}.jpg"))));
    assert!(photos.iter().all(|photo| *photo == old || *photo == new));
    (
        photos.iter().filter(|&photo| *photo == new).count(),
        sandbox.names("in").len() - MANY,
    )
}

#[test]
fn a_signal_leaves_no_temporary_file_and_a_true_report() {
    let sandbox = many_photos();
    let command = sandbox.command("optimize in --in-place --json --threads 2");
    let (mut child, mut report) = under_way(command, 1);
    kill_process(Pid::from_child(&child), Signal::TERM).unwrap();
    let mut rest = String::new();
    report.read_to_string(&mut rest).unwrap();
    assert_eq!(child.wait().unwrap().signal(), Some(Signal::TERM.as_raw()));
    let summary: serde_json::Value = serde_json::from_str(rest.lines().last().unwrap()).unwrap();
    let (done, others) = census(&sandbox);
    assert!(done < MANY && others == 0);
    assert_eq!([&summary["shrunk"], &summary["failed"]], [done, 0]);
    assert_eq!(summary["interrupted"], true);
}

#[test]
fn a_signal_that_nohup_ignores_stays_ignored() {
    let sandbox = many_photos();
    let command = sandbox.command_after("trap '' HUP", "optimize in -o out --json");
    let (mut child, report) = under_way(command, 1);
    kill_process(Pid::from_child(&child), Signal::HUP).unwrap();
    assert_eq!(report.lines().count(), MANY);
    assert!(child.wait().unwrap().success());
}

#[test]
fn kills_damage_nothing_and_a_later_run_finishes_and_tidies() {
    let sandbox = many_photos();
    for reported in [1, 130, 260] {
        let command = sandbox.command("optimize in --in-place --json --threads 3");
        let (mut child, _report) = under_way(command, reported);
        child.kill().unwrap();
        child.wait().unwrap();
        assert!(census(&sandbox).0 >= reported);
    }
    sandbox.run("optimize in --in-place").exits(0);
    assert_eq!(census(&sandbox), (MANY, 0));
}

#[test]
fn only_abandoned_temporary_files_are_cleared() {
    const DEAD: &str = "d/.iccpack-00000000aaaaaa.tmp";
    const LIVE: &str = "d/.iccpack-11111111bbbbbb.tmp";
    for arguments in [
        "d --in-place",
        "d/a.jpg --in-place",
        "a.jpg -o d",
        "a.jpg -o d/a.jpg",
    ] {
        let sandbox = Sandbox::with(&[
            ("a.jpg", &photo()),
            ("d/a.jpg", &photo()),
            ("d/.iccpack-mine.tmp", b""),
            (DEAD, &photo()),
            (LIVE, b""),
        ]);
        let live = File::open(sandbox.path(LIVE)).unwrap();
        live.lock().unwrap();
        sandbox
            .run("optimize d --dry-run")
            .exits(0)
            .says("1 of 2 files");
        assert!(sandbox.path(DEAD).exists());
        sandbox.run(&format!("optimize {arguments}")).exits(0);
        assert_eq!(
            sandbox.names("d"),
            [&LIVE[2..], ".iccpack-mine.tmp", "a.jpg"],
            "{arguments}"
        );
    }
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let sandbox = many_photos();
    let (child, report) = under_way(sandbox.command("optimize in --in-place --json -t 2"), 1);
    drop(report);
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
    assert_eq!(census(&sandbox).1, 0);
}

#[test]
fn a_write_that_does_not_fit_fails_alone_and_leaves_the_old_file() {
    let pixels = png::encode(Picture::default(), png::Colour::Rgb, 8);
    let padded = png::insert(&pixels, &png::chunk(b"paDd", &[0; 400_000]));
    let big = png::embed(&padded, &profiles::srgb().build());
    for (arguments, folder) in [("--in-place", "in"), ("-o out", "out")] {
        let sandbox = Sandbox::with(&[("in/big", &big), ("in/small", &photo()), ("out/big", &big)]);
        let limited = sandbox.command_after("ulimit -f 100", &format!("optimize in {arguments}"));
        Ran::of(limited, &[])
            .exits(1)
            .says("iccpack: in/big: ")
            .says("File too large");
        assert!(
            sandbox
                .tree(folder)
                .into_values()
                .eq([big.clone(), shrunk(&photo())])
        );
    }
}

#[test]
fn few_file_descriptors_are_enough() {
    let sandbox = many_photos();
    let limited = sandbox.command_after("ulimit -n 32", "optimize in --in-place --threads 4");
    Ran::of(limited, &[]).exits(0);
    assert_eq!(census(&sandbox), (MANY, 0));
}

/// Runs the command as a user to whom permissions apply, and who owns the sandbox.
fn run_unprivileged(sandbox: &Sandbox, arguments: &str) -> Ran {
    const NOBODY: u32 = 65534;
    if !geteuid().is_root() {
        return sandbox.run(arguments);
    }
    let entries = walkdir::WalkDir::new(sandbox.path(""))
        .into_iter()
        .map(Result::unwrap);
    for entry in entries.filter(|entry| entry.metadata().unwrap().uid() == 0) {
        chown(entry.path(), Some(NOBODY), Some(NOBODY)).unwrap();
    }
    // The build folder may be closed to that user. A child process makes the copy, because a
    // file that we held open for writing could not be run while another test forks.
    let program = sandbox.command("").get_program().to_owned();
    let mut install = Command::new("install");
    assert!(
        install
            .arg(program)
            .arg(sandbox.path("iccpack"))
            .status()
            .unwrap()
            .success()
    );
    let mut command = Command::new(sandbox.path("iccpack"));
    command
        .current_dir(sandbox.path(""))
        .uid(NOBODY)
        .gid(NOBODY);
    command.args(arguments.split(' '));
    Ran::of(command, &[])
}

#[test]
fn forbidden_files_and_folders_fail_alone() {
    let names =
        ["closed/a", "fine", "read-only/a", "secret", "theirs"].map(|name| format!("in/{name}"));
    let sandbox = Sandbox::new();
    names.iter().for_each(|name| sandbox.put(name, &photo()));
    let is_theirs = chown(sandbox.path("in/theirs"), Some(1234), None).is_ok();
    let set_modes = |modes: [u32; 3]| {
        for (name, mode) in ["in/closed", "in/read-only", "in/secret"]
            .into_iter()
            .zip(modes)
        {
            fs::set_permissions(sandbox.path(name), PermissionsExt::from_mode(mode)).unwrap();
        }
    };
    set_modes([0o000, 0o555, 0o000]);
    let ran = run_unprivileged(&sandbox, "optimize in --in-place");
    set_modes([0o755; 3]);
    ran.exits(1)
        .says("in/closed: Permission denied")
        .says("in/read-only/a: cannot be replaced: Permission denied")
        .says("in/secret: Permission denied");
    let untouched = Vec::from_iter(sandbox.tree("in").values().map(|file| *file == photo()));
    assert_eq!(untouched, [true, false, true, true, is_theirs]);
}
