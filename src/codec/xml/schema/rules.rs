//! Which names a schema allows where, for a strict sender.
//!
//! The tag tables cannot say: every one of them goes on with all the global tags, and they know
//! nothing of wildcards. These rules are no part of the format.

use std::collections::{BTreeMap, HashMap, HashSet};

use roxmltree::Node;

use super::compile::{self, Compiler, Name, Site};
use super::files::{Sources, XSD};
use crate::codec::Error;
use crate::codec::xml::document::Fault;

/// Its attributes, such as `xsi:schemaLocation`, may stand on any element.
const XSI: &str = "http://www.w3.org/2001/XMLSchema-instance";
/// The model that allows anything, as `xs:anyType` does.
const OPEN: usize = 0;

#[derive(Debug, Clone, Default)]
pub(super) struct Rules {
    models: Vec<Model>,
    /// The top-level declarations.
    global: Model,
    /// For `xsi:type`.
    types: Names,
}

/// What an element may hold.
#[derive(Debug, Clone, Default)]
struct Model {
    elements: Names,
    attributes: Names,
}

#[derive(Debug, Clone, Default)]
struct Names {
    /// By local name: the namespaces that it is declared in, each with its model.
    declared: HashMap<String, Vec<(String, usize)>>,
    wildcards: Vec<Wildcard>,
}

/// An `xs:any` or `xs:anyAttribute`.
#[derive(Debug, Clone)]
struct Wildcard {
    namespaces: String,
    target: String,
    processing: String,
}

impl Wildcard {
    fn new(namespaces: Option<&str>, target: &str, processing: Option<&str>) -> Self {
        Self {
            namespaces: namespaces.unwrap_or("##any").into(),
            target: target.into(),
            processing: processing.unwrap_or("strict").into(),
        }
    }

    fn covers(&self, namespace: &str) -> bool {
        self.namespaces.split_whitespace().any(|item| match item {
            "##any" => true,
            "##other" => !namespace.is_empty() && namespace != self.target,
            "##local" => namespace.is_empty(),
            "##targetNamespace" => namespace == self.target,
            listed => namespace == listed,
        })
    }
}

/// What a name is allowed as.
enum Allowed {
    Model(usize),
    /// Under a wildcard that skips all that is inside it.
    Unchecked,
}

impl Names {
    fn add(&mut self, (namespace, local): Name, model: usize) {
        let namesakes = self.declared.entry(local.into()).or_default();
        namesakes.push((namespace.into(), model));
    }

    fn model(&self, (namespace, local): Name) -> Option<usize> {
        let mut namesakes = self.declared.get(local)?.iter();
        namesakes.find_map(|(own, model)| (own == namespace).then_some(*model))
    }

    fn allow(&self, name: Name, global: &Self) -> Option<Allowed> {
        let mut wildcards = self.wildcards.iter().filter(|any| any.covers(name.0));
        self.model(name).map(Allowed::Model).or_else(|| {
            wildcards.find_map(|any| match any.processing.as_str() {
                "skip" => Some(Allowed::Unchecked),
                "lax" => Some(Allowed::Model(global.model(name).unwrap_or(OPEN))),
                _ => global.model(name).map(Allowed::Model),
            })
        })
    }
}

impl Model {
    fn open(&mut self) {
        for names in [&mut self.elements, &mut self.attributes] {
            names.wildcards.push(Wildcard::new(None, "", Some("lax")));
        }
    }
}

impl Rules {
    pub fn new(sources: &Sources) -> Result<Self, Error> {
        let documents = compile::parse(sources)?;
        let mut builder = Builder {
            compiler: Compiler::new(&documents, sources)?,
            ..Builder::default()
        };
        let mut rules = Self::default();
        let definitions = BTreeMap::from_iter(builder.compiler.definitions.clone());
        for ((construct, name), sites) in definitions {
            match construct {
                "element" => rules.global.elements.add(name, builder.number(sites[0])),
                "attribute" => rules.global.attributes.add(name, OPEN),
                "type" => rules.types.add(name, builder.number(sites[0])),
                _ => {}
            }
            for head in sites[0].references("substitutionGroup") {
                let members = builder.substitutes.entry(head).or_default();
                members.push((name, sites[0]));
            }
        }
        rules.models.push(Model::default());
        rules.models[OPEN].open();
        while let Some(&site) = builder.numbered.get(rules.models.len() - 1) {
            rules.models.push(builder.model(site)?);
        }
        Ok(rules)
    }

    pub fn check(&self, root: Node) -> Result<(), Fault> {
        let (namespace, local) = name_of(root);
        // A stanza leaves its namespace to the stream around it.
        let namesakes = self.global.elements.declared.get(local).into_iter();
        let candidates = namesakes
            .flatten()
            .filter(|(own, _)| own == namespace || namespace.is_empty());
        let mut verdict = Err(Fault::at(
            root,
            refusal("element", (namespace, local), None),
        ));
        for (own, model) in candidates {
            let implied = if namespace.is_empty() { own } else { "" };
            verdict = self.check_element(root, *model, implied);
            if verdict.is_ok() {
                break;
            }
        }
        verdict
    }

    /// `implied` is the namespace of elements that have none.
    fn check_element(&self, node: Node, model: usize, implied: &str) -> Result<(), Fault> {
        let model = &self.models[self.stated_type(node).unwrap_or(model)];
        for attribute in node.attributes() {
            let name = (attribute.namespace().unwrap_or_default(), attribute.name());
            if name.0 != XSI && (model.attributes.allow(name, &self.global.attributes)).is_none() {
                return Err(Fault::at(node, refusal("attribute", name, Some(node))));
            }
        }
        for child in node.children().filter(Node::is_element) {
            let name = match name_of(child) {
                name @ ("", local) if model.elements.model(name).is_none() => (implied, local),
                name => name,
            };
            match model.elements.allow(name, &self.global.elements) {
                Some(Allowed::Model(inner)) => self.check_element(child, inner, implied)?,
                Some(Allowed::Unchecked) => {}
                None => return Err(Fault::at(child, refusal("element", name, Some(node)))),
            }
        }
        Ok(())
    }

    fn stated_type(&self, node: Node) -> Option<usize> {
        let name = node.attribute((XSI, "type"))?.trim();
        let (prefix, local) = (name.split_once(':')).map_or((None, name), |(p, l)| (Some(p), l));
        let namespace = node.lookup_namespace_uri(prefix).unwrap_or_default();
        self.types.model((namespace, local))
    }
}

fn name_of<'a>(element: Node<'a, 'a>) -> Name<'a> {
    let name = element.tag_name();
    (name.namespace().unwrap_or_default(), name.name())
}

fn refusal(what: &str, (namespace, local): Name, parent: Option<Node>) -> String {
    let place = parent.map_or("as the root".into(), |parent| {
        format!("in `{}`", parent.tag_name().name())
    });
    let of = match namespace {
        "" => String::new(),
        _ => format!(" (namespace {namespace})"),
    };
    format!("the schema does not allow the {what} `{local}`{of} {place}")
}

#[derive(Default)]
struct Builder<'a> {
    compiler: Compiler<'a>,
    /// The elements that may stand in for each head of a substitution group.
    substitutes: HashMap<Name<'a>, Vec<(Name<'a>, Site<'a>)>>,
    /// The elements and types that have been given a model, from model 1 on.
    numbered: Vec<Site<'a>>,
    numbers: HashMap<Site<'a>, usize>,
}

impl<'a> Builder<'a> {
    fn number(&mut self, site: Site<'a>) -> usize {
        *self.numbers.entry(site).or_insert_with(|| {
            self.numbered.push(site);
            self.numbered.len()
        })
    }

    fn model(&mut self, declaration: Site<'a>) -> Result<Model, Error> {
        let mut model = Model::default();
        let Some(declaration) = self.typed(declaration)? else {
            model.open();
            return Ok(model);
        };
        for site in self.compiler.reach(declaration)? {
            let wildcard = || {
                let value = |name| site.node.attribute(name);
                Wildcard::new(value("namespace"), site.namespace, value("processContents"))
            };
            match site.construct() {
                "any" => model.elements.wildcards.push(wildcard()),
                "anyAttribute" => model.attributes.wildcards.push(wildcard()),
                "attribute" if site.node.attribute("use") == Some("prohibited") => {}
                "attribute" => {
                    if let Some((name, _)) = self.compiler.resolve(site) {
                        model.attributes.add(name, OPEN);
                    }
                }
                "element" if site != declaration => self.add_element(site, &mut model.elements)?,
                _ if self.inherits_anything(site) => model.open(),
                _ => {}
            }
        }
        Ok(model)
    }

    /// The declaration that gives an element its type: its own, or that of the head of its
    /// substitution group. With neither, it may hold anything.
    fn typed(&mut self, mut site: Site<'a>) -> Result<Option<Site<'a>>, Error> {
        let mut visited = HashSet::new();
        while site.construct() == "element"
            && site.types().next().is_none()
            && !site.children().any(|child| child.construct() == "type")
        {
            self.compiler.spend(1)?;
            let head = site.references("substitutionGroup").next();
            match head.and_then(|name| self.compiler.defined("element", name).next()) {
                Some(head) if visited.insert(head) => site = head,
                _ => return Ok(None),
            }
        }
        Ok(Some(site))
    }

    /// Whether `site` takes content from `xs:anyType`, or from a file that was not fetched.
    fn inherits_anything(&self, site: Site<'a>) -> bool {
        let is_absent = |construct, name| self.compiler.defined(construct, name).next().is_none();
        let is_unknown = |name: Name<'a>| match name {
            (XSD, local) => local == "anyType",
            _ => is_absent("type", name),
        };
        site.construct() != "restriction" && site.types().any(is_unknown)
            || (site.references("ref")).any(|name| is_absent(site.construct(), name))
    }

    fn add_element(&mut self, site: Site<'a>, names: &mut Names) -> Result<(), Error> {
        let mut stack = Vec::from_iter(self.compiler.resolve(site));
        while let Some((name, declaration)) = stack.pop() {
            self.compiler
                .spend(size_of::<Names>() + name.0.len() + name.1.len())?;
            if names.model(name).is_some() {
                continue;
            }
            names.add(name, declaration.map_or(OPEN, |site| self.number(site)));
            if site.node.has_attribute("ref") {
                let members = self.substitutes.get(&name).into_iter().flatten();
                stack.extend(members.map(|&(name, site)| (name, Some(site))));
            }
        }
        Ok(())
    }
}
