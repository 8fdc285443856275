//! From schema documents to tag tables.
//!
//! Stored stanzas depend on the tables, so these rules are part of the format.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use roxmltree::{Document, NS_XML_URI, Node};

use super::files::{Sources, XSD};
use super::{Kind, Schema, Table, Tag, fingerprint};
use crate::codec::Error;
use crate::codec::xml::document;

/// Nodes visited and bytes copied. Shared groups can make tables quadratic in a schema's size.
const MAX_WORK: usize = 1 << 26;

/// The attributes that name a type whose content is inherited.
const TYPE_ATTRIBUTES: [&str; 3] = ["type", "base", "memberTypes"];

/// A node of a schema document, and the target namespace that it stands in.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Site<'a> {
    pub node: Node<'a, 'a>,
    pub namespace: &'a str,
}

/// A namespace and a local name.
pub(super) type Name<'a> = (&'a str, &'a str);

/// What may stand inside an element, by kind, name and namespace, each with its declaration.
type Content<'a> = BTreeMap<(Kind, String, &'a str), Option<Site<'a>>>;

impl<'a> Site<'a> {
    /// The name of the XSD element, with both kinds of type as one, as they share their names.
    pub fn construct(self) -> &'a str {
        match self.node.tag_name().name() {
            "simpleType" | "complexType" => "type",
            other => other,
        }
    }

    pub fn children(self) -> impl Iterator<Item = Self> {
        let is_xsd = |node: &Node| node.tag_name().namespace() == Some(XSD);
        self.node
            .children()
            .filter(is_xsd)
            .map(move |node| Self { node, ..self })
    }

    fn schema_attribute(self, name: &str) -> Option<&'a str> {
        self.node.document().root_element().attribute(name)
    }

    /// The qualified names that an attribute lists.
    pub fn references(self, attribute: &str) -> impl Iterator<Item = Name<'a>> + use<'a> {
        let names = self
            .node
            .attribute(attribute)
            .unwrap_or_default()
            .split_whitespace();
        names.map(move |name| {
            let (prefix, local) = name
                .split_once(':')
                .map_or((None, name), |(p, l)| (Some(p), l));
            match self.node.lookup_namespace_uri(prefix) {
                _ if prefix == Some("xml") => (NS_XML_URI, local),
                None | Some("") if self.schema_attribute("targetNamespace").is_none() => {
                    (self.namespace, local)
                }
                namespace => (namespace.unwrap_or_default(), local),
            }
        })
    }

    /// The types that this node inherits content from.
    pub fn types(self) -> impl Iterator<Item = Name<'a>> {
        (TYPE_ATTRIBUTES.iter()).flat_map(move |name| self.references(name))
    }

    /// The name that a declaration inside a type gives.
    pub fn local_name(self) -> Option<Name<'a>> {
        let default = match self.construct() {
            "attribute" => "attributeFormDefault",
            _ => "elementFormDefault",
        };
        let form = (self.node.attribute("form")).or(self.schema_attribute(default));
        let namespace = if form == Some("qualified") {
            self.namespace
        } else {
            ""
        };
        Some((namespace, self.node.attribute("name")?.trim()))
    }
}

pub(super) fn parse(sources: &Sources) -> Result<Vec<Document<'_>>, Error> {
    let documents = sources.files.iter().map(|file| document::parse(&file.text));
    let documents = documents.collect::<Result<_, _>>();
    documents.map_err(|fault| Error::Invalid(fault.to_string()))
}

pub(super) fn compile(sources: Sources) -> Result<Schema, Error> {
    let documents = parse(&sources)?;
    let mut compiler = Compiler::new(&documents, &sources)?;
    let globals = std::mem::take(&mut compiler.globals);
    let globals = compiler.table(globals)?;
    let mut tables = vec![Vec::new()];
    while let Some(&element) = compiler.elements.get(tables.len() - 1) {
        let content = compiler.content(element)?;
        tables.push(compiler.table(content)?);
    }
    let namespaces: BTreeSet<_> = sources
        .files
        .iter()
        .map(|file| file.namespace.clone())
        .collect();
    let namespaces = Vec::from_iter(namespaces);
    Ok(Schema {
        fingerprint: fingerprint(&namespaces, &globals, &tables),
        tables,
        globals,
        namespaces,
        unfetched: sources.unfetched.iter().cloned().collect(),
        sources,
        rules: None,
    })
}

#[derive(Default)]
pub(super) struct Compiler<'a> {
    /// By construct and name. One that is redefined has several, and holds what any of them does.
    pub definitions: HashMap<(&'a str, Name<'a>), Vec<Site<'a>>>,
    globals: Content<'a>,
    /// The element declarations that have been given a table, in that order.
    elements: Vec<Site<'a>>,
    tables: HashMap<Site<'a>, Table>,
    work: usize,
}

impl<'a> Compiler<'a> {
    pub fn new(documents: &'a [Document<'a>], sources: &'a Sources) -> Result<Self, Error> {
        let mut compiler = Self::default();
        for (document, file) in documents.iter().zip(&sources.files) {
            compiler.define(Site {
                node: document.root_element(),
                namespace: &file.namespace,
            })?;
        }
        Ok(compiler)
    }

    /// Records the top-level definitions under `parent`.
    fn define(&mut self, parent: Site<'a>) -> Result<(), Error> {
        for site in parent.children() {
            if matches!(site.construct(), "redefine" | "override") {
                self.define(site)?;
            } else if let Some(name) = site.node.attribute("name") {
                let name = (site.namespace, name.trim());
                self.spend(name.0.len())?;
                self.definitions
                    .entry((site.construct(), name))
                    .or_default()
                    .push(site);
                declare(&mut self.globals, site.construct(), name, Some(site));
            }
        }
        Ok(())
    }

    /// The nodes that say what `declaration` may hold: itself, and those that it reaches through
    /// types, bases, unions and groups. The search stops at other elements and attributes.
    pub fn reach(&mut self, declaration: Site<'a>) -> Result<Vec<Site<'a>>, Error> {
        let mut reached = Vec::new();
        let mut visited = HashSet::new();
        let mut stack = vec![declaration];
        while let Some(site) = stack.pop() {
            let bytes = site
                .node
                .attributes()
                .map(|attribute| attribute.value().len());
            self.spend(1 + site.namespace.len() + bytes.sum::<usize>())?;
            if !visited.insert(site) {
                continue;
            }
            match site.construct() {
                "annotation" | "list" => continue,
                "enumeration" => {}
                "element" | "attribute" if site != declaration => {}
                construct => {
                    let groups = site.references("ref").map(|name| (construct, name));
                    for (construct, name) in site.types().map(|name| ("type", name)).chain(groups) {
                        self.spend(name.0.len() + self.defined(construct, name).count())?;
                        stack.extend(self.defined(construct, name));
                    }
                    stack.extend(site.children());
                }
            }
            reached.push(site);
        }
        Ok(reached)
    }

    /// The name that a nested element or attribute has, and its declaration if a file holds it.
    pub fn resolve(&self, site: Site<'a>) -> Option<(Name<'a>, Option<Site<'a>>)> {
        match site.references("ref").next() {
            Some(name) => Some((name, self.defined(site.construct(), name).next())),
            None => Some((site.local_name()?, Some(site))),
        }
    }

    fn content(&mut self, declaration: Site<'a>) -> Result<Content<'a>, Error> {
        let mut content = Content::new();
        for site in self.reach(declaration)? {
            match site.construct() {
                "enumeration" => enumerate(&mut content, site.node.attribute("value")),
                construct @ ("element" | "attribute") if site != declaration => {
                    if let Some((name, declared)) = self.resolve(site) {
                        declare(&mut content, construct, name, declared);
                    }
                }
                _ if site.types().any(|name| name == (XSD, "boolean")) => {
                    enumerate(&mut content, ["false", "true"]);
                }
                _ => {}
            }
        }
        Ok(content)
    }

    fn table(&mut self, content: Content<'a>) -> Result<Vec<Tag>, Error> {
        let mut tags = Vec::with_capacity(content.len());
        for ((kind, name, namespace), declaration) in content {
            self.spend(size_of::<Tag>() + namespace.len())?;
            let (mut table, mut values) = (Table::default(), Vec::new());
            match declaration {
                Some(element) if kind == Kind::Element => table = self.table_of(element),
                Some(attribute) => {
                    let keys = self.content(attribute)?.into_keys();
                    values.extend(keys.filter(|key| key.0 == Kind::Value).map(|key| key.1));
                }
                None => {}
            }
            tags.push(Tag {
                kind,
                name,
                namespace: namespace.into(),
                table,
                values,
            });
        }
        Ok(tags)
    }

    fn table_of(&mut self, element: Site<'a>) -> Table {
        *self.tables.entry(element).or_insert_with(|| {
            self.elements.push(element);
            Table(self.elements.len())
        })
    }

    pub fn defined(&self, construct: &'a str, name: Name<'a>) -> impl Iterator<Item = Site<'a>> {
        self.definitions
            .get(&(construct, name))
            .into_iter()
            .flatten()
            .copied()
    }

    pub fn spend(&mut self, work: usize) -> Result<(), Error> {
        self.work += work;
        if self.work > MAX_WORK {
            return Err(Error::Invalid(
                "the schema's tag tables are too large".into(),
            ));
        }
        Ok(())
    }
}

/// Adds an element or attribute, unless one of its name is there.
fn declare<'a>(content: &mut Content<'a>, construct: &str, name: Name<'a>, site: Option<Site<'a>>) {
    let key = match (construct, name) {
        ("element", (namespace, local)) => (Kind::Element, local.into(), namespace),
        // Attributes go by the name as written, and only this prefix is the same everywhere.
        ("attribute", (NS_XML_URI, local)) => (Kind::Attribute, format!("xml:{local}"), ""),
        ("attribute", (_, local)) => (Kind::Attribute, local.into(), ""),
        _ => return,
    };
    content.entry(key).or_insert(site);
}

fn enumerate<'a>(content: &mut Content, values: impl IntoIterator<Item = &'a str>) {
    let values = values.into_iter().filter(|value| !value.is_empty());
    content.extend(values.map(|value| ((Kind::Value, value.into(), ""), None)));
}
