//! Runs a streaming codec, and blames the right file when reading or writing fails.

use std::io::{self, Read, Seek, SeekFrom, StdoutLock, Write};
use std::process::ExitCode;

use crate::cli::failure::{Failure, Status};
use crate::codec::Error;

/// A file that remembers whether it has failed.
pub(super) struct Watched<T> {
    file: T,
    pub failed: bool,
}

impl<T> Watched<T> {
    pub fn new(file: T) -> Self {
        Self {
            file,
            failed: false,
        }
    }

    fn note<V>(&mut self, action: impl FnOnce(&mut T) -> io::Result<V>) -> io::Result<V> {
        let result = action(&mut self.file);
        self.failed = result.is_err();
        result
    }
}

impl<T: Read> Read for Watched<T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.note(|file| file.read(buffer))
    }
}

impl<T: Seek> Seek for Watched<T> {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.note(|file| file.seek(position))
    }
}

impl<T: Write> Write for Watched<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.note(|file| file.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.note(T::flush)
    }
}

/// Standard output, for a codec to write to.
pub(super) fn output() -> Watched<StdoutLock<'static>> {
    Watched::new(io::stdout().lock())
}

impl Watched<StdoutLock<'_>> {
    /// The status of a codec that wrote here. `blame` is for errors other than a failed write.
    pub fn status(self, result: Result<(), Error>, blame: impl FnOnce(Error) -> Failure) -> Status {
        match result {
            Ok(()) => Ok(ExitCode::SUCCESS),
            Err(Error::Io(error)) if self.failed => Err(Failure::output(error)),
            Err(error) => Err(blame(error)),
        }
    }
}
