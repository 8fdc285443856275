//! `iccpack extract`

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;

use super::failure::{Failure, Status};
use super::files;
use crate::Limits;
use crate::embedding::embedded_profile;

#[derive(Args)]
pub(super) struct Extract {
    /// An image, or - for standard input
    image: PathBuf,
    /// Write the profile to this file, or - for standard output
    #[arg(short, long, value_name = "PROFILE")]
    output: PathBuf,
    #[command(flatten)]
    limits: Limits,
}

impl Extract {
    pub fn run(self) -> Status {
        files::check_takes_binary(&self.output)?;
        files::check_distinct(&self.output, &self.image)?;
        let (_, container) = files::read(&self.image, &self.limits)?;
        let profile = embedded_profile(&container).map_err(|why| Failure::at(&self.image, why))?;
        files::write(&self.output, |out| out.write_all(profile))?;
        Ok(ExitCode::SUCCESS)
    }
}
