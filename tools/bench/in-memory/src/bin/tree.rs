//! Writes the generated tree into a folder, for the benchmarks that run the command.

use std::error::Error;
use std::path::PathBuf;
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    let folder = env::args_os().nth(1);
    let folder = PathBuf::from(folder.ok_or("usage: iccpack-bench-tree FOLDER")?);
    fs::create_dir_all(&folder)?;
    for (name, image) in iccpack_bench_in_memory::tree() {
        fs::write(folder.join(name), image)?;
    }
    Ok(())
}
