//! `iccpack inspect`

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Args;
use quick_cache::sync::Cache;
use serde::Serialize;

use super::arguments::ThreadArgs;
use super::failure::{Failure, Status};
use super::files;
use super::progress::Progress;
use crate::batch::{Entry, Kind, Walk, map_in_order};
use crate::container::ProfileBytes;
use crate::report::Escaped;
use crate::report::census::Census;
use crate::report::inspection::Details;
use crate::report::json::{write_file_line, write_summary_line};
use crate::{Error, Inspection, Limits, Optimizer, Options, ProfileInfo, Refusal};

/// How many profiles' descriptions are remembered, each of which took a deflate.
const REMEMBERED: usize = 1024;

#[derive(Args)]
// Every level is run, so the other options apply as they would at the highest.
#[command(mut_arg("level", |level| level.hide(true).default_value("web")))]
pub(super) struct Inspect {
    /// Files, which are described in full; folders, which are summed up; or - for standard input
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// Print one line of JSON for each file, then a summary line
    #[arg(long)]
    json: bool,
    /// Describe the files in folders in full too
    #[arg(short, long, conflicts_with = "json")]
    verbose: bool,
    #[command(flatten)]
    threads: ThreadArgs,
    #[command(flatten)]
    options: Options,
}

/// What became of one file.
struct Finding {
    path: PathBuf,
    is_named: bool,
    result: io::Result<Result<Inspection, Refusal>>,
}

impl Inspect {
    pub fn run(self) -> Status {
        self.options.validate()?;
        let optimizer = Optimizer::new(self.options.clone());
        let described = Cache::new(REMEMBERED);
        let describe = |profile: &ProfileBytes, limits: &Limits| {
            described
                .get_or_insert_with(&profile.hash, || ProfileInfo::read(&profile.bytes, limits))
        };
        let has_folder = self.paths.iter().any(|path| path.is_dir());
        let prints_files = (self.json || self.verbose) && io::stdout().is_terminal();
        let progress = Progress::new(has_folder && !prints_files);
        let inspect = |(Entry { path, kind }, is_named)| {
            let source = match kind {
                Kind::Unreadable(error) => Err(error),
                _ => files::open(&path),
            };
            let result = source
                .and_then(|mut file| Error::split(optimizer.inspect_source(&mut file, describe)));
            progress.advance(String::new);
            Finding {
                path,
                is_named,
                result,
            }
        };

        let (mut census, mut is_sound) = (Census::default(), true);
        let entries = || self.paths.iter().flat_map(|path| entries(path));
        let sink = |finding: Finding| {
            match &finding.result {
                Ok(found) => census.add(&finding.path, found),
                Err(_) => census.add_unreadable(),
            }
            if let Some(cause) = finding.fault() {
                let (path, cause) = (Escaped::path(&finding.path), Escaped::text(&cause));
                progress.say(format!("iccpack: {path}: {cause}"));
                is_sound = false;
            }
            self.print(&finding, has_folder || self.paths.len() > 1)
        };
        let ran = progress.during(
            || entries().take_while(|_| progress.is_shown()).count() as u64,
            || map_in_order(entries(), self.threads.count(), inspect, sink),
        );
        let summed = ran.and_then(|()| match self.json {
            true => write_summary_line(&mut io::stdout(), &census),
            false if has_folder => write!(io::stdout(), "{census}"),
            false => Ok(()),
        });
        summed.map_err(Failure::output)?;
        Ok(ExitCode::from(u8::from(!is_sound)))
    }

    fn print(&self, finding: &Finding, is_one_of_many: bool) -> io::Result<()> {
        let mut out = io::stdout().lock();
        let status = match &finding.result {
            Ok(Ok(inspection)) if self.json => FileStatus::Inspected(inspection),
            Ok(Err(refusal)) if self.json => FileStatus::Skipped(refusal),
            Err(error) if self.json => FileStatus::Failed {
                error: error.to_string(),
            },
            Ok(Ok(inspection)) if finding.is_named || self.verbose => {
                let gap = if is_one_of_many { "\n" } else { "" };
                return write!(out, "{}{gap}", Details(&finding.path, inspection));
            }
            _ => return Ok(()),
        };
        write_file_line(&mut out, &finding.path, &status)
    }
}

impl Finding {
    /// Other files are to be expected in a folder, but not on the command line.
    fn fault(&self) -> Option<String> {
        match &self.result {
            Err(error) => Some(error.to_string()),
            Ok(Err(refusal)) if self.is_named => Some(refusal.to_string()),
            Ok(_) => None,
        }
    }
}

/// The files that a path stands for, and whether each was named.
fn entries(path: &Path) -> impl Iterator<Item = (Entry, bool)> {
    let is_folder = path.is_dir();
    let named = (!is_folder).then(|| Entry {
        path: path.to_owned(),
        kind: Kind::File,
    });
    let walked = is_folder.then(|| Walk::new(path)).into_iter().flatten();
    let walked = walked.filter(|entry| matches!(entry.kind, Kind::File | Kind::Unreadable(_)));
    named
        .into_iter()
        .chain(walked)
        .map(move |entry| (entry, !is_folder))
}

#[derive(Serialize)]
#[serde(tag = "status", rename_all = "lowercase")]
enum FileStatus<'a> {
    Inspected(&'a Inspection),
    Skipped(&'a Refusal),
    Failed { error: String },
}
