//! Measures the visual level by brute force, sharing no colour code with iccpack.

mod exhaustive;
mod plot;

use std::error::Error;
use std::path::{Path, PathBuf};

use clap::Parser;
use exhaustive::Colours;
use iccpack::{Level, Optimizer, Options, Outcome};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

#[derive(Parser)]
enum Command {
    /// Shrinks each profile, and prints the reported and the true ΔE; fails past the budget
    Table {
        #[arg(long, default_value_t = 0.1)]
        max_delta_e: f64,
        #[arg(required = true)]
        profiles: Vec<PathBuf>,
    },
    /// Plots bytes against true ΔE, for iccpack's results and for hand-made stand-ins
    Plot {
        /// The SVG file to write
        #[arg(short)]
        output: PathBuf,
        original: PathBuf,
        hand_made: Vec<PathBuf>,
    },
}

fn main() -> Result<()> {
    match Command::parse() {
        Command::Table {
            max_delta_e,
            profiles,
        } => table(max_delta_e, &profiles),
        Command::Plot {
            output,
            original,
            hand_made,
        } => Ok(std::fs::write(
            output,
            plot::draw(&series(&read(&original)?, &hand_made)?),
        )?),
    }
}

fn read(path: &Path) -> Result<Vec<u8>> {
    Ok(std::fs::read(path).map_err(|error| format!("{}: {error}", path.display()))?)
}

fn stem(path: &Path) -> String {
    path.file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned()
}

fn visual(profile: &[u8], max_delta_e: f64) -> Options {
    let mut options = Options::default();
    // This lets a bare profile of curves become v4, as it would inside an image.
    options.source_only = !profile.windows(4).any(|name| name == b"B2A0");
    options.level = Level::Visual;
    options.max_delta_e = max_delta_e;
    options
}

fn table(budget: f64, profiles: &[PathBuf]) -> Result<()> {
    let mut over = Vec::new();
    println!(
        "| Profile | Bytes | Shrunk | Reported ΔE | All 8-bit colours | Random 16-bit colours |"
    );
    println!("|---|--:|--:|--:|--:|--:|");
    for path in profiles {
        let (name, old) = (stem(path), read(path)?);
        let new = match Optimizer::new(visual(&old, budget)).optimize(&old) {
            Outcome::Shrunk(shrunk) => shrunk,
            Outcome::Kept(refusal) => return Err(format!("{name} was kept: {refusal}").into()),
        };
        let every = exhaustive::largest(&old, &new.data, Colours::Every8Bit)?;
        let deep = exhaustive::largest(&old, &new.data, Colours::Random16Bit)?;
        let (before, after, reported) = (old.len(), new.data.len(), new.delta_e);
        println!("| {name} | {before} | {after} | {reported:.4} | {every:.4} | {deep:.4} |");
        if every > budget {
            over.push(name);
        }
    }
    match over.is_empty() {
        true => Ok(()),
        false => Err(format!("over the budget: {}", over.join(", ")).into()),
    }
}

/// iccpack's results under a one-letter name, since the hand-made profiles have short ones.
fn series(original: &[u8], hand_made: &[PathBuf]) -> Result<Vec<plot::Series>> {
    let point = |label: String, profile: &[u8]| -> Result<plot::Point> {
        let delta_e = exhaustive::largest(original, profile, Colours::Every8Bit)?;
        println!("| {label} | {} | {delta_e:.3} |", profile.len());
        Ok(plot::Point {
            label,
            bytes: profile.len(),
            delta_e,
        })
    };
    let ours = |budgets: &[f64], keep_version| -> Result<Vec<plot::Point>> {
        let result = |&budget| {
            let mut options = visual(original, budget);
            (options.name, options.keep_version) = (Some("s".into()), keep_version);
            point(
                String::new(),
                &Optimizer::new(options)
                    .optimize(original)
                    .or_original(original),
            )
        };
        budgets.iter().map(result).collect()
    };
    let theirs = hand_made.iter().map(|path| {
        let name = stem(path);
        point(
            name.rsplit('-').next().unwrap_or(&name).to_owned(),
            &read(path)?,
        )
    });
    let v2_budgets = [0.07, 0.1, 0.15, 0.16, 0.2, 0.3, 0.48, 0.6, 0.8, 1.0];
    Ok(vec![
        plot::Series {
            name: "iccpack, v2",
            colour: "#0b6bcb",
            points: ours(&v2_budgets, true)?,
        },
        plot::Series {
            name: "iccpack, v4",
            colour: "#0a8f5a",
            points: ours(&[0.05], false)?,
        },
        plot::Series {
            name: "hand-made",
            colour: "#c2410c",
            points: theirs.collect::<Result<_>>()?,
        },
    ])
}
