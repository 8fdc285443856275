//! The one door to the XML parser, and the limits that keep it safe.

use std::fmt;
use std::ops::Range;

use roxmltree::{Document, Node, ParsingOptions};

/// The parser recurses.
pub(super) const MAX_DEPTH: usize = 128;
/// On an element and its ancestors together. The parser is quadratic in attributes and prefixes.
const MAX_ATTRIBUTES: usize = 256;
/// Lets the parser read comments that stand without a root element.
pub(super) const STAND_IN_ROOT: &str = "<_/>";

/// Why a text cannot be used, and on which of its lines.
#[derive(Debug)]
pub(super) struct Fault {
    pub line: usize,
    pub cause: String,
}

impl Fault {
    /// A fault just past the text `before`.
    pub fn after(before: &str, cause: impl Into<String>) -> Self {
        Self {
            line: 1 + before.matches('\n').count(),
            cause: cause.into(),
        }
    }

    /// The same fault, in a file that has this many lines before the text.
    pub fn below(mut self, lines: usize) -> Self {
        self.line += lines;
        self
    }

    pub fn at(node: Node, cause: String) -> Self {
        Self::after(&node.document().input_text()[..node.range().start], cause)
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "line {}: {}", self.line, self.cause)
    }
}

/// Parses a document that declares no entities. A DTD that it names is not read.
pub(super) fn parse(text: &str) -> Result<Document<'_>, Fault> {
    screen(text)?;
    let options = ParsingOptions {
        allow_dtd: true,
        ..ParsingOptions::default()
    };
    Document::parse_with_options(text, options).map_err(|error| {
        let cause = error
            .to_string()
            .replace(&format!(" at {}", error.pos()), "");
        Fault {
            line: error.pos().row as usize,
            cause: match error {
                roxmltree::Error::UnknownEntityReference(..) => {
                    format!("{cause}: only XML's own five are known, as no DTD is read")
                }
                _ => format!("not well-formed XML: {cause}"),
            },
        }
    })
}

/// Where the root element begins.
pub(super) fn root(text: &str) -> Option<usize> {
    let root = markup(text).find(|(_, piece)| matches!(piece, Piece::Start { .. }));
    root.map(|(range, _)| range.start)
}

/// The document type declaration, which the parser does not keep.
pub(super) fn doctype(text: &str) -> Option<&str> {
    let mut prologue = markup(text).take_while(|(_, piece)| matches!(piece, Piece::Other));
    prologue.find_map(|(range, _)| text[range].strip_prefix("<!DOCTYPE")?.strip_suffix('>'))
}

/// Blanks all that precedes the root element. Published schemas often carry a DTD that they make
/// no use of.
pub(super) fn without_prologue(text: &str) -> String {
    let (prologue, rest) = text.split_at(root(text).unwrap_or(0));
    let blanks = prologue.chars().map(|c| if c == '\n' { c } else { ' ' });
    blanks.chain(rest.chars()).collect()
}

/// Refuses what the parser cannot be trusted with.
fn screen(text: &str) -> Result<(), Fault> {
    // For each open element, how many attributes it and its ancestors have.
    let mut open = Vec::new();
    for (range, piece) in markup(text) {
        let refuse = |cause: &str| Err(Fault::after(&text[..range.start], cause));
        match piece {
            Piece::Start { attributes, empty } => {
                let total = attributes + open.last().unwrap_or(&0);
                if open.len() == MAX_DEPTH {
                    return refuse(&format!("elements nest more than {MAX_DEPTH} deep"));
                } else if total > MAX_ATTRIBUTES {
                    return refuse(&format!(
                        "an element and its ancestors have more than {MAX_ATTRIBUTES} attributes"
                    ));
                } else if !empty {
                    open.push(total);
                }
            }
            Piece::End => _ = open.pop(),
            Piece::PrefixedXmlns => return refuse("an attribute named `xmlns` has a prefix"),
            Piece::Declarations => return refuse("a DTD inside the document is not supported"),
            Piece::Other => {}
        }
    }
    Ok(())
}

pub(super) enum Piece {
    Start {
        attributes: usize,
        empty: bool,
    },
    End,
    /// A start tag with an attribute that the parser would take for a namespace declaration.
    PrefixedXmlns,
    /// The head of a DTD that goes on to declare things.
    Declarations,
    Other,
}

/// Each piece of markup and its place. Faults are left for the parser to find: a tag that is not
/// closed runs to the end.
pub(super) fn markup(text: &str) -> impl Iterator<Item = (Range<usize>, Piece)> {
    const SECTIONS: [(&str, &str); 3] = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")];
    let mut rest = text;
    std::iter::from_fn(move || {
        rest = &rest[rest.find('<')?..];
        let offset = text.len() - rest.len();
        if let Some((open, close)) = SECTIONS.iter().find(|(open, _)| rest.starts_with(open)) {
            rest = rest[open.len()..].split_once(close)?.1;
            return Some((offset..text.len() - rest.len(), Piece::Other));
        }
        let (mut attributes, mut misleads) = (0, false);
        // A `[` ends the head of a DTD, whose declarations are then pieces of their own.
        while let Some(found) = rest.find(['>', '[', '"', '\'']) {
            let (delimiter, after) = rest[found..].split_at(1);
            if matches!(delimiter, ">" | "[") {
                rest = after;
                break;
            }
            misleads |= rest[..found]
                .trim_end_matches([' ', '\t', '\r', '\n', '='])
                .ends_with(":xmlns");
            rest = after.split_once(delimiter).map_or("", |(_, after)| after);
            attributes += 1;
        }
        let tag = &text[offset..text.len() - rest.len()];
        if !tag.ends_with(['>', '[']) {
            rest = "";
        }
        let piece = match tag.as_bytes() {
            [_, b'!', .., b'['] => Piece::Declarations,
            [_, b'!', ..] => Piece::Other,
            [_, b'/', ..] => Piece::End,
            _ if misleads => Piece::PrefixedXmlns,
            _ => Piece::Start {
                attributes,
                empty: tag.ends_with("/>"),
            },
        };
        Some((offset..text.len() - rest.len(), piece))
    })
}
