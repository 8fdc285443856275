//! Why work on a file ended early.

use std::io;

use crate::{Reason, Refusal};

/// The file could not be read, or its content is the cause.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub(crate) enum Error {
    Io(#[from] io::Error),
    Refused(#[from] Refusal),
}

impl Error {
    /// For work on a slice, where reading can fail only by going past the end.
    pub fn in_memory(self) -> Refusal {
        match self {
            Self::Io(error) => Reason::DamagedImage.because(error.to_string()),
            Self::Refused(refusal) => refusal,
        }
    }

    /// For callers that report a refusal as a result, and pass a failed read on.
    pub fn split<T>(result: Result<T, Self>) -> io::Result<Result<T, Refusal>> {
        match result {
            Ok(value) => Ok(Ok(value)),
            Err(Self::Refused(refusal)) => Ok(Err(refusal)),
            Err(Self::Io(error)) => Err(error),
        }
    }
}
