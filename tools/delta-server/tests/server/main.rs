//! The server as an HTTP client sees it.

mod combo;
mod proxy;

use std::fs;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use iccpack::codec::delta;
use tempfile::TempDir;

const PROGRAM: &str = env!("CARGO_BIN_EXE_delta-server");

struct Server {
    process: Child,
    address: String,
    /// Holds `site`, which is served, and room beside it.
    scratch: TempDir,
}

struct Reply {
    status: u16,
    head: String,
    body: Vec<u8>,
}

impl Server {
    fn start(flags: &[&str]) -> Self {
        let scratch = TempDir::new().unwrap();
        let site = scratch.path().join("site");
        fs::create_dir(&site).unwrap();
        let mut command = Command::new(PROGRAM);
        if !flags.contains(&"--origin") {
            command.arg(site);
        }
        command.args(["--listen", "127.0.0.1:0"]).args(flags);
        let mut process = command.stderr(Stdio::piped()).spawn().unwrap();
        let log = BufReader::new(process.stderr.take().unwrap());
        let first = log.lines().next().unwrap().unwrap();
        let address = first.strip_prefix("listening on http://").unwrap().into();
        Self {
            process,
            address,
            scratch,
        }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.scratch.path().join("site").join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    fn send(&self, request: &str, headers: &str) -> TcpStream {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        let head = format!("{request} HTTP/1.1\r\nHost: x\r\nConnection: close\r\n{headers}\r\n");
        stream.write_all(head.as_bytes()).unwrap();
        stream
    }

    fn get(&self, path: &str, headers: &str) -> Reply {
        Reply::read(self.send(&format!("GET {path}"), headers))
    }

    /// Writes and fetches a version of `/page.html`, and gives its tag.
    fn publish(&self, content: &[u8]) -> String {
        self.write("page.html", content);
        self.get("/page.html", "").header("etag").into()
    }

    fn get_delta(&self, held: &str) -> Reply {
        self.get(
            "/page.html",
            &format!("A-IM: iccpack-delta\r\nIf-None-Match: {held}\r\n"),
        )
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

impl Reply {
    fn read(mut stream: TcpStream) -> Self {
        stream
            .set_read_timeout(Some(Duration::from_secs(60)))
            .unwrap();
        let mut bytes = Vec::new();
        stream.read_to_end(&mut bytes).unwrap();
        let end = bytes
            .windows(4)
            .position(|four| four == b"\r\n\r\n")
            .unwrap();
        let body = bytes.split_off(end + 4);
        let head = String::from_utf8(bytes).unwrap();
        Self {
            status: head[9..12].parse().unwrap(),
            head,
            body,
        }
    }

    fn header(&self, name: &str) -> &str {
        let mut fields = self.head.lines().filter_map(|line| line.split_once(": "));
        fields
            .find(|field| field.0 == name)
            .map_or("", |field| field.1)
    }
}

fn page(version: u32) -> Vec<u8> {
    let rows: String = (0..200).map(|row| format!("<p>{}\n", row * row)).collect();
    format!("<h1>Version {version}</h1>{rows}").into()
}

/// Whether `stream` is still unanswered after a moment.
fn waits(stream: &TcpStream) -> bool {
    stream
        .set_read_timeout(Some(Duration::from_millis(200)))
        .unwrap();
    let waiting = [io::ErrorKind::WouldBlock, io::ErrorKind::TimedOut];
    stream
        .peek(&mut [0])
        .is_err_and(|error| waiting.contains(&error.kind()))
}

#[test]
fn a_client_that_holds_an_earlier_version_gets_a_delta() {
    let server = Server::start(&[]);
    let first = server.publish(&page(1));
    server.write("page.html", page(2));
    for _ in 0..2 {
        let reply = server.get_delta(&format!("\"unknown\", {first}"));
        assert_eq!((reply.status, reply.header("im")), (226, "iccpack-delta"));
        assert_eq!(reply.header("delta-base"), first);
        assert_eq!(reply.header("cache-control"), "no-store, im");
        assert_eq!(reply.header("content-type"), "text/html; charset=utf-8");
        assert!(reply.body.len() < 40);
        assert_eq!(delta::apply(&page(1), &reply.body, 9999).unwrap(), page(2));
        assert_eq!(server.get_delta(reply.header("etag")).status, 304);
    }
}

#[test]
fn any_other_client_gets_the_whole_file() {
    let server = Server::start(&[]);
    let first = server.publish(&page(1));
    server.write("page.html", page(2));
    for headers in [
        format!("If-None-Match: {first}\r\n"),
        format!("If-None-Match: {first}\r\nA-IM: vcdiff\r\n"),
        format!("If-None-Match: {first}\r\nA-IM: iccpack-delta; q=0\r\n"),
        format!("If-None-Match: W/{first}\r\nA-IM: iccpack-delta\r\n"),
        "A-IM: iccpack-delta\r\n".into(),
    ] {
        let reply = server.get("/page.html", &headers);
        assert_eq!((reply.status, reply.body), (200, page(2)), "{headers}");
    }
    let listed = format!("If-None-Match: {first}\r\nA-IM: gzip, ICCPACK-DELTA;q=0.5\r\n");
    assert_eq!(server.get("/page.html", &listed).status, 226);
}

#[test]
fn a_delta_that_is_no_smaller_is_not_sent() {
    let server = Server::start(&[]);
    let first = server.publish(&page(1));
    server.write("page.html", "gone");
    let reply = server.get_delta(&first);
    assert_eq!((reply.status, &reply.body[..]), (200, &b"gone"[..]));
}

#[test]
fn only_so_many_versions_are_remembered() {
    let server = Server::start(&["--versions", "2"]);
    let tags = [1, 2, 3, 4].map(|version| server.publish(&page(version)));
    assert_eq!(
        tags.map(|tag| server.get_delta(&tag).status),
        [200, 226, 226, 304]
    );
}

#[test]
fn folders_names_and_methods_are_as_usual() {
    let server = Server::start(&[]);
    server.write("caf\u{E9} 1/index.html", "menu");
    assert_eq!(server.get("/caf%C3%A9%201/?a", "").body, b"menu");
    let redirect = server.get("//caf%C3%A9%201?a", "");
    assert_eq!(redirect.header("location"), "./caf%C3%A9%201/?a");
    let head = Reply::read(server.send("HEAD /caf%C3%A9%201/", ""));
    assert_eq!((head.header("content-length"), head.body.len()), ("4", 0));
    assert_eq!(Reply::read(server.send("DELETE /", "")).status, 405);
    assert_eq!(
        server.get("/.delta/assembler.js", "").body,
        delta::ASSEMBLER.as_bytes()
    );
}

#[test]
#[cfg(unix)]
fn nothing_hidden_or_outside_the_folder_is_served() {
    use std::os::unix::fs::symlink;

    let server = Server::start(&[]);
    let outside = server.scratch.path().join("outside");
    fs::write(&outside, "private").unwrap();
    server.write(".hidden", "private");
    server.write("a/public", "public");
    symlink(&outside, server.path("absolute")).unwrap();
    symlink("..", server.path("up")).unwrap();
    symlink("a/public", server.path("inside")).unwrap();
    assert_eq!(server.get("/inside", "").body, b"public");
    for path in [
        "/../outside",
        "/%2e%2e/outside",
        "/a%2f..%2f..%2foutside",
        "/absolute",
        "/up/outside",
        "/.hidden",
        "/a/public%00",
        &format!("/{}", outside.display()),
    ] {
        assert_eq!(server.get(path, "").status, 404, "{path}");
    }
}

#[test]
fn a_file_over_the_limit_is_refused() {
    let server = Server::start(&["--max-file-bytes", "4"]);
    server.write("four", "1234");
    server.write("five", "12345");
    assert_eq!(server.get("/four", "").status, 200);
    let reply = server.get("/five", "");
    assert_eq!(reply.status, 403);
    assert!(
        reply
            .body
            .starts_with(b"/five: the file is over the limit of 4 bytes")
    );
}

#[test]
fn a_connection_over_the_limit_waits_its_turn() {
    let server = Server::start(&["--max-connections", "1"]);
    let first = TcpStream::connect(&server.address).unwrap();
    let second = server.send("GET /.delta/", "");
    assert!(waits(&second));
    drop(first);
    assert_eq!(Reply::read(second).status, 200);
}

#[test]
fn a_silent_client_is_dropped() {
    let server = Server::start(&["--timeout", "1"]);
    let mut silent = TcpStream::connect(&server.address).unwrap();
    silent
        .set_read_timeout(Some(Duration::from_secs(20)))
        .unwrap();
    silent.read_to_end(&mut Vec::new()).unwrap();
}

#[test]
fn a_request_waits_while_the_queue_is_full() {
    // More than the sockets' own buffers take.
    let size = 32 << 20;
    let server = Server::start(&["--max-queued-bytes", &size.to_string()]);
    server.write("large", vec![0; size]);
    server.write("small", "small");
    let unread = server.send("GET /large", "");
    unread.peek(&mut [0]).unwrap();
    let second = server.send("GET /small", "");
    assert!(waits(&second));
    assert_eq!(Reply::read(unread).body.len(), size);
    assert_eq!(Reply::read(second).body, b"small");
}

#[test]
fn a_missing_folder_is_named() {
    let output = Command::new(PROGRAM)
        .arg("no-such-folder")
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(output.stderr.starts_with(b"delta-server: no-such-folder: "));
}
