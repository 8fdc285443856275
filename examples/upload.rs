//! What an upload handler does: one shared optimizer, called from many threads.
//!
//! `cargo run --example upload -- fixtures/*.jpg`

use std::{env, fs, io, thread};

use iccpack::{Optimizer, Outcome};

/// Gives the bytes to store. Whatever cannot be shrunk safely is stored as it came.
fn handle_upload(optimizer: &Optimizer, name: &str, upload: Vec<u8>) -> Vec<u8> {
    match optimizer.optimize(&upload) {
        Outcome::Shrunk(shrunk) => {
            println!(
                "{name}: {} bytes saved, ΔE {}",
                shrunk.saved, shrunk.delta_e
            );
            shrunk.data
        }
        Outcome::Kept(refusal) => {
            println!("{name}: kept ({}): {refusal}", refusal.reason);
            upload
        }
    }
}

fn main() -> io::Result<()> {
    let optimizer = &Optimizer::default();
    thread::scope(|scope| {
        for name in env::args().skip(1) {
            let upload = fs::read(&name)
                .map_err(|error| io::Error::new(error.kind(), format!("{name}: {error}")))?;
            scope.spawn(move || handle_upload(optimizer, &name, upload));
        }
        Ok(())
    })
}
