//! The one door to the XML parser, and the limits that keep it safe.

use std::borrow::Cow;

use roxmltree::Document;

/// The parser recurses.
pub(super) const MAX_DEPTH: usize = 128;
/// On an element and its ancestors together. The parser is quadratic in attributes and prefixes.
const MAX_ATTRIBUTES: usize = 256;

/// Parses a document that has no DTD, and so no entities but XML's own.
pub(super) fn parse(text: &str) -> Result<Document<'_>, String> {
    screen(text)?;
    Document::parse(text).map_err(|error| match error {
        roxmltree::Error::DtdDetected => "a DTD is not allowed".into(),
        _ => format!("not well-formed XML: {error}"),
    })
}

/// Blanks all that precedes the root element. Published schemas often carry a DTD that they make
/// no use of.
pub(super) fn without_prologue(text: &str) -> String {
    let root = markup(text).find(|(_, piece)| matches!(piece, Piece::Start { .. }));
    let (prologue, rest) = text.split_at(root.map_or(0, |(offset, _)| offset));
    let blanks = prologue.chars().map(|c| if c == '\n' { c } else { ' ' });
    blanks.chain(rest.chars()).collect()
}

/// The text of a file in UTF-8, in UTF-16, or declared to be in ISO 8859-1.
pub(super) fn to_text(bytes: &[u8]) -> Result<Cow<'_, str>, String> {
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| match bytes.as_chunks() {
        (pairs, []) => char::decode_utf16(pairs.iter().copied().map(unit))
            .collect::<Result<_, _>>()
            .map_err(|error| format!("not valid UTF-16: {error}")),
        _ => Err("not valid UTF-16: the last character is cut short".into()),
    };
    match bytes {
        [0xFF, 0xFE, rest @ ..] | rest @ [b'<', 0, ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] | rest @ [0, b'<', ..] => utf16(rest, u16::from_be_bytes),
        _ if declares_latin1(bytes) => Ok(bytes.iter().copied().map(char::from).collect()),
        [0xEF, 0xBB, 0xBF, rest @ ..] | rest => {
            str::from_utf8(rest).map(Cow::from).map_err(|error| {
                let line = 1 + memchr::memchr_iter(b'\n', &rest[..error.valid_up_to()]).count();
                format!("line {line} is not valid UTF-8: save the file as UTF-8 or UTF-16")
            })
        }
    }
}

fn declares_latin1(bytes: &[u8]) -> bool {
    let declaration = bytes
        .strip_prefix(b"<?xml")
        .and_then(|rest| rest.split(|&b| b == b'>').next());
    let mut values = declaration
        .unwrap_or_default()
        .split(|byte| b"'\"".contains(byte));
    values.any(|value| value.eq_ignore_ascii_case(b"ISO-8859-1"))
}

/// Refuses what the parser cannot be trusted with.
fn screen(text: &str) -> Result<(), String> {
    // For each open element, how many attributes it and its ancestors have.
    let mut open = Vec::new();
    for (_, piece) in markup(text) {
        match piece {
            Piece::Start { attributes, empty } => {
                let total = attributes + open.last().unwrap_or(&0);
                if open.len() == MAX_DEPTH {
                    return Err(format!("elements nest more than {MAX_DEPTH} deep"));
                } else if total > MAX_ATTRIBUTES {
                    return Err(format!(
                        "an element and its ancestors have more than {MAX_ATTRIBUTES} attributes"
                    ));
                } else if !empty {
                    open.push(total);
                }
            }
            Piece::End => _ = open.pop(),
            Piece::PrefixedXmlns => return Err("an attribute named `xmlns` has a prefix".into()),
            Piece::Other => {}
        }
    }
    Ok(())
}

enum Piece {
    Start {
        attributes: usize,
        empty: bool,
    },
    End,
    /// A start tag with an attribute that the parser would take for a namespace declaration.
    PrefixedXmlns,
    Other,
}

/// Each piece of markup and its offset. Faults are left for the parser to find.
fn markup(text: &str) -> impl Iterator<Item = (usize, Piece)> {
    const SECTIONS: [(&str, &str); 3] = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")];
    let mut rest = text;
    std::iter::from_fn(move || {
        rest = &rest[rest.find('<')?..];
        let offset = text.len() - rest.len();
        if let Some((open, close)) = SECTIONS.iter().find(|(open, _)| rest.starts_with(open)) {
            rest = rest[open.len()..].split_once(close)?.1;
            return Some((offset, Piece::Other));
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
        Some(match tag.as_bytes() {
            [_, b'!', ..] => (offset, Piece::Other),
            [_, b'/', ..] => (offset, Piece::End),
            _ if misleads => (offset, Piece::PrefixedXmlns),
            _ => (
                offset,
                Piece::Start {
                    attributes,
                    empty: tag.ends_with("/>"),
                },
            ),
        })
    })
}
