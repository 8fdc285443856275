//! Times `Optimizer::optimize` with a known profile beside a copy of the buffer, as Markdown.

use std::error::Error;
use std::hint::black_box;
use std::time::{Duration, Instant};
use std::{env, fs};

use iccpack::{Optimizer, Outcome};

const ROUNDS: usize = 501;

fn main() -> Result<(), Box<dyn Error>> {
    let path = env::args_os()
        .nth(1)
        .ok_or("usage: iccpack-bench-in-memory IMAGE")?;
    let image = fs::read(path)?;
    let optimizer = Optimizer::default();
    if let Outcome::Kept(refusal) = optimizer.optimize(&image) {
        return Err(refusal.into());
    }
    let round = |_| {
        let copy = time(|| black_box(&image).clone());
        (copy, time(|| optimizer.optimize(black_box(&image))))
    };
    let (copies, calls) = (0..ROUNDS).map(round).unzip();
    let (copy, call) = (median(copies), median(calls));
    println!(
        "| {:.1} MB in memory | Wall, µs | Ratio |",
        image.len() as f64 / 1e6
    );
    println!("|---|---:|---:|");
    for (name, taken) in [
        ("A copy of the buffer", copy),
        ("`Optimizer::optimize`", call),
    ] {
        println!(
            "| {name} | {} | {:.2} |",
            taken.as_micros(),
            taken.div_duration_f64(copy)
        );
    }
    Ok(())
}

fn time<T>(work: impl FnOnce() -> T) -> Duration {
    let started = Instant::now();
    drop(black_box(work()));
    started.elapsed()
}

fn median(mut times: Vec<Duration>) -> Duration {
    times.sort_unstable();
    times[times.len() / 2]
}
