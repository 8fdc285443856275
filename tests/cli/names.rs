//! File names and file lists as they really come.

use crate::sandbox::{Sandbox, drawing, photo, shrunk};

#[test]
fn files_are_recognised_by_content() {
    let names = [
        "in/A.JPG",
        "in/no extension",
        "in/really-jpeg.png",
        "in/写真.Jpeg",
    ];
    let sandbox = Sandbox::with(&[("in/really-png.jpg", &drawing())]);
    names.iter().for_each(|name| sandbox.put(name, &photo()));
    sandbox
        .run("optimize in --in-place")
        .exits(0)
        .says("Shrank 5 of 5");
}

#[test]
fn lists_work_however_they_were_saved() {
    let utf16 =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    let lists: [Vec<u8>; 6] = [
        "é 1.jpg\n-".into(),
        "\r\né 1.jpg\r\n\r\n-\r\n".into(),
        "\u{FEFF}é 1.jpg\n-\n".into(),
        "é 1.jpg\0-\0".into(),
        utf16("\u{FEFF}é 1.jpg\r\n-\r\n", u16::to_le_bytes),
        utf16("\u{FEFF}é 1.jpg\r\n-\r\n", u16::to_be_bytes),
    ];
    for list in lists {
        let sandbox = Sandbox::with(&[("é 1.jpg", &photo()), ("-", &photo()), ("list", &list)]);
        sandbox.run("optimize --files-from list -o out").exits(0);
        sandbox
            .pipe("optimize --files-from - --in-place", &list)
            .exits(0)
            .says("Shrank 2 of 2");
        assert_eq!(sandbox.names("out"), ["-", "é 1.jpg"]);
        assert_eq!(sandbox.read("-"), shrunk(&photo()));
    }
}

#[cfg(unix)]
#[test]
fn spaces_and_quotes_around_a_listed_path_count_only_if_a_file_has_them() {
    let sandbox = Sandbox::with(&[("a", b""), ("b", b""), ("c", b""), ("c ", b"")]);
    let ran = sandbox.pipe("optimize --files-from - -n --json", b" a\t\n\"b\" \nc \n");
    let paths = ran
        .exits(0)
        .json()
        .into_iter()
        .take(3)
        .map(|line| line["path"].clone());
    assert_eq!(Vec::from_iter(paths), ["a", "b", "c "]);
}

#[cfg(unix)]
#[test]
fn a_list_in_a_code_page_is_named_as_the_cause() {
    let sandbox = Sandbox::with(&[("café.png", &drawing()), ("a.jpg", &photo())]);
    sandbox
        .pipe("optimize --files-from - -n", b"caf\xe9.png\r\na.jpg\r\n")
        .exits(1)
        .says(r"caf\xe9.png is not UTF-8")
        .says("Windows-1252")
        .says("1 of 2");
}

#[test]
fn a_list_with_a_folder_and_files_in_it_gets_a_warning() {
    let sandbox = Sandbox::with(&[("photos/new.jpg", &photo()), ("photos/old.jpg", &photo())]);
    let run = |list: &[u8]| sandbox.pipe("optimize --files-from - -n", list).exits(0);
    run(b"photos\0photos/new.jpg\0")
        .says("warning: the folder photos is listed")
        .says("2 of 2");
    for harmless in [&b"photos\0"[..], b"photos/new.jpg\0photos/old.jpg\0"] {
        assert!(!run(harmless).stderr.contains("warning"));
    }
}

#[test]
fn an_empty_list_is_no_error_and_a_missing_one_is() {
    let sandbox = Sandbox::new();
    sandbox
        .run("optimize --files-from - --in-place")
        .exits(0)
        .says("0 of 0 files");
    sandbox
        .run("optimize --files-from gone --in-place")
        .exits(1)
        .says("iccpack: gone: ");
}

#[cfg(target_os = "linux")]
#[test]
fn names_need_not_be_utf8_or_short() {
    use std::ffi::OsStr;
    use std::os::unix::ffi::OsStrExt;

    let (latin1, longest) = (OsStr::from_bytes(b"caf\xe9.jpg"), "n".repeat(255));
    let sandbox = Sandbox::with(&[(&longest, &photo())]);
    sandbox.put(latin1, &photo());
    let arguments = format!("optimize --files-from - {longest} --in-place --json --verbose");
    let ran = sandbox
        .pipe(&arguments, latin1.as_bytes())
        .exits(0)
        .says(r"caf\xe9.jpg: ");
    assert_eq!(ran.json()[1]["path_hex"], "636166e92e6a7067");
    assert!(
        sandbox
            .tree("")
            .into_values()
            .eq([shrunk(&photo()), shrunk(&photo())])
    );
}

#[cfg(unix)]
#[test]
fn control_characters_never_reach_the_terminal() {
    use iccpack_fixtures::{jpeg, profiles, tag};

    const NAME: &str = "a\x1b[2J\x07\x7f\u{9b}\u{202e}b";
    let profile = profiles::display_p3().tag(b"desc", tag::mluc(NAME)).build();
    let sandbox = Sandbox::with(&[(NAME, &jpeg::embed(&jpeg::rgb(), &profile))]);
    let runs = [
        format!("optimize {NAME} gone{NAME} --dry-run --json --verbose"),
        format!("optimize {NAME} -o gone/{NAME}"),
        format!("optimize --files-from gone{NAME} --dry-run"),
        format!("optimize --dry-run --{NAME}"),
    ];
    for ran in runs.each_ref().map(|arguments| sandbox.run(arguments)) {
        let shown = ran.stderr + str::from_utf8(&ran.stdout).unwrap();
        assert!(
            !shown.contains(['\x1b', '\x07', '\x7f', '\u{9b}', '\u{202e}']),
            "{shown:?}"
        );
    }
    assert_eq!(
        sandbox.run(&runs[0]).says(r"a\u{1b}[2J").json()[0]["path"],
        NAME
    );
}
