//! The server in front of an origin that the test plays.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::Command;
use std::thread;
use std::time::Duration;

use flate2::Compression;
use flate2::read::GzEncoder;
use iccpack::codec::delta;

use crate::{PROGRAM, Reply, Server, page};

struct Proxy {
    server: Server,
    origin: TcpListener,
}

impl Proxy {
    fn start(flags: &[&str]) -> Self {
        let origin = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}", origin.local_addr().unwrap());
        let server = Server::start(&[&["--origin", &url], flags].concat());
        Self { server, origin }
    }

    /// The origin's end of the next connection, and the head of the request on it.
    fn accept(&self) -> (BufReader<TcpStream>, String) {
        let (mut stream, mut head) = (
            BufReader::new(self.origin.accept().unwrap().0),
            String::new(),
        );
        while stream.read_line(&mut head).unwrap() > 2 {}
        (stream, head)
    }

    /// What the origin is asked, and what the client gets when the origin sends `response`.
    fn exchange(&self, request: &str, headers: &str, response: &[u8]) -> (String, Reply) {
        let client = self.server.send(request, headers);
        let (origin, head) = self.accept();
        origin.into_inner().write_all(response).unwrap();
        (head, Reply::read(client))
    }

    fn get(&self, headers: &str, response: &[u8]) -> Reply {
        self.exchange("GET /page?a", headers, response).1
    }
}

fn ok(headers: &str, body: &[u8]) -> Vec<u8> {
    let length = body.len();
    let head =
        format!("HTTP/1.1 200 OK\r\nETag: \"own\"\r\nContent-Length: {length}\r\n{headers}\r\n");
    [head.as_bytes(), body].concat()
}

fn holding(reply: &Reply) -> String {
    format!(
        "A-IM: iccpack-delta\r\nIf-None-Match: {}\r\n",
        reply.header("etag")
    )
}

#[test]
fn a_changed_page_comes_as_a_delta() {
    let proxy = Proxy::start(&[]);
    let kind = "Content-Type: text/html\r\nContent-Security-Policy: sandbox\r\n";
    let first = proxy.get("", &ok(kind, &page(1)));
    assert_eq!((first.status, &first.body), (200, &page(1)));

    // This time the length is not stated.
    let changed = [
        format!("HTTP/1.0 200 OK\r\n{kind}\r\n").as_bytes(),
        &page(2),
    ]
    .concat();
    let held = holding(&first) + "If-Modified-Since: Thu, 01 Jan 2026 00:00:00 GMT\r\n";
    let (asked, second) = proxy.exchange("GET /page?a", &held, &changed);
    assert!(!asked.contains("if-") && !asked.contains("a-im"), "{asked}");
    assert_eq!(
        (second.status, second.header("content-security-policy")),
        (226, "sandbox")
    );
    assert_eq!(delta::apply(&page(1), &second.body, 9999).unwrap(), page(2));
    assert_eq!(proxy.get(&holding(&second), &changed).status, 304);
}

#[test]
fn a_gzipped_page_stays_so_and_its_delta_is_of_the_content() {
    let proxy = Proxy::start(&[]);
    let [one, two] = [1, 2].map(|version| {
        let mut packed = Vec::new();
        GzEncoder::new(&page(version)[..], Compression::fast())
            .read_to_end(&mut packed)
            .unwrap();
        packed
    });
    let (accept, coding) = (
        "Accept-Encoding: br, gzip\r\n",
        "Content-Encoding: gzip\r\n",
    );
    let (asked, first) = proxy.exchange("GET /page?a", accept, &ok(coding, &one));
    assert!(asked.contains("accept-encoding: gzip\r\n"));
    assert_eq!(
        (first.header("content-encoding"), &first.body),
        ("gzip", &one)
    );
    let second = proxy.get(&(holding(&first) + accept), &ok(coding, &two));
    assert_eq!(
        (second.status, second.header("content-encoding")),
        (226, "")
    );
    assert_eq!(delta::apply(&page(1), &second.body, 9999).unwrap(), page(2));
}

#[test]
fn what_is_private_is_neither_remembered_nor_sent_as_a_delta() {
    // Another server tells which tag the private page would have had.
    let holding_secret = holding(&Proxy::start(&[]).get("", &ok("", &page(7))));
    let proxy = Proxy::start(&[]);
    for (request, response) in [
        ("Authorization: Basic YTpi\r\n", "Cache-Control: public\r\n"),
        ("Cookie: session=1\r\n", ""),
        ("X-API-Key: 1\r\n", ""),
        ("Cache-Control: no-store\r\n", ""),
        ("", "Set-Cookie: session=1\r\n"),
        (
            "",
            "Cache-Control: max-age=9\r\nCache-Control: Private=\"x\"\r\n",
        ),
        ("", "Cache-Control: no-store\r\n"),
        ("", "Vary: Accept, *\r\n"),
    ] {
        let public = proxy.get("", &ok("", &page(1)));
        let private = proxy.get(&(holding(&public) + request), &ok(response, &page(7)));
        assert_eq!(
            (private.status, private.header("etag")),
            (200, "\"own\""),
            "{request}{response}"
        );
        assert_eq!(private.body, page(7));
        let next = proxy.get(&holding_secret, &ok("", &page(2)));
        assert_eq!(
            (next.status, next.body),
            (200, page(2)),
            "{request}{response}"
        );
    }
}

#[test]
fn records_expire() {
    let proxy = Proxy::start(&["--expire", "1"]);
    let first = proxy.get("", &ok("", &page(1)));
    thread::sleep(Duration::from_millis(1100));
    assert_eq!(proxy.get(&holding(&first), &ok("", &page(2))).status, 200);
}

#[test]
fn a_response_over_the_limit_passes_whole() {
    let proxy = Proxy::start(&["--max-file-bytes", "100"]);
    let stated = proxy.get("", &ok("", &page(1)));
    assert_eq!((stated.header("etag"), &stated.body), ("\"own\"", &page(1)));

    // HTTP/1.0, so that the proxy does not send chunks.
    let mut client = TcpStream::connect(&proxy.server.address).unwrap();
    client.write_all(b"GET / HTTP/1.0\r\n\r\n").unwrap();
    let response = [&b"HTTP/1.0 200 OK\r\n\r\n"[..], &page(1).repeat(20)].concat();
    proxy.accept().0.into_inner().write_all(&response).unwrap();
    let unstated = Reply::read(client);
    assert_eq!(
        (unstated.header("etag"), &unstated.body),
        ("", &page(1).repeat(20))
    );
}

#[test]
fn other_requests_reach_the_origin_and_no_other_host() {
    let proxy = Proxy::start(&[]);
    let own = proxy.origin.local_addr().unwrap();
    let other = TcpListener::bind("127.0.0.1:0").unwrap();
    other.set_nonblocking(true).unwrap();
    let elsewhere = other.local_addr().unwrap();

    let mut client = proxy.server.send(
        &format!("POST http://{elsewhere}/form?a"),
        "Content-Length: 3\r\n",
    );
    client.write_all(b"a=b").unwrap();
    let (mut origin, asked) = proxy.accept();
    assert!(asked.starts_with("POST /form?a HTTP/1.1\r\n"));
    for line in [
        &format!("\nhost: {own}\r"),
        "x-forwarded-host: x\r",
        "x-forwarded-for: 127.0.0.1\r",
    ] {
        assert!(asked.contains(line), "{asked}");
    }
    let mut body = [0; 3];
    origin.read_exact(&mut body).unwrap();
    assert_eq!(&body, b"a=b");
    let redirect = |host| {
        format!(
            "HTTP/1.1 303 See Other\r\nLocation: http://{host}/done\r\nContent-Length: 0\r\n\r\n"
        )
    };
    origin
        .into_inner()
        .write_all(redirect(own).as_bytes())
        .unwrap();
    assert_eq!(Reply::read(client).header("location"), "/done");

    let away = proxy.get("", redirect(elsewhere).as_bytes());
    assert_eq!(away.header("location"), format!("http://{elsewhere}/done"));
    assert_eq!(
        Reply::read(proxy.server.send(&format!("CONNECT {elsewhere}"), "")).status,
        405
    );
    assert!(other.accept().is_err());
}

#[test]
fn a_slow_or_failed_origin_gets_a_clear_status() {
    let proxy = Proxy::start(&[]);
    let whole = ok("", &page(1));
    for broken in [&b""[..], b"not HTTP\r\n\r\n", &whole[..200]] {
        let reply = proxy.get("", broken);
        assert_eq!(reply.status, 502);
        assert!(reply.body.starts_with(b"the origin failed: "));
    }
    let proxy = Proxy::start(&["--timeout", "1"]);
    for start in [&b""[..], &whole[..200]] {
        let client = proxy.server.send("GET /", "");
        let mut origin = proxy.accept().0.into_inner();
        origin.write_all(start).unwrap();
        assert_eq!(Reply::read(client).status, 504);
    }
}

#[test]
fn an_origin_is_a_plain_host_and_port() {
    for url in [
        "https://127.0.0.1",
        "127.0.0.1:1",
        "http://a@127.0.0.1",
        "http://127.0.0.1:99999",
        "http://127.0.0.1/a",
    ] {
        let output = Command::new(PROGRAM)
            .args(["--origin", url])
            .output()
            .unwrap();
        assert_eq!(output.status.code(), Some(2), "{url}");
    }
}
