//! `iccpack codec delta`.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read, Seek, Write};
use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};

use super::MaxStreamSize;
use super::input::Input;
use super::stream::{self, Watched};
use crate::cli::arguments::is_standard_stream;
use crate::cli::failure::{Failure, Status};
use crate::codec::{Error, delta};

#[derive(Subcommand)]
pub(in crate::cli) enum Action {
    /// Write the patch that turns OLD into NEW to standard output
    Diff {
        /// The version that the receiver has
        old: PathBuf,
        /// The version to send, or - for standard input
        new: PathBuf,
        #[command(flatten)]
        form: Form,
    },
    /// Write what PATCH makes of OLD to standard output
    Apply {
        /// The version that the patch was made from
        old: PathBuf,
        /// The patch, binary or text, or - for standard input
        patch: PathBuf,
        #[command(flatten)]
        max_size: MaxStreamSize,
    },
}

#[derive(Args)]
#[group(multiple = false)]
pub(in crate::cli) struct Form {
    /// Write the patch as one line of 7-bit text
    #[arg(long)]
    text: bool,
    /// Write an HTML page that takes OLD from this URL and turns itself into NEW
    #[arg(long, value_name = "URL")]
    html: Option<String>,
}

pub(super) fn run(action: Action) -> Status {
    let (Action::Diff {
        old: old_path,
        new: path,
        ..
    }
    | Action::Apply {
        old: old_path,
        patch: path,
        ..
    }) = &action;
    if is_standard_stream(old_path) && is_standard_stream(path) {
        return Err(Failure::Usage(
            "only one of the two files can be standard input".into(),
        ));
    }
    let mut old = Watched::new(open_base(old_path)?);
    let input = Input::new(path).open()?;
    let mut output = stream::output();
    let result = match &action {
        Action::Diff { form, .. } => diff(&mut old, input, &mut output, form),
        Action::Apply { max_size, .. } => apply(&mut old, input, &mut output, max_size.bytes()),
    };
    output.status(result, |error| {
        let old_at_fault = old.failed || matches!(error, Error::Mismatch(_));
        Input::new(if old_at_fault { old_path } else { path }).blame(error)
    })
}

fn diff(old: impl Base, new: impl Read, mut output: impl Write, form: &Form) -> Result<(), Error> {
    if !form.text && form.html.is_none() {
        return delta::diff_stream(old, new, output);
    }
    let mut patch = Vec::new();
    delta::diff_stream(old, new, &mut patch)?;
    let text = match &form.html {
        Some(url) => delta::page(&patch, url),
        None => delta::to_text(&patch) + "\n",
    };
    output.write_all(text.as_bytes())?;
    Ok(output.flush()?)
}

fn apply(old: impl Base, patch: impl Read, output: impl Write, limit: u64) -> Result<(), Error> {
    let mut patch = BufReader::new(patch);
    match patch.fill_buf()? {
        // The text form starts with an escape, unless an editor put a mark or a line before it.
        [b'~' | 0xEF | b'\r' | b'\n', ..] => {
            let patch = delta::from_text(&io::read_to_string(patch)?)?;
            delta::apply_stream(old, &patch[..], output, limit)
        }
        [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] => Err(Error::Invalid(
            "the patch was saved as UTF-16; save its text form as ASCII or UTF-8".into(),
        )),
        _ => delta::apply_stream(old, patch, output, limit),
    }
}

trait Base: Read + Seek {}
impl<T: Read + Seek> Base for T {}

/// A base is read more than once, so one that comes from a pipe is kept in memory.
fn open_base(path: &Path) -> Result<Box<dyn Base>, Failure> {
    if !is_standard_stream(path) && path.is_file() {
        let file = File::open(path).map_err(|error| Failure::at(path, error))?;
        return Ok(Box::new(file));
    }
    Ok(Box::new(Cursor::new(Input::new(path).read()?)))
}
