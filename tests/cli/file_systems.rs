//! The habits of NFS, SMB and FAT, which `file_systems.c` plays on a local disk.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{self, Command};
use std::sync::LazyLock;

use crate::sandbox::{Ran, Sandbox, drawing, photo, shrunk};

static MOCK: LazyLock<PathBuf> = LazyLock::new(|| {
    let library = Path::new(env!("CARGO_TARGET_TMPDIR")).join("file_systems.so");
    // Another run of the tests may be using the last one.
    let fresh = library.with_extension(process::id().to_string());
    let mut compiler = Command::new("cc");
    compiler.args(["-shared", "-fPIC", "tests/cli/file_systems.c", "-ldl", "-o"]);
    assert!(compiler.arg(&fresh).status().unwrap().success());
    fs::rename(fresh, &library).unwrap();
    library
});

/// A shell starts the command, so `arguments` may redirect its output.
fn run_on(habit: &str, sandbox: &Sandbox, arguments: &str) -> Ran {
    let preamble = format!("export HABIT={habit} LD_PRELOAD='{}'", MOCK.display());
    Ran::of(sandbox.command_after(&preamble, arguments), &[])
}

fn two_files() -> Sandbox {
    Sandbox::with(&[("in/a.jpg", &photo()), ("in/notes.txt", b"notes")])
}

#[test]
fn a_write_that_fails_only_at_close_gives_no_output() {
    for habit in ["late-error", "late-error,no-unnamed-files"] {
        for arguments in [
            "optimize in -o out",
            "optimize in/a.jpg -o out/new",
            "optimize in/a.jpg -o out/old",
            "optimize in --in-place",
            "extract in/a.jpg -o out/new",
        ] {
            let sandbox = two_files();
            sandbox.put("out/old", b"old");
            let before = sandbox.tree("");
            run_on(habit, &sandbox, arguments)
                .exits(1)
                .says("uota exceeded");
            assert!(sandbox.tree("") == before, "{habit}: {arguments}");
        }
    }
}

#[test]
fn a_late_error_in_redirected_output_is_reported() {
    for command in ["optimize", "extract"] {
        let arguments = format!("{command} in/a.jpg -o - > out");
        run_on("late-error", &two_files(), &arguments)
            .exits(1)
            .says("uota exceeded");
    }
}

#[test]
fn times_that_cannot_be_set_matter_only_with_preserve() {
    let sandbox = two_files();
    run_on("no-times", &sandbox, "optimize in -o out").exits(0);
    assert_eq!(sandbox.read("out/notes.txt"), b"notes");
    run_on("no-times", &sandbox, "optimize in -o exact --preserve")
        .exits(1)
        .says("its times would be lost");
    assert!(sandbox.names("exact").is_empty());
}

#[test]
fn smb_can_replace_files_and_continue_an_undo_log() {
    for habit in ["no-full-sync", "binding-locks"] {
        let sandbox = Sandbox::with(&[("in/a.jpg", &photo()), ("in/b.png", &drawing())]);
        let originals = sandbox.tree("in");
        for name in ["a.jpg", "b.png"] {
            let arguments = format!("optimize in/{name} --in-place --undo-log log");
            run_on(habit, &sandbox, &arguments)
                .exits(0)
                .says("Shrank 1");
        }
        run_on(habit, &sandbox, "restore log").exits(0);
        assert!(sandbox.tree("in") == originals);
        run_on(habit, &sandbox, "optimize in/a.jpg -o in/b.png").exits(0);
        assert_eq!(sandbox.read("in/b.png"), shrunk(&photo()));
    }
}

#[test]
fn an_acl_survives_a_server_that_drops_it_on_chmod() {
    let sandbox = two_files();
    let path = sandbox.path("in/a.jpg");
    fs::set_permissions(&path, PermissionsExt::from_mode(0o640)).unwrap();
    // Not every file system has attributes.
    let acl = xattr::set(&path, "user.nfs4_acl", b"friends").map(|()| b"friends".to_vec());
    run_on("chmod-drops-acl", &sandbox, "optimize in --in-place")
        .exits(0)
        .says("Shrank 1");
    assert_eq!(xattr::get(&path, "user.nfs4_acl").ok().flatten(), acl.ok());
}
