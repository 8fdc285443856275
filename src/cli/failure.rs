//! How a command ends when it cannot do its work.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use crate::batch::interrupt;
use crate::report::Escaped;

/// What every command returns: its exit status, or why it stopped.
pub(super) type Status = Result<ExitCode, Failure>;

#[derive(Debug)]
pub(super) enum Failure {
    /// The arguments make no sense together.
    Usage(String),
    /// Something could not be read, understood or written.
    Fault(String),
    /// Whoever read our output has left, as `head` does.
    PipeClosed,
}

impl Failure {
    /// A fault that names its file.
    pub fn at(path: &Path, cause: impl Display) -> Self {
        Self::Fault(format!("{}: {cause}", Escaped::path(path)))
    }

    /// A failed write to standard output.
    pub fn output(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::PipeClosed,
            _ => Self::Fault(format!("standard output: {error}")),
        }
    }

    /// Tells the user, and gives the exit status.
    pub fn report(self) -> ExitCode {
        interrupt::obey();
        let (message, status) = match self {
            Self::Usage(message) => (message, 2),
            Self::Fault(message) => (message, 1),
            Self::PipeClosed => return ExitCode::SUCCESS,
        };
        // With standard error gone too, the status is all that is left to tell.
        let _ = writeln!(io::stderr(), "iccpack: {}", Escaped::text(&message));
        ExitCode::from(status)
    }
}

impl From<crate::InvalidOptions> for Failure {
    fn from(error: crate::InvalidOptions) -> Self {
        Self::Usage(error.to_string())
    }
}
