//! `iccpack optimize`

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{ArgGroup, Args};

use super::arguments::{ThreadArgs, is_standard_stream};
use super::failure::{Failure, Status};
use super::files;
use super::progress::Progress;
use crate::batch::undo::UndoLog;
use crate::batch::{
    Batch, CopyNames, Destination, FileResult, Inputs, Record, Settings, Summary, Unsuitable,
    interrupt,
};
use crate::report::html::OptimizePage;
use crate::report::{Escaped, Grouped, Run, json, text};
use crate::{Optimizer, Options};

#[derive(Args)]
#[command(group(ArgGroup::new("destination").required(true)))]
#[command(mut_arg("threads", |threads| threads.help(
    "How many files to work on at once [default: one for each processor; at least 8 in place]"
)))]
pub(super) struct Optimize {
    /// Files and folders, or - for standard input
    #[arg(value_name = "PATH", required_unless_present = "files_from")]
    paths: Vec<PathBuf>,
    /// Write to this file or folder, or - for standard output
    #[arg(short, long, value_name = "PATH", group = "destination")]
    output: Option<PathBuf>,
    /// With -o, keep each input's path as given, so that a/x.jpg goes to PATH/a/x.jpg
    #[arg(long, conflicts_with_all = ["in_place", "dry_run"])]
    parents: bool,
    /// Replace each file, atomically
    #[arg(long, group = "destination")]
    in_place: bool,
    /// Report what would be saved, and write nothing
    #[arg(short = 'n', long, group = "destination")]
    dry_run: bool,
    /// Read more paths, one a line or separated by NUL, from this file or - for standard input
    #[arg(long, value_name = "LIST")]
    files_from: Option<PathBuf>,
    /// Append what `iccpack restore` needs to this file, before each replacement
    #[arg(long, value_name = "FILE", conflicts_with_all = ["output", "dry_run"])]
    undo_log: Option<PathBuf>,
    /// Keep the times of files that change
    #[arg(short, long)]
    preserve: bool,
    /// Replace a file even though its other hard links keep the old contents
    #[arg(long, conflicts_with_all = ["output", "dry_run"])]
    break_hard_links: bool,
    #[command(flatten)]
    threads: ThreadArgs,
    #[command(flatten)]
    report: ReportArgs,
    #[command(flatten)]
    options: Options,
}

#[derive(Args)]
#[command(next_help_heading = "Report")]
struct ReportArgs {
    /// Print one line of JSON for each file, then a summary line
    #[arg(long)]
    json: bool,
    /// Write a self-contained page to this file, with the savings and each profile's byte map
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Print no messages but errors
    #[arg(short, long, conflicts_with = "verbose")]
    quiet: bool,
    /// Print a line for every file
    #[arg(short, long)]
    verbose: bool,
}

impl Optimize {
    pub fn run(self) -> Status {
        self.check_streams()?;
        let html = self.report.html.as_deref();
        html.map(files::check_report).transpose()?;
        self.options.validate()?;
        let optimizer = Optimizer::new(self.options.clone());
        let batch = self.batch()?;
        let mut reporter = Reporter::new(&self.report, batch.inputs.is_one_file());
        reporter.page = html.map(|_| OptimizePage::new(optimizer.options()));
        let progress = Progress::new(reporter.wants_progress());
        let ran = progress.during(
            || batch.count(|| progress.is_shown()),
            || batch.run(&optimizer, |record| reporter.add(&record, &progress)),
        );
        let run = Run {
            dry_run: self.dry_run,
            interrupted: interrupt::requested(),
            undo_log_bytes: batch.settings.undo_log.map(UndoLog::close),
        };
        ran.and_then(|()| reporter.finish(run, &progress))
            .map_err(Failure::output)?;
        if let Some((path, page)) = html.zip(reporter.page) {
            files::write(path, |mut out| page.write(&mut out, &reporter.totals, run))?;
        }
        interrupt::obey();
        Ok(ExitCode::from(u8::from(reporter.totals.failed > 0)))
    }

    fn check_streams(&self) -> Result<(), Failure> {
        let reads_image = self.paths.iter().any(|path| is_standard_stream(path));
        let writes_image = self.output.as_deref().is_some_and(is_standard_stream);
        let misuse = if reads_image && (self.paths.len() > 1 || self.files_from.is_some()) {
            "standard input must be the only input"
        } else if reads_image && self.in_place {
            "standard input cannot be changed in place; use -o -"
        } else if self.undo_log.as_deref().is_some_and(is_standard_stream) {
            "an undo log must be a file, so that it can be made durable"
        } else if writes_image && self.report.json {
            "--json and -o - cannot share standard output"
        } else if writes_image && io::stdout().is_terminal() {
            "standard output is a terminal, which cannot take an image"
        } else {
            return Ok(());
        };
        Err(Failure::Usage(misuse.into()))
    }

    fn batch(&self) -> Result<Batch, Failure> {
        let mut paths = self.paths.clone();
        if let Some(list) = &self.files_from {
            paths.extend(files::listed(list, self.report.quiet)?);
        }
        let single = self.paths.len() == 1 && self.files_from.is_none();
        let names = match self.parents {
            true => CopyNames::WithParents,
            false => CopyNames::Short,
        };
        let inputs = Inputs::new(paths, self.output.as_ref().map(|_| names));
        let destination = match &self.output {
            Some(path) => Destination::output(path, &inputs, single).map_err(|why| match why {
                Unsuitable::Misuse(why) => {
                    Failure::Usage(format!("-o {}: {why}", Escaped::path(path)))
                }
                Unsuitable::Io(error) => Failure::at(path, error),
            })?,
            None if self.in_place => Destination::InPlace,
            None => Destination::Nowhere,
        };
        let open_log = |path: &Path| {
            UndoLog::open(path, inputs.root()).map_err(|error| Failure::at(path, error))
        };
        let settings = Settings {
            undo_log: self.undo_log.as_deref().map(open_log).transpose()?,
            threads: match self.in_place {
                true => self.threads.count_for_replacing(),
                false => self.threads.count(),
            },
            preserve: self.preserve,
            break_hard_links: self.break_hard_links,
        };
        Ok(Batch {
            inputs,
            destination,
            settings,
        })
    }
}

/// Passes each record to the reports that were asked for.
struct Reporter<'a> {
    arguments: &'a ReportArgs,
    /// The only file gets a line, whatever became of it.
    one_file: bool,
    totals: Summary,
    page: Option<OptimizePage>,
}

impl<'a> Reporter<'a> {
    fn new(arguments: &'a ReportArgs, one_file: bool) -> Self {
        Self {
            arguments,
            one_file,
            totals: Summary::default(),
            page: None,
        }
    }

    /// JSON replaces the messages, unless they are asked for too.
    fn is_talkative(&self) -> bool {
        self.arguments.verbose || !(self.arguments.quiet || self.arguments.json)
    }

    fn wants_progress(&self) -> bool {
        let json_on_screen = self.arguments.json && io::stdout().is_terminal();
        !(self.arguments.quiet || self.one_file || json_on_screen)
    }

    fn add(&mut self, record: &Record, progress: &Progress) -> io::Result<()> {
        self.totals.add(record);
        if let Some(page) = &mut self.page {
            page.add(record);
        }
        let is_wanted = self.arguments.verbose || self.one_file || text::is_remarkable(record);
        if matches!(record.outcome, FileResult::Failed(_)) || (is_wanted && self.is_talkative()) {
            progress.say(text::record(record));
        }
        progress.advance(|| format!("({} bytes saved)", Grouped(self.totals.bytes_saved)));
        if self.arguments.json {
            json::write_record(&mut io::stdout(), record)?;
        }
        Ok(())
    }

    fn finish(&self, run: Run, progress: &Progress) -> io::Result<()> {
        if self.is_talkative() {
            progress.say(text::summary(&self.totals, run));
        }
        if self.arguments.json {
            json::write_summary(&mut io::stdout(), &self.totals, run)?;
        }
        Ok(())
    }
}
