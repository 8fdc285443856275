//! What a client can spend, and what it is told when it wants more.

use std::io::{Read, Write};

use super::client::{Reply, Service, eventually, length};
use crate::sandbox::{drawing, photo, shrunk};

#[test]
fn an_oversized_body_is_told_so_even_if_the_client_sends_it_all() {
    let service = Service::start("--max-body 8K");
    assert_eq!(service.post("/v1/optimize", &[0; 8192]).status, 200);
    for size in [8193, 20 << 20] {
        let reply = service.post("/v1/optimize", &vec![0; size]);
        reply.is_problem(413, "too-large");
    }
}

#[test]
fn a_chunked_body_has_the_same_limit() {
    let service = Service::start("--max-body 8K");
    let chunked = |chunks| {
        let mut stream = service.begin("POST /v1/optimize", "Transfer-Encoding: chunked\r\n");
        let chunk = format!("400\r\n{}\r\n", "x".repeat(0x400));
        write!(stream, "{}0\r\n\r\n", chunk.repeat(chunks)).unwrap();
        Reply::read(&stream)
    };
    assert_eq!(chunked(8).body, [b'x'; 8192]);
    chunked(9).is_problem(413, "too-large");
}

#[test]
fn an_oversized_head_is_refused() {
    let padding = format!("Padding: {}\r\n", "x".repeat(40_000));
    let reply = Service::start("").send("GET /healthz", &padding, &[]);
    assert_eq!(reply.status, 431);
}

#[test]
fn uploads_share_the_memory_and_give_it_back() {
    let service = Service::start("--max-body 8K --max-memory 16K --timeout 600");
    let stalled = [(); 2].map(|()| {
        let mut stream = service.begin("POST /v1/optimize", &length(8000));
        stream.write_all(&[0; 7000]).unwrap();
        stream
    });
    service.wait_for_metric("iccpack_memory_bytes 14000");
    let refused = service.post("/v1/optimize", &photo());
    refused.is_problem(503, "out-of-memory");
    assert_eq!(refused.headers["retry-after"], "1");

    drop(stalled);
    service.wait_for_metric("iccpack_memory_bytes 0");
    assert_eq!(service.post("/v1/optimize", &photo()).status, 200);
}

#[test]
fn decoding_counts_against_the_memory() {
    // The photo has 6,144 pixels, and so takes 96 KiB to decode.
    let service = Service::start("--max-body 64K --max-memory 320K --timeout 600");
    let check = |service: &Service| service.post("/v1/optimize?check-pixels", &photo());
    let verify =
        |after: &[u8]| service.post_form("/v1/verify", &[("before", &photo()), ("after", after)]);
    assert_eq!(check(&service).headers["iccpack-outcome"], "shrunk");
    assert_eq!(verify(&drawing()).json()["basis"], "pixels");
    let _stalled = [(); 4].map(|()| {
        let mut stream = service.begin("POST /v1/optimize", &length(60_001));
        stream.write_all(&[0; 60_000]).unwrap();
        stream
    });
    service.wait_for_metric("iccpack_memory_bytes 240000");
    check(&service).is_problem(503, "out-of-memory");
    verify(&drawing()).is_problem(503, "out-of-memory");
    assert_eq!(verify(&shrunk(&photo())).json()["passed"], true);

    let never_enough = Service::start("--max-body 8K --max-memory 100K");
    assert_eq!(check(&never_enough).headers["iccpack-reason"], "over-limit");
}

#[test]
fn a_query_can_lower_a_limit_but_not_raise_it() {
    let service = Service::start("--max-tags 50");
    let lowered = service.post("/v1/optimize?max-tags=3", &photo());
    assert_eq!(lowered.headers["iccpack-reason"], "over-limit");
    for query in ["max-tags=51", "max-body=1G", "max-pixels=255000000"] {
        let raised = service.post(&format!("/v1/optimize?{query}"), &photo());
        raised.is_problem(400, "bad-option");
    }
}

#[test]
fn connections_past_the_limit_are_told_so() {
    let service = Service::start("--max-connections 1 --timeout 600");
    let only = service.begin("GET /healthz", "");
    assert_eq!(Reply::read(&only).status, 200);
    let refused = service.get("/healthz");
    refused.is_problem(503, "too-many-connections");
    drop(only);
    eventually("a place", || service.get("/healthz").status == 200);
}

#[test]
fn a_slow_head_is_cut_off() {
    let service = Service::start("--timeout 1");
    let mut stream = service.connect();
    stream.write_all(b"POST /v1/optimize HTTP/1.1\r\n").unwrap();
    assert_eq!(stream.read(&mut [0]).unwrap(), 0);
}

#[test]
fn a_body_that_trickles_is_cut_off() {
    let service = Service::start("--timeout 2");
    let mut stream = service.begin("POST /v1/optimize", &length(1 << 20));
    stream.set_nonblocking(true).unwrap();
    eventually("an answer", || {
        stream.write_all(b"x").unwrap();
        stream.peek(&mut [0]).is_ok()
    });
    stream.set_nonblocking(false).unwrap();
    Reply::read(&stream).is_problem(408, "too-slow");
}

#[test]
fn a_client_that_does_not_read_loses_its_answer_and_its_memory() {
    let (service, size) = (Service::start("--timeout 2"), 48 << 20);
    let upload = vec![0; size];
    let mut stream = service.begin("POST /v1/optimize", &length(size));
    stream.write_all(&upload).unwrap();
    service.wait_for_metric(r#"iccpack_kept_total{reason="not-an-image"} 1"#);
    service.wait_for_metric("iccpack_memory_bytes 0");
    let mut received = Vec::new();
    let _ = stream.read_to_end(&mut received);
    assert!(received.len() < size);
}
