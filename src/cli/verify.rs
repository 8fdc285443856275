//! `iccpack verify`

use std::borrow::Cow;
use std::convert::Infallible;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Args;
use serde::Serialize;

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
    #[arg(required_unless_present = "pairs", requires = "after")]
    before: Option<PathBuf>,
    /// What should look the same
    #[arg(required_unless_present = "pairs")]
    after: Option<PathBuf>,
    /// Compare the pairs in this file, or - for standard input: on each line an original, a tab and
    /// a result. The paths start from BEFORE and AFTER, if those are given
    #[arg(long, value_name = "FILE")]
    pairs: Option<PathBuf>,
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
        let inputs = [&self.pairs, &self.before, &self.after];
        let inputs = Vec::from_iter(inputs.into_iter().filter_map(Option::as_deref));
        if inputs
            .iter()
            .filter(|path| is_standard_stream(path))
            .count()
            > 1
        {
            return Err(Failure::Usage(
                "only one input can be standard input".into(),
            ));
        }
        self.options.validate()?;
        for report in self.reports.junit.iter().chain(&self.reports.html) {
            files::check_report(report)?;
            self.pairs
                .iter()
                .try_for_each(|list| files::check_distinct(report, list))?;
        }
        let page = self
            .reports
            .html
            .as_ref()
            .map(|_| VerifyPage::new(&inputs, &self.options));
        let verifier = Verifier::new(self.options.clone());
        let roots =
            [&self.before, &self.after].map(|root| root.as_deref().unwrap_or(Path::new("")));

        let Some(pairs) = self.many_pairs(roots)? else {
            let pair = Pair::named(roots[0], roots[1], self.options.derived);
            let mut reporter = Reporter::new(&self.reports, false, page);
            // The files stay open for the page, since a pipe cannot be read a second time.
            let (verdict, open) = pair.check(&verifier);
            reporter.add(pair, verdict);
            return reporter.finish(&verifier, open);
        };
        let mut reporter = Reporter::new(&self.reports, true, page);
        let check = |pair: Pair| (pair.check(&verifier).0, pair);
        let sink = |(verdict, pair)| {
            reporter.add(pair, verdict);
            Ok::<_, Infallible>(())
        };
        let Ok(()) = map_in_order(pairs, self.threads.count(), check, sink);
        reporter.finish(&verifier, None)
    }

    /// The pairs of a list or of two folders. `None` if a single pair is named.
    fn many_pairs<'a>(&self, roots: [&'a Path; 2]) -> Result<Option<Pairs<'a>>, Failure> {
        let are_folders = roots.iter().all(|root| root.is_dir());
        Ok(match &self.pairs {
            Some(_) if self.before.is_some() && !are_folders => {
                return Err(Failure::Usage(
                    "beside --pairs, BEFORE and AFTER must be folders".into(),
                ));
            }
            Some(list) => {
                let listed = Pair::listed(files::listed(list, true)?, roots);
                Some(Box::new(
                    listed.map_err(|why| Failure::at(list, why))?.into_iter(),
                ))
            }
            None if are_folders && self.options.derived => {
                Some(Box::new(Pair::derived(roots).into_iter()))
            }
            None if are_folders => Some(Box::new(pairs(roots))),
            None => None,
        })
    }
}

type Pairs<'a> = Box<dyn Iterator<Item = Pair> + 'a>;

/// The fields of a pair's line of JSON.
#[derive(Serialize)]
struct Line<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    source_path: Option<Cow<'a, str>>,
    #[serde(flatten)]
    verdict: &'a Verdict,
}

/// Passes each verdict to the reports that were asked for.
struct Reporter<'a> {
    arguments: &'a Reports,
    has_many: bool,
    totals: Totals,
    progress: Progress,
    has_heading: bool,
    /// The first failure to print. The work goes on, since the exit status must tell the truth.
    printed: io::Result<()>,
    junit: Option<Junit>,
    page: Option<VerifyPage>,
}

impl<'a> Reporter<'a> {
    fn new(arguments: &'a Reports, has_many: bool, page: Option<VerifyPage>) -> Self {
        Self {
            arguments,
            has_many,
            totals: Totals::default(),
            progress: Progress::new(has_many && !(arguments.json || arguments.verbose)),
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
            junit.add(&pair, &verdict);
        }
        if let Some(page) = &mut self.page {
            page.add(pair, verdict);
        }
    }

    fn print(&mut self, pair: &Pair, verdict: &Verdict) -> io::Result<()> {
        if self.arguments.json {
            let source_path = pair.source.as_ref().map(|path| path.to_string_lossy());
            return write_file_line(
                &mut io::stdout(),
                &pair.path,
                &Line {
                    source_path,
                    verdict,
                },
            );
        }
        if verdict.passed && self.has_many && !self.arguments.verbose {
            return Ok(());
        }
        let mut rows = verdicts::rows(pair, verdict);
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
            false if self.has_many => {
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
                let reopen = || pair.open().ok().filter(|_| self.has_many);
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
