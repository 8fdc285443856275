//! Times `Optimizer::optimize` on images in memory beside a copy of each buffer, as Markdown.
//!
//! Usage: `iccpack-bench-in-memory [FOLDER]`. Without a folder it uses the generated tree.

use std::hint::black_box;
use std::path::Path;
use std::time::{Duration, Instant};
use std::{env, fs, io};

use iccpack::Optimizer;

const ROUNDS: usize = 5;

fn main() -> io::Result<()> {
    let images = match env::args_os().nth(1) {
        Some(folder) => files_in(folder.as_ref())?,
        None => Vec::from_iter(iccpack_bench_in_memory::tree().map(|(_, image)| image)),
    };
    let round = |_| {
        let optimizer = Optimizer::default();
        let pass = || time(&images, |image| optimizer.optimize(image));
        [time(&images, <[u8]>::to_vec), pass(), pass()]
    };
    let rounds = Vec::from_iter((0..ROUNDS).map(round));
    let median = |column: usize| {
        let mut times = Vec::from_iter(rounds.iter().map(|round| round[column]));
        times.sort_unstable();
        times[ROUNDS / 2]
    };

    let megabytes = images.iter().map(Vec::len).sum::<usize>() / 1_000_000;
    let files = images.len();
    println!("| {files} files, {megabytes} MB in memory, one thread | Wall, ms | Ratio |");
    println!("|---|---:|---:|");
    let names = [
        "A copy of each buffer",
        "`Optimizer::optimize`, once through",
        "… again, with every profile known",
    ];
    for (column, name) in names.into_iter().enumerate() {
        let taken = median(column);
        let (ms, ratio) = (taken.as_secs_f64() * 1e3, taken.div_duration_f64(median(0)));
        println!("| {name} | {ms:.1} | {ratio:.2} |");
    }
    Ok(())
}

fn files_in(path: &Path) -> io::Result<Vec<Vec<u8>>> {
    if !path.is_dir() {
        return Ok(vec![fs::read(path)?]);
    }
    let mut files = Vec::new();
    for entry in fs::read_dir(path)? {
        files.extend(files_in(&entry?.path())?);
    }
    Ok(files)
}

fn time<T>(images: &[Vec<u8>], work: impl Fn(&[u8]) -> T) -> Duration {
    let started = Instant::now();
    for image in images {
        drop(black_box(work(black_box(image))));
    }
    started.elapsed()
}
