//! The corners of HTTP/1.1 that real clients reach, and the request log.

use std::io::Write;
use std::net::Shutdown;

use super::client::{FORM, Reply, Service, command, form, length};
use crate::sandbox::{photo, shrunk};

fn send_raw(service: &Service, request: &str) -> Reply {
    let mut stream = service.connect();
    stream.write_all(request.as_bytes()).unwrap();
    Reply::read(&stream)
}

#[test]
fn a_client_that_half_closes_gets_its_answer() {
    let (service, body) = (Service::start(""), form(&[("image", &photo())]));
    let mut stream = service.begin("POST /v1/optimize", &(length(body.len()) + FORM));
    stream.write_all(&body).unwrap();
    stream.shutdown(Shutdown::Write).unwrap();
    assert_eq!(Reply::read(&stream).body, shrunk(&photo()));
}

#[test]
fn only_the_chunked_transfer_coding_is_taken() {
    let service = Service::start("");
    let send = |codings: &str| {
        let head =
            format!("POST /v1/optimize HTTP/1.1\r\nHost: test\r\nTransfer-Encoding: {codings}");
        send_raw(&service, &format!("{head}\r\n\r\n4\r\nfile\r\n0\r\n\r\n"))
    };
    assert_eq!(send("Chunked").body, b"file");
    for codings in ["gzip, chunked", "gzip\r\nTransfer-Encoding: chunked"] {
        send(codings).is_problem(501, "transfer-coded");
    }
}

#[test]
fn coded_bytes_never_come_back_as_the_file_to_store() {
    let service = Service::start("");
    let in_field = |header: &str| {
        let head = format!("Content-Disposition: form-data; name=\"image\"\r\n{header}");
        let body = format!("--cut-here\r\n{head}\r\nZmlsZQ==\r\n--cut-here--\r\n");
        service.send("POST /v1/optimize", FORM, body.as_bytes())
    };
    let in_head = |header: &str| service.send("POST /v1/optimize", header, b"ZmlsZQ==");
    for (header, is_plain) in [
        ("Content-Encoding: Identity\r\n", true),
        ("Content-Transfer-Encoding: Binary\r\n", true),
        ("Content-Encoding: identity, gzip\r\n", false),
        ("Content-Transfer-Encoding: base64\r\n", false),
    ] {
        for reply in [in_head(header), in_field(header)] {
            match is_plain {
                true => assert_eq!(reply.body, b"ZmlsZQ=="),
                false => reply.is_problem(415, "encoded"),
            }
        }
    }
}

#[test]
fn a_request_names_exactly_one_host() {
    let service = Service::start("");
    let get =
        |version, hosts| send_raw(&service, &format!("GET /healthz {version}\r\n{hosts}\r\n"));
    for hosts in [
        "",
        "Host: a\r\nHost: b\r\n",
        "Host: a b\r\n",
        "Host: me@a\r\n",
    ] {
        get("HTTP/1.1", hosts).is_problem(400, "bad-host");
    }
    assert_eq!(get("HTTP/1.1", "Host: [::1]:8080\r\n").status, 200);
    assert_eq!(get("HTTP/1.0", "").status, 200);
}

#[test]
fn each_request_is_logged_without_what_may_be_secret() {
    let mut service = Service::of(command("").env("ICCPACK_TOKEN", "s3cret"));
    let (token, photo) = ("Authorization: Bearer s3cret\r\n", photo());
    service.send("POST /v1/optimize?keep=cprt", token, b"text");
    service.send("POST /v1/optimize", token, &photo);
    service.get("/s3cret?token=s3cret");
    send_raw(&service, "s3cret\r\n\r\n");
    let sizes = format!(
        "bytes={} saved={}",
        photo.len(),
        photo.len() - shrunk(&photo).len()
    );
    for (start, end) in [
        (
            " method=POST route=/v1/optimize status=200 ms=",
            "bytes=4 saved=0 reason=not-an-image",
        ),
        (" method=POST route=/v1/optimize status=200 ms=", &sizes),
        (" method=GET route=other status=404 ms=", "bytes=0"),
        ("Z client=127.0.0.1:", " status=400"),
    ] {
        let line = service.log.next().unwrap().unwrap();
        assert!(
            line.starts_with("time=20") && line.contains(start) && line.ends_with(end),
            "{line}"
        );
        assert!(!line.contains("s3cret") && !line.contains("cprt"), "{line}");
    }
}

#[cfg(unix)]
#[test]
fn the_log_is_whole_after_a_stop_and_can_be_turned_off() {
    use rustix::process::{Pid, Signal, kill_process};

    for (flags, lines) in [("", 2), ("--quiet", 0)] {
        let mut service = Service::start(flags);
        assert_eq!(
            [service.get("/healthz").status, service.get("/").status],
            [200; 2]
        );
        kill_process(Pid::from_child(&service.process), Signal::TERM).unwrap();
        assert_eq!(service.log.by_ref().count(), lines);
    }
}

#[test]
fn a_log_that_nobody_reads_does_not_stop_the_service() {
    let service = Service::start("");
    let mut stream = service.connect();
    // Their lines fill a pipe twice over.
    for _ in 0..1200 {
        stream
            .write_all(b"GET /healthz HTTP/1.1\r\nHost: test\r\n\r\n")
            .unwrap();
        assert_eq!(Reply::read(&stream).status, 200);
    }
}
