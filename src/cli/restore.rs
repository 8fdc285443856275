//! `iccpack restore`

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Args;

use super::arguments::ThreadArgs;
use super::failure::{Failure, Status};
use super::progress::Progress;
use crate::batch::interrupt;
use crate::batch::undo::{History, Restoration, Restored};
use crate::report::{Grouped, text};

#[derive(Args)]
pub(super) struct Restore {
    /// The file that `optimize --undo-log` wrote
    #[arg(value_name = "UNDO_LOG")]
    log: PathBuf,
    /// Where the optimized folder is now, if it has moved
    #[arg(long, value_name = "FOLDER")]
    root: Option<PathBuf>,
    /// Replace a file even though its other hard links keep the optimized contents
    #[arg(long)]
    break_hard_links: bool,
    #[command(flatten)]
    threads: ThreadArgs,
    /// Print no messages but errors
    #[arg(short, long)]
    quiet: bool,
}

impl Restore {
    pub fn run(self) -> Status {
        let history = History::open(&self.log).map_err(|error| Failure::at(&self.log, error))?;
        let resolve = |root: &Path| {
            root.canonicalize()
                .map_err(|error| Failure::at(root, error))
        };
        let root = self.root.as_deref().map(resolve).transpose()?;
        let restoration = Restoration::new(&history, root.as_deref(), self.break_hard_links);

        let progress = Progress::new(!self.quiet);
        self.tell_flaws(&history, &progress);
        progress.set_total(restoration.files());
        let (mut restored, mut already, mut failed) = (0, 0, 0);
        restoration.run(self.threads.count_for_replacing(), |path, result| {
            match result {
                Ok(Restored::Now) => restored += 1,
                Ok(Restored::Already) => already += 1,
                Err(error) => {
                    failed += 1;
                    progress.say(text::problem(path, &error.to_string()));
                }
            }
            progress.advance(String::new);
        });
        progress.finish();

        if !self.quiet {
            let (all, [restored, already, failed]) = (
                restoration.files(),
                [restored, already, failed].map(Grouped),
            );
            let all = text::files(all);
            progress.say(format!(
                "Restored {restored} of {all}; {already} already original, {failed} failed"
            ));
        }
        interrupt::obey();
        Ok(ExitCode::from(u8::from(
            failed > 0 || !history.damage().is_empty(),
        )))
    }

    fn tell_flaws(&self, history: &History, progress: &Progress) {
        for stretch in history.damage() {
            let (start, end) = (stretch.start, stretch.end);
            let cause =
                format!("bytes {start} to {end} are damaged; files noted there are not restored");
            progress.say(text::problem(&self.log, &cause));
        }
        if history.is_torn() && !self.quiet {
            let cause =
                "the last record is incomplete; after a crash, its files were never replaced";
            progress.say(text::problem(&self.log, cause));
        }
    }
}
