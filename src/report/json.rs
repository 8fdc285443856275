//! Results as JSON, one object a line.

use std::io::{self, Write};
use std::path::Path;

use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};
use serde_json::ser::Formatter;

use super::terminal::steers_terminal;
use crate::batch::{FileResult, Record, Summary};
use crate::optimizer::ShrunkProfile;
use crate::{Refusal, Signature};

/// Writes a value and a line end, with one call to `out`.
pub(crate) fn write_line(out: &mut impl Write, value: &impl Serialize) -> io::Result<()> {
    let mut line = Vec::with_capacity(512);
    value.serialize(&mut serde_json::Serializer::with_formatter(
        &mut line,
        TerminalSafe,
    ))?;
    line.push(b'\n');
    out.write_all(&line)
}

/// Writes the line about one file: its `type` and path, then the fields of `facts`.
pub(crate) fn write_file_line(
    out: &mut impl Write,
    path: &Path,
    facts: &impl Serialize,
) -> io::Result<()> {
    write_line(
        out,
        &Line {
            kind: "file",
            path: Some(PathFields(path)),
            facts,
        },
    )
}

/// Writes the line that ends a report.
pub(crate) fn write_summary_line(out: &mut impl Write, facts: &impl Serialize) -> io::Result<()> {
    write_line(
        out,
        &Line {
            kind: "summary",
            path: None,
            facts,
        },
    )
}

#[derive(Serialize)]
struct Line<'a, T> {
    #[serde(rename = "type")]
    kind: &'static str,
    #[serde(flatten)]
    path: Option<PathFields<'a>>,
    #[serde(flatten)]
    facts: &'a T,
}

/// JSON itself escapes only the control characters below U+0020.
struct TerminalSafe;

impl Formatter for TerminalSafe {
    fn write_string_fragment<W>(&mut self, out: &mut W, fragment: &str) -> io::Result<()>
    where
        W: ?Sized + Write,
    {
        let mut written = 0;
        for (at, character) in fragment.char_indices().filter(|&(_, c)| steers_terminal(c)) {
            write!(
                out,
                "{}\\u{:04x}",
                &fragment[written..at],
                u32::from(character)
            )?;
            written = at + character.len_utf8();
        }
        out.write_all(&fragment.as_bytes()[written..])
    }
}

/// To be flattened into an object: `path`, and for a name that is not UTF-8 also `path_hex`.
pub(crate) struct PathFields<'a>(pub &'a Path);

impl Serialize for PathFields<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_map(None)?;
        fields.serialize_entry("path", &self.0.to_string_lossy())?;
        if self.0.to_str().is_none() {
            let bytes = self.0.as_os_str().as_encoded_bytes();
            let hex: String = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
            fields.serialize_entry("path_hex", &hex)?;
        }
        fields.end()
    }
}

#[derive(Serialize)]
#[serde(tag = "type", rename = "file")]
struct FileLine<'a> {
    #[serde(flatten)]
    path: PathFields<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    output: Option<std::borrow::Cow<'a, str>>,
    bytes_before: u64,
    bytes_after: u64,
    #[serde(flatten)]
    status: Status<'a>,
}

#[derive(Serialize)]
#[serde(tag = "status", rename_all = "lowercase")]
enum Status<'a> {
    Shrunk {
        format: &'static str,
        profile: ProfileChange<'a>,
        profiles: Vec<ProfileChange<'a>>,
        delta_e: f64,
        mean_delta_e: f64,
        #[serde(skip_serializing_if = "Option::is_none")]
        reverse_delta_e: Option<f64>,
        repaired: bool,
        notes: &'a [String],
    },
    Kept(&'a Refusal),
    Failed {
        error: &'a str,
    },
}

#[derive(Serialize)]
struct ProfileChange<'a> {
    name: &'a str,
    bytes_before: usize,
    bytes_after: usize,
    dropped: &'a [Signature],
}

impl<'a> ProfileChange<'a> {
    fn new(shrunk: &'a ShrunkProfile) -> Self {
        Self {
            name: &shrunk.name,
            bytes_before: shrunk.original.len(),
            bytes_after: shrunk.profile.len(),
            dropped: &shrunk.dropped,
        }
    }
}

pub(crate) fn write_record(out: &mut impl Write, record: &Record) -> io::Result<()> {
    let status = match &record.outcome {
        FileResult::Shrunk(plan) => Status::Shrunk {
            format: plan.format.name(),
            profile: ProfileChange::new(&plan.shrunk),
            profiles: plan.profiles().map(ProfileChange::new).collect(),
            delta_e: plan.delta_e(),
            mean_delta_e: plan.mean_delta_e(),
            reverse_delta_e: plan.reverse_delta_e(),
            repaired: plan.is_repair,
            notes: &plan.notes,
        },
        FileResult::Kept(refusal) => Status::Kept(refusal),
        FileResult::Failed(error) => Status::Failed { error },
    };
    let line = FileLine {
        path: PathFields(&record.path),
        output: record.output.as_deref().map(Path::to_string_lossy),
        bytes_before: record.size,
        bytes_after: record.size_after(),
        status,
    };
    write_line(out, &line)
}

pub(crate) fn write_summary(
    out: &mut impl Write,
    totals: &Summary,
    run: super::Run,
) -> io::Result<()> {
    #[derive(Serialize)]
    #[serde(tag = "type", rename = "summary")]
    struct SummaryLine<'a> {
        #[serde(flatten)]
        totals: &'a Summary,
        #[serde(flatten)]
        run: super::Run,
    }
    write_line(out, &SummaryLine { totals, run })
}
