//! What the codecs that take one item a line share: reading lines, and writing what survives of a
//! synchronised stream.

use std::fmt::Display;
use std::io::{self, BufRead, BufReader, BufWriter, Read, StdoutLock, Write};
use std::process::ExitCode;

use super::explain;
use super::input::Input;
use crate::cli::failure::{Failure, Status};
use crate::codec::Error;

/// The longest line to encode, without its newline.
pub(super) const MAX_LINE: u64 = 16 << 20;
/// Damage in more places than this is only counted.
const MAX_REPORTS: u64 = 10;

pub(super) struct Line<'a> {
    source: &'a Input,
    number: u64,
    /// With its newline, if it has one.
    pub bytes: &'a [u8],
}

impl Line<'_> {
    /// The file's byte-order mark if it is on this line, the item, and the line ending.
    pub fn parts(&self) -> Result<[&[u8]; 3], Failure> {
        let rest = match self.number {
            1 => without_mark(self.bytes).map_err(|cause| self.fault(cause))?,
            _ => self.bytes,
        };
        let item = rest
            .strip_suffix(b"\r\n")
            .or(rest.strip_suffix(b"\n"))
            .unwrap_or(rest);
        Ok([
            &self.bytes[..self.bytes.len() - rest.len()],
            item,
            &rest[item.len()..],
        ])
    }

    pub fn fault(&self, cause: impl Display) -> Failure {
        Failure::Fault(format!("{}, line {}: {cause}", self.source, self.number))
    }
}

/// The start of a file, without UTF-8's byte-order mark.
pub(super) fn without_mark(start: &[u8]) -> Result<&[u8], &'static str> {
    match start {
        [0xFF, 0xFE, _, 0, ..] | [0xFE, 0xFF, 0, ..] => Err("this is UTF-16; save it as UTF-8"),
        [0xEF, 0xBB, 0xBF, rest @ ..] | rest => Ok(rest),
    }
}

/// The input, and standard output. Output is flushed before each wait for input, so that the
/// commands work on a live stream.
pub(super) struct Filter<'a> {
    source: &'a Input,
    input: BufReader<Box<dyn Read>>,
    output: BufWriter<StdoutLock<'static>>,
}

impl<'a> Filter<'a> {
    pub fn new(source: &'a Input) -> Result<Self, Failure> {
        Ok(Self {
            source,
            input: BufReader::new(source.open()?),
            output: BufWriter::new(io::stdout().lock()),
        })
    }

    /// Writes what `convert` makes of each line, of at most `max_length` bytes.
    pub fn map_lines(
        &mut self,
        max_length: u64,
        mut convert: impl FnMut(&Line) -> Result<Vec<u8>, Failure>,
    ) -> Result<(), Failure> {
        let (source, mut bytes) = (self.source, Vec::new());
        for number in 1.. {
            if !self.input.buffer().contains(&b'\n') {
                self.flush()?;
            }
            bytes.clear();
            let mut input = self.input.by_ref().take(max_length + 1);
            let length = input
                .read_until(b'\n', &mut bytes)
                .map_err(|error| source.blame(error))?;
            let line = Line {
                source,
                number,
                bytes: &bytes,
            };
            if length == 0 {
                break;
            } else if length as u64 > max_length && !bytes.ends_with(b"\n") {
                return Err(line.fault(format!("longer than {max_length} bytes")));
            }
            self.write(&convert(&line)?)?;
        }
        Ok(())
    }

    /// Writes the last bytes.
    pub fn finish(mut self, bytes: &[u8]) -> Status {
        self.write(bytes)?;
        self.flush()?;
        Ok(ExitCode::SUCCESS)
    }

    /// Writes every line that `decoder` recovers, and reports where it could not.
    pub fn recover(mut self, mut decoder: impl LineDecoder) -> Status {
        let (source, mut tally) = (self.source, Tally::default());
        loop {
            self.flush()?;
            let bytes = self.input.fill_buf().map_err(|error| source.blame(error))?;
            if bytes.is_empty() {
                break;
            }
            let (length, lines) = (bytes.len(), decoder.lines(bytes));
            self.input.consume(length);
            for line in lines {
                match line {
                    Ok(line) => {
                        self.write(&line)?;
                        tally.lines += memchr::memchr_iter(b'\n', &line).count().max(1) as u64;
                    }
                    Err(error @ (Error::Mismatch(_) | Error::Version(_))) => {
                        return Err(source.blame(error));
                    }
                    Err(error) => tally.report(source, error),
                }
            }
        }
        if let Err(error) = decoder.end() {
            tally.report(source, error);
        }
        tally.status(source)
    }

    fn write(&mut self, bytes: &[u8]) -> Result<(), Failure> {
        self.output.write_all(bytes).map_err(Failure::output)
    }

    fn flush(&mut self) -> Result<(), Failure> {
        self.output.flush().map_err(Failure::output)
    }
}

/// A decoder that goes on after damage.
pub(super) trait LineDecoder {
    /// The lines that `bytes` complete, each with its newline.
    fn lines(&mut self, bytes: &[u8]) -> Vec<Result<Vec<u8>, Error>>;
    fn end(self) -> Result<(), Error>;
}

#[derive(Default)]
struct Tally {
    lines: u64,
    faults: u64,
}

impl Tally {
    fn report(&mut self, source: &Input, error: Error) {
        self.faults += 1;
        if self.faults <= MAX_REPORTS {
            warn(format_args!(
                "{source}, at line {}: {}",
                self.lines + 1,
                explain(error)
            ));
        }
    }

    fn status(self, source: &Input) -> Status {
        match self {
            Self { faults: 0, .. } => Ok(ExitCode::SUCCESS),
            Self { faults, lines } => Err(Failure::Fault(format!(
                "{source} was not decoded whole (faults: {faults}, lines written: {lines})"
            ))),
        }
    }
}

/// Tells the user of something that does not stop the command.
pub(super) fn warn(message: impl Display) {
    // Nothing can be done about a standard error that is closed.
    let _ = writeln!(io::stderr(), "iccpack: {message}");
}
