//! `iccpack codec url`.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use clap::{Args, Subcommand, ValueEnum};

use super::input::Input;
use super::lines::{Filter, MAX_LINE, warn, without_mark};
use super::{MaxSize, explain};
use crate::cli::failure::{Failure, Status};
use crate::codec::Error;
use crate::codec::url::{self, Dictionary};

#[derive(Subcommand)]
pub(in crate::cli) enum Action {
    /// Shorten each line of a file to a URL query
    Encode {
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        preload: Preload,
    },
    /// Restore each line of a file
    Decode {
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        preload: Preload,
        #[command(flatten)]
        max_size: MaxSize,
    },
}

#[derive(Args)]
#[group(multiple = false)]
pub(in crate::cli) struct Preload {
    /// Preload a built-in dictionary; decoding needs the same one
    #[arg(long)]
    preset: Option<Preset>,
    /// Preload the last 128 characters of this file; decoding needs the same one
    #[arg(long, value_name = "TEXT_FILE")]
    dictionary: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Preset {
    /// Combo URLs of the YUI loader
    Yui,
    /// URLs of image services
    Image,
}

pub(super) fn run(action: Action) -> Status {
    match action {
        Action::Encode { input, preload } => {
            let dictionary = preload.dictionary()?;
            each_item(&input, MAX_LINE, |item| {
                Ok(url::encode(item, &dictionary).into_bytes())
            })
        }
        Action::Decode {
            input,
            preload,
            max_size,
        } => {
            let dictionary = preload.dictionary()?;
            // Escapes and the control string can make a line a little over twice as long.
            each_item(&input, 3 * MAX_LINE, |item| {
                let query = String::from_utf8_lossy(item);
                match query.trim_ascii() {
                    "" => Ok(Vec::new()),
                    query => url::decode(query, &dictionary, max_size.bytes),
                }
            })
        }
    }
}

/// Converts each item, and copies what is around it: line endings, blank lines, a byte-order mark.
fn each_item(
    input: &Input,
    max_length: u64,
    convert: impl Fn(&[u8]) -> Result<Vec<u8>, Error>,
) -> Status {
    let mut filter = Filter::new(input)?;
    filter.map_lines(max_length, |line| match line.parts()? {
        [_, [], _] => Ok(line.bytes.to_vec()),
        [mark, item, ending] => {
            let converted = convert(item).map_err(|error| line.fault(explain(error)))?;
            Ok([mark, &converted, ending].concat())
        }
    })?;
    filter.finish(&[])
}

impl Preload {
    fn dictionary(&self) -> Result<Dictionary, Failure> {
        match (self.preset, &self.dictionary) {
            (Some(Preset::Yui), _) => Ok(Dictionary::yui()),
            (Some(Preset::Image), _) => Ok(Dictionary::image()),
            (None, Some(path)) => read_dictionary(path),
            (None, None) => Ok(Dictionary::default()),
        }
    }
}

/// Leaves out what editors add or change, so that a file saved again still decodes its URLs.
fn read_dictionary(path: &Path) -> Result<Dictionary, Failure> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_LINE + 1).read_to_end(&mut bytes))
        .map_err(|error| Failure::at(path, error))?;
    if bytes.len() as u64 > MAX_LINE {
        return Err(Failure::at(path, format!("longer than {MAX_LINE} bytes")));
    }
    let mut text = without_mark(&bytes)
        .map_err(|cause| Failure::at(path, cause))?
        .to_vec();
    text.retain(|byte| !b"\r\n".contains(byte));
    if text.len() > Dictionary::CAPACITY {
        let (path, capacity) = (path.display(), Dictionary::CAPACITY);
        warn(format_args!(
            "{path}: only the last {capacity} characters are used"
        ));
    }
    Ok(Dictionary::new(&text))
}
