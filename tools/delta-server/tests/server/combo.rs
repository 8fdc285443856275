//! Several files in one request.

use iccpack::codec::url::{self, Dictionary};

use crate::Server;

/// Both ways to ask for `list`.
fn forms(list: &str) -> [String; 2] {
    let query = url::encode(list.as_bytes(), &Dictionary::yui());
    [
        format!("/.delta/combo?{list}"),
        format!("/.delta/combo-z?{query}"),
    ]
}

#[test]
fn the_files_come_joined_in_the_order_asked_for() {
    let server = Server::start(&[]);
    server.write("lib/a&b é.js", "a() // no newline");
    server.write("b.js", "(b)()");
    server.write("a.css", "\u{FEFF}a {}");
    server.write("b.css", "b {}");
    for (list, kind, joined) in [
        (
            "lib/a%26b%20%C3%A9.js&/b.js&",
            "javascript",
            "a() // no newline\n;(b)()",
        ),
        ("b.css&a.css", "text/css", "b {}\na {}"),
    ] {
        for path in forms(list) {
            let reply = server.get(&path, "");
            assert_eq!((reply.status, &reply.body[..]), (200, joined.as_bytes()));
            assert!(reply.header("content-type").contains(kind));
            let held = format!("If-None-Match: {}\r\n", reply.header("etag"));
            assert_eq!(server.get(&path, &held).status, 304);
        }
    }
}

#[test]
fn a_combo_that_cannot_be_served_says_why() {
    let server = Server::start(&["--max-combo-files", "3", "--max-file-bytes", "10"]);
    for name in ["a.js", "b.css", "lib/c.js", ".hidden.js", "../outside.js"] {
        server.write(name, "1234");
    }
    let check = |path: &str, status, cause| {
        let reply = server.get(path, "");
        let text = String::from_utf8(reply.body).unwrap();
        assert!(
            reply.status == status && text.contains(cause),
            "{path}: {text}"
        );
    };
    for (list, status, cause) in [
        ("", 400, "names no file"),
        ("a.js&a.js&a.js&a.js", 400, "--max-combo-files"),
        ("a.js&a.js&a.js", 403, "--max-file-bytes"),
        ("a.js&b.css", 400, "not all of one type"),
        ("a.js&absent.js", 404, "absent.js: no such file"),
        ("lib", 404, "no such file"),
        (".hidden.js", 404, "no such file"),
        ("a.js&../outside.js", 404, "no such file"),
        ("lib%2F..%2F..%2Foutside.js", 404, "no such file"),
    ] {
        forms(list)
            .iter()
            .for_each(|path| check(path, status, cause));
    }
    check(&forms(&"a".repeat(40_000))[1], 400, "over the limit");
    check("/.delta/combo-z?a.js", 400, "damaged");
}
