//! A document to the codes of its frame.

use roxmltree::{Namespace, Node, NodeType};

use super::document::{self, Fault};
use super::schema::{Kind, Schema, Tag};
use super::tags::{self, Context, Escape, Form, Indents};
use super::value::{History, TAGS};
use crate::codec::text::frame::{self, kind};
use crate::codec::text::spelling::Subset;

/// A document that decodes to one line. It may be blank.
pub(super) fn stanza(text: &str, schema: &Schema) -> Result<Vec<u8>, Fault> {
    // XML 1.0, 2.11. The parser misses a carriage return that follows a reference.
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let mut writer = Writer::new(kind::STANZA, schema);
    if !text.trim_ascii().is_empty() {
        writer.document(&text)?;
    }
    Ok(writer.finish())
}

/// A document that decodes with its line breaks, which must be line feeds.
pub(super) fn whole(text: &str, schema: &Schema) -> Result<Vec<u8>, Fault> {
    let mut writer = Writer::new(kind::DOCUMENT, schema);
    writer.document(text)?;
    Ok(writer.finish())
}

/// The comments and processing instructions on the lines after the last root element.
pub(super) fn epilogue(text: &str, schema: &Schema) -> Result<Vec<u8>, Fault> {
    let text = [document::STAND_IN_ROOT, text].concat();
    let mut writer = Writer::new(kind::DOCUMENT, schema);
    for node in document::parse(&text)?.root().children().skip(1) {
        writer.node(node, &Context::default());
    }
    Ok(writer.finish())
}

struct Writer<'a> {
    schema: &'a Schema,
    codes: Vec<u8>,
    history: History,
    indents: Indents,
}

impl<'a> Writer<'a> {
    fn new(kind: u8, schema: &'a Schema) -> Self {
        Self {
            schema,
            codes: vec![kind],
            history: History::default(),
            indents: Indents::default(),
        }
    }

    fn finish(mut self) -> Vec<u8> {
        frame::seal(&mut self.codes, self.schema.fingerprint);
        self.codes
    }

    fn document(&mut self, text: &str) -> Result<(), Fault> {
        let document = document::parse(text)?;
        self.schema.check(document.root_element())?;
        if let Some(doctype) = document::doctype(text) {
            self.escape(Escape::Doctype, doctype);
        }
        self.children(document.root(), &Context::default());
        Ok(())
    }

    fn children(&mut self, parent: Node, context: &Context<'a>) {
        for node in parent.children() {
            self.node(node, context);
        }
    }

    fn node(&mut self, node: Node, context: &Context<'a>) {
        if let Some(instruction) = node.pi() {
            self.escape(Escape::Instruction, instruction.target);
            return self.text(instruction.value.unwrap_or_default());
        }
        let text = node.text().unwrap_or_default();
        match node.node_type() {
            NodeType::Element => self.element(node, context),
            NodeType::Comment => self.escape(Escape::Comment, text),
            _ if text.is_empty() => {}
            _ => match self.schema.find(context.table, Kind::Value, text).next() {
                Some((index, _)) => self.number(tags::FIRST + index),
                None => self.content(node, text),
            },
        }
    }

    fn content(&mut self, node: Node, text: &str) {
        if self.codes[0] == kind::DOCUMENT {
            let depth = node.ancestors().filter(Node::is_element).count();
            let level = depth - usize::from(node.next_sibling().is_none());
            if self.indents.get(level) == Some(text) {
                return self.codes.push(tags::INDENT);
            }
            self.indents.note(level, text);
        }
        self.history.write(text, TAGS, &mut self.codes);
    }

    fn element(&mut self, node: Node, parent: &Context<'a>) {
        let mut declarations = declarations(node);
        let context = self.start_tag(node, parent, &mut declarations);
        for namespace in declarations {
            self.escape(Escape::Namespace, namespace.name().unwrap_or_default());
            self.choice(namespace.uri(), &self.schema.namespaces);
        }
        for attribute in node.attributes() {
            let name = name_at(node, attribute.range().start);
            self.attribute(name, attribute.value(), &context);
        }
        self.children(node, &context);
        self.number(tags::END);
    }

    /// Writes the element's name, and removes from `declarations` the one that it implies.
    fn start_tag(
        &mut self,
        node: Node,
        parent: &Context<'a>,
        declarations: &mut Vec<&Namespace>,
    ) -> Context<'a> {
        let name = name_at(node, node.range().start + 1);
        let Some((index, tag)) = self.find_element(node, parent) else {
            self.escape(Escape::Element, name);
            return parent.inside_unknown();
        };
        let prefix = name.split_once(':').map_or("", |(prefix, _)| prefix);
        let usual = parent.usual_form(tag);
        let implied = declarations.iter().position(|declared| {
            declared.name().is_none() && Some(declared.uri()) == usual.declares
        });
        if usual
            != (Form {
                prefix,
                declares: implied.and(usual.declares),
            })
        {
            self.escape(Escape::Prefix, prefix);
        } else if let Some(index) = implied {
            declarations.remove(index);
        }
        self.number(tags::FIRST + index);
        Context::inside(tag, prefix)
    }

    /// An element in no namespace may take any tag of its name: a stanza leaves its namespace to
    /// the stream around it. The choice affects the size, never the decoded text.
    fn find_element(&self, node: Node, parent: &Context) -> Option<(usize, &'a Tag)> {
        let name = node.tag_name();
        let named = || self.schema.find(parent.table, Kind::Element, name.name());
        let within = |namespace| named().find(|(_, tag)| tag.namespace == namespace);
        match name.namespace() {
            None | Some("") => parent
                .namespace()
                .and_then(within)
                .or_else(|| named().next()),
            Some(namespace) => within(namespace),
        }
    }

    fn attribute(&mut self, name: &str, value: &str, context: &Context) {
        if let Some((index, tag)) = self
            .schema
            .find(context.table, Kind::Attribute, name)
            .next()
        {
            self.number(tags::FIRST + index);
            self.choice(value, &tag.values);
        } else {
            self.escape(Escape::Attribute, name);
            self.text(value);
        }
    }

    /// A value that is likely to be among the sorted `choices`, if there are any.
    fn choice(&mut self, value: &str, choices: &[String]) {
        match choices.binary_search_by(|choice| choice.as_str().cmp(value)) {
            Ok(index) => self.number(index),
            Err(_) if choices.is_empty() => self.text(value),
            Err(_) => self.history.write(value, TAGS, &mut self.codes),
        }
    }

    fn escape(&mut self, escape: Escape, text: &str) {
        self.number(tags::ESCAPE);
        self.number(escape as usize);
        self.text(text);
    }

    /// Text where nothing else can stand, which needs no shift to begin.
    fn text(&mut self, text: &str) {
        self.history.write(text, Subset::Lower, &mut self.codes);
    }

    fn number(&mut self, number: usize) {
        tags::write_number(&mut self.codes, number);
    }
}

/// The name at `offset` with its prefix, which canonical XML keeps and the parser does not.
fn name_at<'input>(node: Node<'_, 'input>, offset: usize) -> &'input str {
    let rest = &node.document().input_text()[offset..];
    rest.split([' ', '\t', '\n', '=', '/', '>'])
        .next()
        .unwrap_or(rest)
}

/// The namespace bindings of `node` that its parent does not have.
fn declarations<'a, 'input>(node: Node<'a, 'input>) -> Vec<&'a Namespace<'input>> {
    let parent = node.parent().unwrap_or(node);
    if node.namespaces().eq(parent.namespaces()) {
        return Vec::new();
    }
    let is_new = |own: &&Namespace| parent.lookup_namespace_uri(own.name()) != Some(own.uri());
    node.namespaces().filter(is_new).collect()
}
