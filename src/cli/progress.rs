//! Messages on standard error, above a progress bar if that is a terminal.

use std::io::{self, IsTerminal, Write};
use std::thread;

use indicatif::{ProgressBar, ProgressStyle};

const COUNTING: &str = "{spinner} {human_pos} files {msg}";
const COUNTED: &str = "{wide_bar} {human_pos}/{human_len} files, {eta} left {msg}";

pub(super) struct Progress(Option<ProgressBar>);

impl Progress {
    pub fn new(wanted: bool) -> Self {
        let shown = wanted && io::stderr().is_terminal();
        Self(shown.then(|| ProgressBar::no_length().with_style(style(COUNTING))))
    }

    pub fn is_shown(&self) -> bool {
        self.0.as_ref().is_some_and(|bar| !bar.is_finished())
    }

    /// Runs `work` at once, and takes the bar away after it. The bar learns its length when
    /// `count` is done, which should give up once the bar is no longer shown.
    pub fn during<T>(&self, count: impl FnOnce() -> u64 + Send, work: impl FnOnce() -> T) -> T {
        thread::scope(|scope| {
            if self.is_shown() {
                let _ = thread::Builder::new().spawn_scoped(scope, || self.set_total(count()));
            }
            let result = work();
            self.finish();
            result
        })
    }

    pub fn set_total(&self, files: u64) {
        if let Some(bar) = self.0.as_ref().filter(|_| self.is_shown()) {
            bar.set_length(files);
            bar.set_style(style(COUNTED));
        }
    }

    /// Counts one file. `note` follows the bar.
    pub fn advance(&self, note: impl FnOnce() -> String) {
        if let Some(bar) = &self.0 {
            bar.inc(1);
            bar.set_message(note());
        }
    }

    /// Prints a line. If standard error is gone, the work is still worth finishing.
    pub fn say(&self, mut line: String) {
        line.push('\n');
        let _ = self.aside(|| io::stderr().write_all(line.as_bytes()));
    }

    /// Takes the bar off the screen while `print` runs.
    pub fn aside<T>(&self, print: impl FnOnce() -> T) -> T {
        match self.0.as_ref().filter(|_| self.is_shown()) {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }

    pub fn finish(&self) {
        if let Some(bar) = &self.0 {
            bar.finish_and_clear();
        }
    }
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).expect("the templates are valid")
}
