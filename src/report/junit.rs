//! The results of `verify` as JUnit XML, with a test case for each file.

use std::io::{self, Write};

use askama::Template;

use super::{Escaped, verdicts};
use crate::batch::Pair;
use crate::{Cause, Reason, Verdict};

#[derive(Default, Template)]
#[template(path = "junit.xml")]
pub(crate) struct Junit {
    cases: Vec<Case>,
    failures: usize,
}

struct Case {
    name: String,
    failure: Option<(Reason, String)>,
    cause: Option<Cause>,
    /// A failure's rows of the table. A pass has only its notes, as CI servers limit the size.
    output: Option<String>,
}

impl Junit {
    pub fn add(&mut self, pair: &Pair, verdict: &Verdict) {
        let output = match verdict.passed {
            true => Escaped::text(&verdict.notes.join("; ")).to_string(),
            false => format!("{}\n{}", verdicts::HEADING, verdicts::rows(pair, verdict)),
        };
        let failure = verdict.failure.as_ref();
        self.failures += usize::from(failure.is_some());
        self.cases.push(Case {
            name: legal(Escaped::path(&pair.path)),
            cause: verdict.cause,
            failure: failure.map(|why| (why.reason, legal(Escaped::text(&why.detail)))),
            output: (!output.is_empty()).then(|| legal(output)),
        });
    }

    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        self.write_into(out)
    }
}

/// Besides the control characters that [`Escaped`] spells out, XML forbids two others.
fn legal(text: impl ToString) -> String {
    text.to_string()
        .replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}")
}
