//! A running service, and an HTTP client that can be as slow or as wrong as a test needs.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Lines, Read, Write};
use std::net::TcpStream;
use std::process::{Child, ChildStderr, Command, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use serde_json::Value;

/// Only a test that is failing waits this long.
const PATIENCE: Duration = Duration::from_secs(60);
pub const FORM: &str = "Content-Type: multipart/form-data; boundary=cut-here\r\n";

pub struct Service {
    pub process: Child,
    pub address: String,
    /// Unless a test reads it, the pipe fills up.
    pub log: Lines<BufReader<ChildStderr>>,
}

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    pub headers: BTreeMap<String, String>,
    pub body: Vec<u8>,
}

pub fn command(flags: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_iccpack"));
    command.env_remove("ICCPACK_TOKEN").arg("serve");
    command.args(flags.split_whitespace());
    command
}

impl Service {
    pub fn start(flags: &str) -> Self {
        Self::of(&mut command(flags))
    }

    pub fn of(command: &mut Command) -> Self {
        command.arg("--listen=127.0.0.1:0").stderr(Stdio::piped());
        let mut process = command.spawn().unwrap();
        let mut log = BufReader::new(process.stderr.take().unwrap()).lines();
        let line = log.next().unwrap().unwrap();
        let address = line.split_once("http://").expect(&line).1.to_owned();
        Self {
            process,
            address,
            log,
        }
    }

    pub fn connect(&self) -> TcpStream {
        let stream = TcpStream::connect(&self.address).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        stream
    }

    /// Sends a request's head. Each of `headers` ends in a line break.
    pub fn begin(&self, request: &str, headers: &str) -> TcpStream {
        let mut stream = self.connect();
        let head = format!("{request} HTTP/1.1\r\nHost: test\r\n{headers}\r\n");
        stream.write_all(head.as_bytes()).unwrap();
        stream
    }

    /// Sends all of the body before it reads, as most clients do.
    pub fn send(&self, request: &str, headers: &str, body: &[u8]) -> Reply {
        let mut stream = self.begin(request, &format!("{headers}{}", length(body.len())));
        stream.write_all(body).unwrap();
        Reply::read(&stream)
    }

    pub fn get(&self, path: &str) -> Reply {
        self.send(&format!("GET {path}"), "", &[])
    }

    pub fn post(&self, path: &str, body: &[u8]) -> Reply {
        self.send(&format!("POST {path}"), "", body)
    }

    pub fn post_form(&self, path: &str, fields: &[(&str, &[u8])]) -> Reply {
        self.send(&format!("POST {path}"), FORM, &form(fields))
    }

    pub fn metrics(&self) -> String {
        String::from_utf8(self.get("/metrics").body).unwrap()
    }

    pub fn wait_for_metric(&self, line: &str) {
        eventually(line, || self.metrics().lines().any(|found| found == line));
    }
}

impl Drop for Service {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

impl Reply {
    pub fn read(stream: &TcpStream) -> Self {
        let mut reader = BufReader::new(stream);
        let mut lines = reader.by_ref().lines().map(Result::unwrap);
        let status = lines.next().unwrap()[9..12].parse().unwrap();
        let split = |line: String| line.split_once(": ").map(|(k, v)| (k.into(), v.into()));
        let headers: BTreeMap<String, String> = lines.map_while(split).collect();
        let size = headers.get("content-length");
        let mut body = vec![0; size.map_or(0, |size| size.parse().unwrap())];
        reader.read_exact(&mut body).unwrap();
        Self {
            status,
            headers,
            body,
        }
    }

    pub fn json(&self) -> Value {
        assert_eq!(self.headers["content-type"], "application/json");
        serde_json::from_slice(&self.body).unwrap()
    }

    #[track_caller]
    pub fn is_problem(&self, status: u16, error: &str) {
        assert_eq!(self.status, status, "{:?}", self.headers);
        assert_eq!(self.json()["error"], error);
        assert!(self.json()["detail"].is_string());
    }
}

pub fn length(bytes: usize) -> String {
    format!("Content-Length: {bytes}\r\n")
}

pub fn form(fields: &[(&str, &[u8])]) -> Vec<u8> {
    let mut body = Vec::new();
    for (name, contents) in fields {
        let disposition =
            format!("Content-Disposition: form-data; name=\"{name}\"; filename=\"x\"");
        write!(body, "--cut-here\r\n{disposition}\r\n\r\n").unwrap();
        body.extend([contents, &b"\r\n"[..]].concat());
    }
    body.extend(b"--cut-here--\r\n");
    body
}

#[track_caller]
pub fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < PATIENCE, "waited in vain for {what}");
        sleep(Duration::from_millis(10));
    }
}
