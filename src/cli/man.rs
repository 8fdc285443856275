//! `iccpack man`

use std::path::PathBuf;
use std::process::ExitCode;
use std::{fs, io};

use clap::{Args, CommandFactory};

use super::Cli;
use super::failure::{Failure, Status};

#[derive(Args)]
pub(super) struct Man {
    /// Print this command's page instead, such as `verify` or `codec rle`
    #[arg(value_name = "COMMAND", conflicts_with = "output")]
    words: Vec<String>,
    /// Write the pages of all commands into this folder
    #[arg(short, long, value_name = "FOLDER")]
    output: Option<PathBuf>,
}

impl Man {
    pub fn run(self) -> Status {
        let mut root = Cli::command().disable_help_subcommand(true);
        if let Some(folder) = &self.output {
            let written = fs::create_dir_all(folder);
            let written = written.and_then(|()| clap_mangen::generate_to(root, folder));
            written.map_err(|error| Failure::at(folder, error))?;
        } else {
            root.build();
            let command = self.words.iter().try_fold(&root, |command, word| {
                let unknown = || Failure::Usage(format!("there is no command '{word}'"));
                command.find_subcommand(word).ok_or_else(unknown)
            })?;
            let page = clap_mangen::Man::new(command.clone());
            page.render(&mut io::stdout()).map_err(Failure::output)?;
        }
        Ok(ExitCode::SUCCESS)
    }
}
