//! `iccpack verify`

use std::convert::Infallible;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;

use super::arguments::{ThreadArgs, is_standard_stream};
use super::failure::{Failure, Status};
use super::files;
use super::progress::Progress;
use crate::batch::{FileSource, Pair, map_in_order, pairs};
use crate::report::html::VerifyPage;
use crate::report::json::{write_file_line, write_summary_line};
use crate::report::junit::Junit;
use crate::report::verdicts::{self, Totals};
use crate::verify::Verifier;
use crate::{Verdict, VerifyOptions};

#[derive(Args)]
pub(super) struct Verify {
    /// The original: an image, a profile, a folder, or - for standard input
    before: PathBuf,
    /// What should look the same
    after: PathBuf,
    #[command(flatten)]
    threads: ThreadArgs,
    #[command(flatten)]
    options: VerifyOptions,
    #[command(flatten)]
    reports: Reports,
}

#[derive(Args)]
#[command(next_help_heading = "Report")]
struct Reports {
    /// Print one line of JSON for each file, then a summary line, instead of the table
    #[arg(long)]
    json: bool,
    /// Write JUnit XML to this file
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Write a self-contained page to this file, with pictures of the largest differences
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// List the files that pass too
    #[arg(short, long, conflicts_with = "json")]
    verbose: bool,
}

impl Verify {
    pub fn run(self) -> Status {
        if is_standard_stream(&self.before) && is_standard_stream(&self.after) {
            return Err(Failure::Usage(
                "only one input can be standard input".into(),
            ));
        }
        let mut written = self.reports.junit.iter().chain(&self.reports.html);
        written.try_for_each(|path| files::check_report(path))?;
        let options = self.options.clone();
        options.validate()?;
        let roots = [&*self.before, &*self.after];
        let page = self
            .reports
            .html
            .as_ref()
            .map(|_| VerifyPage::new(roots, &options));
        let verifier = Verifier::new(options);
        let is_tree = roots.iter().all(|root| root.is_dir());
        let mut reporter = Reporter::new(&self.reports, is_tree, page);

        if is_tree {
            let check = |pair: Pair| (pair.check(&verifier).0, pair);
            let sink = |(verdict, pair)| {
                reporter.add(pair, verdict);
                Ok::<_, Infallible>(())
            };
            let Ok(()) = map_in_order(pairs(roots), self.threads.count(), check, sink);
            return reporter.finish(&verifier, None);
        }
        let pair = Pair::named(&self.before, &self.after);
        // The files stay open for the page, since a pipe cannot be read a second time.
        let (verdict, open) = pair.check(&verifier);
        reporter.add(pair, verdict);
        reporter.finish(&verifier, open)
    }
}

/// Passes each verdict to the reports that were asked for.
struct Reporter<'a> {
    arguments: &'a Reports,
    is_tree: bool,
    totals: Totals,
    progress: Progress,
    has_heading: bool,
    /// The first failure to print. The work goes on, since the exit status must tell the truth.
    printed: io::Result<()>,
    junit: Option<Junit>,
    page: Option<VerifyPage>,
}

impl<'a> Reporter<'a> {
    fn new(arguments: &'a Reports, is_tree: bool, page: Option<VerifyPage>) -> Self {
        Self {
            arguments,
            is_tree,
            totals: Totals::default(),
            progress: Progress::new(is_tree && !(arguments.json || arguments.verbose)),
            has_heading: false,
            printed: Ok(()),
            junit: arguments.junit.as_ref().map(|_| Junit::default()),
            page,
        }
    }

    fn add(&mut self, pair: Pair, verdict: Verdict) {
        self.totals.add(&verdict);
        self.progress.advance(String::new);
        if self.printed.is_ok() {
            self.printed = self.print(&pair, &verdict);
        }
        if let Some(junit) = &mut self.junit {
            junit.add(&pair.path, &verdict);
        }
        if let Some(page) = &mut self.page {
            page.add(pair, verdict);
        }
    }

    fn print(&mut self, pair: &Pair, verdict: &Verdict) -> io::Result<()> {
        if self.arguments.json {
            return write_file_line(&mut io::stdout(), &pair.path, verdict);
        }
        if verdict.passed && self.is_tree && !self.arguments.verbose {
            return Ok(());
        }
        let mut rows = verdicts::rows(&pair.path, verdict);
        if !std::mem::replace(&mut self.has_heading, true) {
            rows = format!("{}\n{rows}", verdicts::HEADING);
        }
        self.progress
            .aside(|| io::stdout().write_all(rows.as_bytes()))
    }

    fn finish(self, verifier: &Verifier, mut open: Option<[FileSource; 2]>) -> Status {
        self.progress.finish();
        let printed = self.printed.and_then(|()| match self.arguments.json {
            true => write_summary_line(&mut io::stdout(), &self.totals),
            false if self.is_tree => {
                let gap = if self.has_heading { "\n" } else { "" };
                write!(io::stdout(), "{gap}{}", verdicts::summary(&self.totals))
            }
            false => Ok(()),
        });
        if let Some((path, junit)) = self.arguments.junit.as_ref().zip(self.junit) {
            files::write(path, |mut out| junit.write(&mut out))?;
        }
        if let Some((path, page)) = self.arguments.html.as_ref().zip(self.page) {
            let page = page.finish(&self.totals, |pair, verdict| {
                let reopen = || pair.open().ok().filter(|_| self.is_tree);
                let [mut before, mut after] = open.take().or_else(reopen)?;
                Some(verifier.evidence(&mut before, &mut after, verdict))
            });
            files::write(path, |out| out.write_all(page.as_bytes()))?;
        }
        match printed.map_err(Failure::output) {
            Ok(()) | Err(Failure::PipeClosed) if self.totals.files == 0 => {
                Err(Failure::Fault("there are no files to compare".into()))
            }
            Ok(()) | Err(Failure::PipeClosed) => {
                Ok(ExitCode::from(u8::from(self.totals.failed > 0)))
            }
            Err(failure) => Err(failure),
        }
    }
}
