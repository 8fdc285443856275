//! `iccpack completions`

use std::io::{self, Write};
use std::process::ExitCode;

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use super::Cli;
use super::failure::{Failure, Status};

#[derive(Args)]
pub(super) struct Completions {
    /// The shell to write them for
    shell: Shell,
}

impl Completions {
    pub fn run(self) -> Status {
        // Into memory first, as the generator panics if a write fails.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "iccpack", &mut script);
        io::stdout().write_all(&script).map_err(Failure::output)?;
        Ok(ExitCode::SUCCESS)
    }
}
