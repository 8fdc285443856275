//! The codes of a frame to a document.

use std::mem;

use super::document;
use super::schema::{Kind, Schema, Tag};
use super::tags::{self, Context, Escape, Form, Indents};
use super::value::{History, TAGS};
use crate::codec::Error;
use crate::codec::text::frame::{self, Cursor, kind};
use crate::codec::text::spelling::Subset;

pub(super) fn stanza(frame: &[u8], schema: &Schema, limit: u64) -> Result<String, Error> {
    let unsealed = frame::unseal(frame, schema.fingerprint);
    let Some(&[kind @ (kind::STANZA | kind::DOCUMENT), ref codes @ ..]) = unsealed else {
        return Err(damaged(
            "a stanza fails its check (or it was encoded with another schema)",
        ));
    };
    let mut reader = Reader {
        schema,
        cursor: Cursor(codes),
        history: History::default(),
        indents: Indents::default(),
        keeps_lines: kind == kind::DOCUMENT,
        limit,
        xml: String::new(),
        context: Context::default(),
        open: Vec::new(),
        in_start_tag: false,
    };
    while reader.cursor.peek().is_some() {
        reader.item()?;
        if reader.xml.len() as u64 > limit {
            return Err(Error::OverLimit(limit));
        }
    }
    // One look at the result finds all that no writer makes: bad names, open elements, two roots.
    let well_formed = |text: &str| match document::parse(text) {
        Ok(_) => Ok(()),
        Err(fault) => Err(Error::Damaged(fault.cause)),
    };
    if reader.keeps_lines && document::root(&reader.xml).is_none() {
        well_formed(&[document::STAND_IN_ROOT, &reader.xml].concat())?;
    } else if !codes.is_empty() {
        well_formed(&reader.xml)?;
    }
    Ok(reader.xml)
}

fn damaged(cause: &str) -> Error {
    Error::Damaged(cause.into())
}

struct Reader<'a> {
    schema: &'a Schema,
    cursor: Cursor<'a>,
    history: History,
    indents: Indents,
    /// Line feeds are written as they are, and not as references.
    keeps_lines: bool,
    limit: u64,
    xml: String,
    context: Context<'a>,
    /// The name of each open element, and the context around it.
    open: Vec<(String, Context<'a>)>,
    /// The `>` is still to be written, as attributes may follow.
    in_start_tag: bool,
}

impl<'a> Reader<'a> {
    fn item(&mut self) -> Result<(), Error> {
        if self.keeps_lines && self.open.is_empty() && !self.xml.is_empty() {
            self.xml.push('\n');
        }
        if !self.at_number() {
            return self.spelt_content();
        }
        match tags::read_number(&mut self.cursor)? {
            tags::END => self.end_element()?,
            tags::ESCAPE => self.escape()?,
            number => match self.tag(number)? {
                tag @ Tag {
                    kind: Kind::Attribute,
                    ..
                } => self.attribute(&tag.name, &tag.values)?,
                tag @ Tag {
                    kind: Kind::Value, ..
                } => self.content(&tag.name),
                tag => self.known_element(tag, &self.context.clone().usual_form(tag))?,
            },
        }
        Ok(())
    }

    fn spelt_content(&mut self) -> Result<(), Error> {
        let text = if self.keeps_lines && self.cursor.peek() == Some(tags::INDENT) {
            self.cursor.code()?;
            let indent = self.indents.get(self.level()).map(str::to_owned);
            indent.ok_or_else(|| damaged("an indentation repeats none before it"))?
        } else {
            self.text(TAGS)?
        };
        self.indents.note(self.level(), &text);
        self.content(&text);
        Ok(())
    }

    /// The level of the tag that comes next.
    fn level(&self) -> usize {
        let closes = self.cursor.peek() == Some(tags::END_CODE);
        self.open.len().saturating_sub(closes.into())
    }

    fn escape(&mut self) -> Result<(), Error> {
        let escape = Escape::ALL.get(tags::read_number(&mut self.cursor)?);
        let escape = escape.ok_or_else(|| damaged("an escape of no known kind"))?;
        let text = self.text(Subset::Lower)?;
        match escape {
            Escape::Element => self.start_element(text, self.context.inside_unknown())?,
            Escape::Attribute => self.attribute(&text, &[])?,
            Escape::Namespace if text.is_empty() => {
                self.attribute("xmlns", &self.schema.namespaces)?
            }
            Escape::Namespace => {
                self.attribute(&format!("xmlns:{text}"), &self.schema.namespaces)?
            }
            Escape::Prefix => {
                let number = tags::read_number(&mut self.cursor)?;
                self.known_element(
                    self.tag(number)?,
                    &Form {
                        prefix: &text,
                        declares: None,
                    },
                )?;
            }
            Escape::Comment => self.markup(&["<!--", &text, "-->"]),
            Escape::Doctype => self.markup(&["<!DOCTYPE", &text, ">"]),
            Escape::Instruction => {
                let value = self.text(Subset::Lower)?;
                self.markup(&[
                    "<?",
                    &text,
                    if value.is_empty() { "" } else { " " },
                    &value,
                    "?>",
                ]);
            }
        }
        Ok(())
    }

    fn tag(&self, number: usize) -> Result<&'a Tag, Error> {
        let index = number.checked_sub(tags::FIRST);
        let tag = index.and_then(|index| self.schema.tag(self.context.table, index));
        tag.ok_or_else(|| damaged("a tag number is not in its table"))
    }

    fn known_element(&mut self, tag: &'a Tag, form: &Form) -> Result<(), Error> {
        let name = match form.prefix {
            "" => tag.name.clone(),
            prefix => format!("{prefix}:{}", tag.name),
        };
        self.start_element(name, Context::inside(tag, form.prefix))?;
        if let Some(namespace) = form.declares {
            self.write_attribute("xmlns", namespace);
        }
        Ok(())
    }

    fn start_element(&mut self, name: String, context: Context<'a>) -> Result<(), Error> {
        if self.open.len() == document::MAX_DEPTH {
            return Err(damaged("elements nest too deep"));
        }
        self.markup(&["<", &name]);
        self.in_start_tag = true;
        self.open
            .push((name, mem::replace(&mut self.context, context)));
        Ok(())
    }

    fn end_element(&mut self) -> Result<(), Error> {
        let (name, outer) = self
            .open
            .pop()
            .ok_or_else(|| damaged("an end tag has no element"))?;
        self.context = outer;
        if mem::take(&mut self.in_start_tag) {
            self.xml.push_str("/>");
        } else {
            self.markup(&["</", &name, ">"]);
        }
        Ok(())
    }

    fn attribute(&mut self, name: &str, choices: &[String]) -> Result<(), Error> {
        if !self.in_start_tag {
            return Err(damaged("an attribute stands outside a start tag"));
        }
        let value = if choices.is_empty() {
            self.text(Subset::Lower)?
        } else if self.at_number() {
            let choice = choices.get(tags::read_number(&mut self.cursor)?);
            choice
                .ok_or_else(|| damaged("a value is not in its enumeration"))?
                .clone()
        } else {
            self.text(TAGS)?
        };
        self.write_attribute(name, &value);
        Ok(())
    }

    fn at_number(&self) -> bool {
        self.cursor
            .peek()
            .is_some_and(|code| code <= tags::LAST_DIGIT_CODE)
    }

    fn text(&mut self, subset: Subset) -> Result<String, Error> {
        self.history
            .read(&mut self.cursor, subset, self.limit)
            .map(str::to_owned)
    }

    fn write_attribute(&mut self, name: &str, value: &str) {
        self.xml.extend([" ", name, "=\""]);
        push_escaped(&mut self.xml, value, "&<\"\t\n\r");
        self.xml.push('"');
    }

    fn content(&mut self, text: &str) {
        self.markup(&[]);
        let special = if self.keeps_lines { "&<>\r" } else { "&<>\n\r" };
        push_escaped(&mut self.xml, text, special);
    }

    /// Closes the start tag, if one is open, and writes `parts`.
    fn markup(&mut self, parts: &[&str]) {
        if mem::take(&mut self.in_start_tag) {
            self.xml.push('>');
        }
        self.xml.extend(parts.iter().copied());
    }
}

fn push_escaped(xml: &mut String, text: &str, special: &str) {
    for character in text.chars() {
        match character {
            _ if !special.contains(character) => xml.push(character),
            '&' => xml.push_str("&amp;"),
            '<' => xml.push_str("&lt;"),
            '>' => xml.push_str("&gt;"),
            '"' => xml.push_str("&quot;"),
            _ => xml.push_str(&format!("&#{};", u32::from(character))),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::super::write;
    use super::*;

    proptest! {
        #![proptest_config(Config {
            cases: 500,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..Config::default()
        })]

        /// Damage from outside seldom gets past the check, so this damage is sealed.
        #[test]
        fn any_codes_give_an_error_or_xml(place: prop::sample::Index, code in 1..32u8) {
            let schema = Schema::parse(include_bytes!("../../../tests/golden/xml-v1.xsd")).unwrap();
            let original = "<album shared='true' xmlns:p='q'><p:é b='album album'/><?a b?></album>";
            let mut codes = write::stanza(original, &schema).unwrap();
            codes.truncate(codes.len() - 2);
            *place.get_mut(&mut codes) = code;
            frame::seal(&mut codes, schema.fingerprint);
            if let Ok(xml) = stanza(&codes, &schema, 200) {
                prop_assert!(xml.len() <= 200 && write::stanza(&xml, &schema).is_ok());
            }
        }
    }
}
