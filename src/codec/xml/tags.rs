//! Tag numbers, and the rules of naming that the writer and the reader share.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::schema::{Table, Tag};
use crate::codec::Error;
use crate::codec::text::frame::Cursor;

/// Ends whichever element is open.
pub(super) const END: usize = 0;
pub(super) const END_CODE: u8 = 1;
/// The number of an [`Escape`] follows.
pub(super) const ESCAPE: usize = 1;
/// The number of the first tag in a table.
pub(super) const FIRST: usize = 2;

/// Codes 1 to 13 are last digits, and 14 to 26 are digits that more follow.
const BASE: u8 = 13;
pub(super) const LAST_DIGIT_CODE: u8 = 2 * BASE;

/// In the place of a tag number: the line break and indentation last seen at this level.
pub(super) const INDENT: u8 = 31;

/// For each level, the last text that was a line break and indentation. The text before a start
/// tag or an end tag is at the level of that tag.
#[derive(Default)]
pub(super) struct Indents(BTreeMap<usize, String>);

impl Indents {
    pub fn get(&self, level: usize) -> Option<&str> {
        self.0.get(&level).map(String::as_str)
    }

    pub fn note(&mut self, level: usize, text: &str) {
        if text.trim_end_matches([' ', '\t']) == "\n" {
            self.0.insert(level, text.into());
        }
    }
}

/// What the tables have no tag for.
#[derive(Clone, Copy)]
pub(super) enum Escape {
    Element,
    Attribute,
    Namespace,
    /// The next element has this prefix, and declares no namespace unless told to.
    Prefix,
    Comment,
    Instruction,
    Doctype,
}

impl Escape {
    /// By number.
    pub const ALL: [Self; 7] = [
        Self::Element,
        Self::Attribute,
        Self::Namespace,
        Self::Prefix,
        Self::Comment,
        Self::Instruction,
        Self::Doctype,
    ];
}

pub(super) fn write_number(codes: &mut Vec<u8>, number: usize) {
    let base = usize::from(BASE);
    let digit = |place| (number / base.pow(place) % base) as u8;
    let highest = number.checked_ilog(base).unwrap_or(0);
    codes.extend((1..=highest).rev().map(|place| 1 + BASE + digit(place)));
    codes.push(1 + digit(0));
}

pub(super) fn read_number(cursor: &mut Cursor) -> Result<usize, Error> {
    let mut number = 0usize;
    loop {
        let code = cursor.code()?;
        if code > LAST_DIGIT_CODE {
            return Err(Error::Damaged(format!(
                "code {code} is no digit of a tag number"
            )));
        }
        number = number
            .saturating_mul(BASE.into())
            .saturating_add(((code - 1) % BASE).into());
        if code <= BASE {
            return Ok(number);
        }
    }
}

/// What an open element means for the tags inside it. The default is the place of the root.
#[derive(Clone, Default)]
pub(super) struct Context<'a> {
    pub table: Table,
    /// The namespace and prefix of the nearest element that the schema knows.
    known: Option<(&'a str, Rc<str>)>,
}

/// How an element's name is written.
#[derive(PartialEq)]
pub(super) struct Form<'a> {
    pub prefix: &'a str,
    /// The default namespace that it declares.
    pub declares: Option<&'a str>,
}

impl<'a> Context<'a> {
    pub fn namespace(&self) -> Option<&'a str> {
        self.known.as_ref().map(|(namespace, _)| *namespace)
    }

    /// The form that a child has unless told otherwise: its parent's, within one namespace, and a
    /// declaration on entering another.
    pub fn usual_form(&self, child: &'a Tag) -> Form<'_> {
        match &self.known {
            None => Form {
                prefix: "",
                declares: None,
            },
            Some((own, prefix)) if *own == child.namespace => Form {
                prefix,
                declares: None,
            },
            Some(_) => Form {
                prefix: "",
                declares: Some(&child.namespace),
            },
        }
    }

    pub fn inside(element: &'a Tag, prefix: &str) -> Self {
        Self {
            table: element.table,
            known: Some((&element.namespace, prefix.into())),
        }
    }

    /// The context inside a child that the schema lacks.
    pub fn inside_unknown(&self) -> Self {
        Self {
            table: Table::default(),
            known: self.known.clone(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_in_base_13() {
        let examples: [(usize, &[u8]); 7] = [
            (0, &[1]),
            (12, &[13]),
            (13, &[15, 1]),
            (168, &[26, 13]),
            (1407, &[22, 18, 4]), // Figure 10 of the report.
            (2196, &[26, 26, 13]),
            (2197, &[15, 14, 14, 1]),
        ];
        for (number, expected) in examples {
            let mut codes = Vec::new();
            write_number(&mut codes, number);
            assert_eq!(codes, expected);
            assert_eq!(read_number(&mut Cursor(expected)).unwrap(), number);
        }
    }
}
