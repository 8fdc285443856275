//! Counts for Prometheus. Every label comes from a fixed set, never from a request.

use std::collections::BTreeMap;
use std::fmt::{self, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::Reason;

/// The upper bounds of the histogram's buckets, in seconds.
const BUCKETS: [f64; 9] = [0.001, 0.005, 0.025, 0.1, 0.25, 1.0, 2.5, 10.0, 30.0];

#[derive(Default)]
pub(super) struct Metrics(Mutex<Counts>);

#[derive(Default, Clone)]
struct Counts {
    requests: BTreeMap<(&'static str, u16), u64>,
    durations: BTreeMap<&'static str, Histogram>,
    shrunk: u64,
    saved_bytes: u64,
    kept: BTreeMap<Reason, u64>,
    connections: usize,
}

#[derive(Default, Clone)]
struct Histogram {
    at_most: [u64; BUCKETS.len()],
    count: u64,
    seconds: f64,
}

/// The counts at one moment, which display in Prometheus's text format.
pub(super) struct Snapshot {
    counts: Counts,
    memory_bytes: usize,
    jobs: usize,
}

impl Metrics {
    fn counts(&self) -> MutexGuard<'_, Counts> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn count_request(&self, route: &'static str, status: u16, duration: Duration) {
        let seconds = duration.as_secs_f64();
        let mut counts = self.counts();
        *counts.requests.entry((route, status)).or_default() += 1;
        let histogram = counts.durations.entry(route).or_default();
        histogram.count += 1;
        histogram.seconds += seconds;
        for (count, bound) in histogram.at_most.iter_mut().zip(BUCKETS) {
            *count += u64::from(seconds <= bound);
        }
    }

    pub fn count_shrunk(&self, saved_bytes: u64) {
        let mut counts = self.counts();
        counts.shrunk += 1;
        counts.saved_bytes += saved_bytes;
    }

    pub fn count_kept(&self, reason: Reason) {
        *self.counts().kept.entry(reason).or_default() += 1;
    }

    pub fn set_connections(&self, connections: usize) {
        self.counts().connections = connections;
    }

    pub fn snapshot(&self, memory_bytes: usize, jobs: usize) -> Snapshot {
        Snapshot {
            counts: self.counts().clone(),
            memory_bytes,
            jobs,
        }
    }
}

impl fmt::Display for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let counts = &self.counts;
        let name = "iccpack_requests_total";
        introduce(f, name, "counter", "Requests answered.")?;
        for ((route, status), count) in &counts.requests {
            writeln!(f, r#"{name}{{route="{route}",status="{status}"}} {count}"#)?;
        }
        let name = "iccpack_request_seconds";
        introduce(f, name, "histogram", "From a request's head to its answer.")?;
        for (route, histogram) in &counts.durations {
            histogram.write(f, name, route)?;
        }
        let name = "iccpack_kept_total";
        introduce(f, name, "counter", "Uploads returned unchanged.")?;
        for (reason, count) in &counts.kept {
            writeln!(f, r#"{name}{{reason="{reason}"}} {count}"#)?;
        }
        let mut single = |name, kind, help, value: &dyn fmt::Display| {
            introduce(f, name, kind, help).and_then(|()| writeln!(f, "{name} {value}"))
        };
        let (shrunk, saved) = (&counts.shrunk, &counts.saved_bytes);
        single("iccpack_shrunk_total", "counter", "Uploads shrunk.", shrunk)?;
        single(
            "iccpack_saved_bytes_total",
            "counter",
            "Bytes saved.",
            saved,
        )?;
        let (open, memory) = (&counts.connections, &self.memory_bytes);
        single("iccpack_connections", "gauge", "Connections open.", open)?;
        single("iccpack_memory_bytes", "gauge", "Memory reserved.", memory)?;
        single("iccpack_jobs", "gauge", "Running or waiting.", &self.jobs)
    }
}

impl Histogram {
    fn write(&self, out: &mut impl Write, name: &str, route: &str) -> fmt::Result {
        let label = format!(r#"route="{route}""#);
        for (count, bound) in self.at_most.iter().zip(BUCKETS) {
            writeln!(out, r#"{name}_bucket{{{label},le="{bound}"}} {count}"#)?;
        }
        writeln!(out, r#"{name}_bucket{{{label},le="+Inf"}} {}"#, self.count)?;
        writeln!(out, "{name}_sum{{{label}}} {}", self.seconds)?;
        writeln!(out, "{name}_count{{{label}}} {}", self.count)
    }
}

fn introduce(out: &mut impl Write, name: &str, kind: &str, help: &str) -> fmt::Result {
    writeln!(out, "# HELP {name} {help}\n# TYPE {name} {kind}")
}
