//! Who is served, and how the service starts and stops.

use super::client::{Service, command};
use crate::sandbox::{Ran, photo};

#[test]
fn a_token_guards_the_work_and_the_metrics() {
    let service = Service::of(command("").env("ICCPACK_TOKEN", "s3cret\n"));
    let with = |request, credentials| {
        let header = format!("Authorization: {credentials}\r\n");
        service.send(request, &header, &photo())
    };
    for request in ["POST /v1/optimize", "GET /metrics"] {
        assert_eq!(with(request, "Bearer s3cret").status, 200);
        assert_eq!(with(request, "bearer s3cret").status, 200);
        for wrong in ["Bearer s3cre", "Bearer s3crets", "Basic s3cret", "Bearer "] {
            with(request, wrong).is_problem(401, "unauthorized");
        }
    }
    for path in ["/v1/optimize", "/v1/inspect", "/v1/verify"] {
        let refused = service.post(path, &photo());
        refused.is_problem(401, "unauthorized");
        assert_eq!(refused.headers["www-authenticate"], "Bearer");
    }
    assert_eq!(service.get("/healthz").status, 200);
    assert_eq!(service.get("/").status, 200);
}

#[test]
fn unsafe_settings_are_refused_before_listening() {
    let refused = |command| Ran::of(command, &[]).exits(2);
    refused(command("--listen 0.0.0.0:0")).says("set ICCPACK_TOKEN");
    refused(command("--max-body 1M --max-memory 1M")).says("raise --max-memory");
    let mut empty = command("--listen 127.0.0.1:0");
    empty.env("ICCPACK_TOKEN", "");
    refused(empty).says("not empty");
}

#[test]
fn a_port_in_use_is_named() {
    let first = Service::start("");
    let second = Ran::of(command(&format!("--listen {}", first.address)), &[]);
    let message = format!("cannot listen on {}", first.address);
    second.exits(1).says(&message);
}

#[cfg(unix)]
#[test]
fn sigterm_lets_an_open_request_finish() {
    use std::io::Write;
    use std::net::TcpStream;

    use rustix::process::{Pid, Signal, kill_process};

    use super::client::{Reply, eventually, length};

    let (mut service, photo) = (Service::start("--timeout 600"), photo());
    let _idle = service.connect();
    let mut upload = service.begin("POST /v1/optimize", &length(photo.len()));
    upload.write_all(&photo[..100]).unwrap();
    service.wait_for_metric("iccpack_memory_bytes 100");

    kill_process(Pid::from_child(&service.process), Signal::TERM).unwrap();
    eventually("the port to close", || {
        TcpStream::connect(&service.address).is_err()
    });
    upload.write_all(&photo[100..]).unwrap();
    assert_eq!(Reply::read(&upload).body, crate::sandbox::shrunk(&photo));
    assert_eq!(service.process.wait().unwrap().code(), Some(0));
}
