//! Where `optimize -o` puts things.

use std::fs;

use crate::sandbox::{Sandbox, drawing, photo, shrunk, year_2001};

#[test]
fn the_output_folder_is_complete_and_keeps_the_structure() {
    let minimal = shrunk(&drawing());
    let sandbox = Sandbox::with(&[
        ("in/a/x.png", &drawing()),
        ("in/b/x.png", &minimal),
        ("in/b/.hidden", b""),
        ("in/cut.jpg", &photo()[..900]),
    ]);
    fs::create_dir(sandbox.path("in/empty")).unwrap();
    let mut expected = sandbox.tree("in");
    sandbox.run("optimize in -o deep/out").exits(0);
    assert!(sandbox.tree("in") == expected);
    expected.insert("a/x.png".into(), minimal);
    assert!(sandbox.tree("deep/out") == expected);
    assert!(sandbox.path("deep/out/empty").is_dir());
}

#[test]
fn one_file_goes_to_a_file_and_several_into_a_folder() {
    let sandbox = Sandbox::with(&[
        ("in/a.jpg", &photo()),
        ("in/b.png", &drawing()),
        ("out/old", b"old"),
    ]);
    for arguments in [
        "in/a.jpg -o out/new",
        "in/a.jpg -o out/old",
        "in/a.jpg -o out",
        "in/a.jpg -o out/slash/",
        "in/a.jpg in/b.png ./in/a.jpg -o out/both",
        "--files-from - -o out/listed",
    ] {
        sandbox
            .pipe(&format!("optimize {arguments}"), b"in/b.png")
            .exits(0);
    }
    let expected = [
        "a.jpg",
        "both/a.jpg",
        "both/b.png",
        "listed/b.png",
        "new",
        "old",
        "slash/a.jpg",
    ];
    assert_eq!(sandbox.names("out"), expected);
    assert_eq!(sandbox.read("out/old"), shrunk(&photo()));
}

#[test]
fn an_output_inside_the_input_is_not_walked() {
    let sandbox = Sandbox::with(&[("in/a.jpg", &photo()), ("in/z/b.jpg", &photo())]);
    for _ in 0..2 {
        sandbox.run("optimize in -o ./in/z/../small").exits(0);
        assert_eq!(
            sandbox.names("in"),
            ["a.jpg", "small/a.jpg", "small/z/b.jpg", "z/b.jpg"]
        );
    }
}

#[test]
fn of_two_inputs_for_one_output_the_first_wins_and_the_second_fails() {
    let sandbox = Sandbox::with(&[
        ("a/x", &photo()),
        ("b/x", &drawing()),
        ("b/y", b"y"),
        ("c/x/z", b"z"),
    ]);
    for inputs in ["a b", "a/x b/x", "a b/x", "a c"] {
        sandbox
            .run(&format!("optimize {inputs} -o out"))
            .exits(1)
            .says("x: not written, because another input goes to out");
        assert_eq!(sandbox.read("out/x"), shrunk(&photo()));
    }
    assert_eq!(sandbox.names("out"), ["x", "y"]);
}

#[test]
fn with_parents_each_input_keeps_its_path() {
    let sandbox = Sandbox::with(&[("a/2023/1.jpg", &photo()), ("a/2024/1.jpg", &drawing())]);
    let list = b"a\na/2023\na/2023/1.jpg\n./a/2024/1.jpg\n";
    let inputs = [
        "a",
        "a/2023 a/2024/",
        "a/2023/1.jpg ./a/2024/1.jpg",
        "--files-from -",
    ];
    for (number, inputs) in inputs.into_iter().enumerate() {
        let out = format!("out{number}");
        let ran = sandbox.pipe(&format!("optimize {inputs} --parents -o {out}"), list);
        ran.exits(0).says("Shrank 2 of 2");
        assert_eq!(sandbox.names(&out), ["a/2023/1.jpg", "a/2024/1.jpg"]);
        assert_eq!(sandbox.read(out + "/a/2024/1.jpg"), shrunk(&drawing()));
    }
    for misuse in ["--in-place", "-o -"] {
        sandbox
            .run(&format!("optimize a --parents {misuse}"))
            .exits(2)
            .says("--parents");
    }
}

#[test]
fn with_parents_no_path_leads_out_of_the_output_or_onto_an_input() {
    let sandbox = Sandbox::with(&[("a/b/x", &photo())]);
    sandbox
        .run("optimize a/../a/b/../b/x --parents -o up")
        .exits(0);
    assert_eq!(sandbox.names("up"), ["b/x"]);
    let mut absolute = sandbox.command("optimize --parents -o whole");
    assert!(
        absolute
            .arg(sandbox.path("a/b/x"))
            .output()
            .unwrap()
            .status
            .success()
    );
    assert!(matches!(&sandbox.names("whole")[..], [only] if only.ends_with("/a/b/x")));
    for input in ["a", "a/b/x"] {
        let ran = sandbox.run(&format!("optimize {input} --parents -o ."));
        ran.exits(1).says("is among the inputs");
    }
    assert_eq!(sandbox.read("a/b/x"), photo());
}

#[test]
fn an_output_never_overwrites_an_input() {
    let sandbox = Sandbox::with(&[
        ("a/x", &photo()),
        ("b/x", b"mine"),
        ("c/c/x", b"outer"),
        ("c/c/c/x", b"inner"),
    ]);
    sandbox
        .run("optimize a/x b/x -o b")
        .exits(1)
        .says("is among the inputs");
    sandbox
        .run("optimize c/c -o c")
        .exits(1)
        .says("is among the inputs");
    assert_eq!(sandbox.read("b/x"), b"mine");
    assert_eq!(sandbox.read("c/c/x"), b"outer");
}

#[test]
fn unchanged_files_keep_their_time_and_changed_ones_on_request() {
    for (destination, folder) in [("--in-place", "in"), ("-o out", "out")] {
        for preserve in ["", "--preserve"] {
            let sandbox = Sandbox::with(&[
                ("in/big.png", &drawing()),
                ("in/small.png", &shrunk(&drawing())),
            ]);
            sandbox.backdate("in/big.png");
            sandbox.backdate("in/small.png");
            sandbox
                .run(&format!("optimize in {destination} {preserve}"))
                .exits(0);
            let is_old = |name| sandbox.modified(&format!("{folder}/{name}")) == year_2001();
            assert!(is_old("small.png"));
            assert_eq!(is_old("big.png"), !preserve.is_empty());
        }
    }
}

#[cfg(unix)]
mod unix {
    use std::os::unix::fs::{FileTypeExt, MetadataExt, PermissionsExt, symlink};
    use std::process::Command;
    use std::thread;

    use super::*;

    fn make_pipe(sandbox: &Sandbox, name: &str) {
        assert!(
            Command::new("mkfifo")
                .arg(sandbox.path(name))
                .status()
                .unwrap()
                .success()
        );
    }

    #[test]
    fn copies_are_no_more_public_than_their_originals() {
        let sandbox = Sandbox::with(&[("in/private/a.jpg", &photo())]);
        for (name, mode) in [
            ("in", 0o700),
            ("in/private", 0o700),
            ("in/private/a.jpg", 0o600),
        ] {
            fs::set_permissions(sandbox.path(name), PermissionsExt::from_mode(mode)).unwrap();
        }
        sandbox.run("optimize in -o out").exits(0);
        sandbox.run("optimize in/private/a.jpg -o one.jpg").exits(0);
        sandbox
            .run("optimize in/private/a.jpg --parents -o all")
            .exits(0);
        for name in [
            "out",
            "out/private",
            "out/private/a.jpg",
            "one.jpg",
            "all/in/private",
        ] {
            assert_eq!(sandbox.metadata(name).mode() & 0o077, 0, "{name}");
        }
    }

    #[test]
    fn a_walk_copies_links_as_links_and_opens_no_pipe() {
        let sandbox = Sandbox::with(&[("in/a.jpg", &photo()), ("other/b.jpg", &photo())]);
        symlink("../other", sandbox.path("in/link")).unwrap();
        make_pipe(&sandbox, "in/pipe");
        for _ in 0..2 {
            sandbox
                .run("optimize in -o out")
                .exits(0)
                .says("Shrank 1 of 3 files");
        }
        assert_eq!(
            sandbox.path("out/link").read_link().unwrap().to_str(),
            Some("../other")
        );
    }

    #[test]
    fn links_in_an_old_output_are_not_written_through() {
        let sandbox = Sandbox::with(&[
            ("in/a.jpg", &photo()),
            ("in/sub/b.jpg", &photo()),
            ("out/old", b""),
        ]);
        symlink("../in/a.jpg", sandbox.path("out/a.jpg")).unwrap();
        symlink("../in/sub", sandbox.path("out/sub")).unwrap();
        sandbox
            .run("optimize in -o out")
            .exits(1)
            .says("cannot write out/sub");
        symlink("../in", sandbox.path("out/in")).unwrap();
        sandbox
            .run("optimize in/a.jpg in/sub --parents -o out")
            .exits(1)
            .says("cannot write out/in");
        assert!(sandbox.tree("in").into_values().eq([photo(), photo()]));
        assert_eq!(sandbox.read("out/a.jpg"), shrunk(&photo()));
    }

    #[test]
    fn a_named_output_that_is_a_link_stays_one() {
        let sandbox = Sandbox::with(&[("a.jpg", &photo())]);
        symlink("real.jpg", sandbox.path("link.jpg")).unwrap();
        for _ in 0..2 {
            sandbox.run("optimize a.jpg -o link.jpg").exits(0);
            assert!(sandbox.metadata("link.jpg").is_symlink());
            assert_eq!(sandbox.read("real.jpg"), shrunk(&photo()));
        }
    }

    #[test]
    fn named_pipes_are_read_and_written_as_streams() {
        let sandbox = Sandbox::new();
        make_pipe(&sandbox, "from");
        make_pipe(&sandbox, "to");
        let (from, to) = (sandbox.path("from"), sandbox.path("to"));
        let ends = thread::spawn(|| fs::write(from, photo()).and_then(|()| fs::read(to)));
        sandbox.run("optimize from -o to").exits(0);
        assert!(sandbox.metadata("to").file_type().is_fifo());
        assert_eq!(ends.join().unwrap().unwrap(), shrunk(&photo()));
    }
}
