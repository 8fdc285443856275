//! The file that a codec reads, and the name that its faults are reported under.

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use clap::Args;

use super::explain;
use crate::cli::arguments::is_standard_stream;
use crate::cli::failure::Failure;
use crate::codec::Error;
use crate::report::Escaped;

#[derive(Args)]
pub(in crate::cli) struct Input {
    /// The file to read, or - for standard input; the result goes to standard output
    #[arg(default_value = "-")]
    file: PathBuf,
}

impl Input {
    pub(super) fn new(path: &Path) -> Self {
        Self { file: path.into() }
    }

    pub(super) fn open(&self) -> Result<Box<dyn Read>, Failure> {
        if is_standard_stream(&self.file) {
            return Ok(Box::new(io::stdin().lock()));
        }
        let file = File::open(&self.file).map_err(|error| self.blame(error))?;
        Ok(Box::new(file))
    }

    pub(super) fn read(&self) -> Result<Vec<u8>, Failure> {
        let mut bytes = Vec::new();
        let read = self.open()?.read_to_end(&mut bytes);
        read.map(|_| bytes).map_err(|error| self.blame(error))
    }

    pub(super) fn blame(&self, error: impl Into<Error>) -> Failure {
        Failure::Fault(format!("{self}: {}", explain(error.into())))
    }
}

impl fmt::Display for Input {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match is_standard_stream(&self.file) {
            true => formatter.write_str("standard input"),
            false => Escaped::path(&self.file).fmt(formatter),
        }
    }
}
