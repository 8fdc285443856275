//! The tag tables of a schema.

mod compile;
mod files;
mod rules;

use std::path::Path;

use roxmltree::Node;

use super::document::Fault;
use crate::codec::Error;
use files::Sources;
use rules::Rules;

/// Tag tables, drawn from XML Schema documents. Both sides need the same ones.
///
/// The tables only make stanzas short. Names are checked if the schema is made
/// [strict](Self::strict). What it says of order, counts and values is never checked.
#[derive(Debug, Clone)]
pub struct Schema {
    /// What each element may hold, sorted. The first is empty.
    tables: Vec<Vec<Tag>>,
    /// The top-level declarations, sorted. They continue every table.
    globals: Vec<Tag>,
    /// The target namespaces, sorted.
    pub(super) namespaces: Vec<String>,
    pub(super) fingerprint: u32,
    unfetched: Vec<String>,
    sources: Sources,
    rules: Option<Rules>,
}

/// Which table gives the tags inside an element. The default has only the global ones.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Table(usize);

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Attribute,
    /// An enumerated value of the element itself.
    Value,
    Element,
}

#[derive(Debug, Clone)]
pub(super) struct Tag {
    pub kind: Kind,
    pub name: String,
    /// Of an element.
    pub namespace: String,
    /// Of an element.
    pub table: Table,
    /// The enumeration of an attribute, sorted.
    pub values: Vec<String>,
}

impl Schema {
    /// Reads an XSD file, and the files that it imports or includes.
    ///
    /// Files may be in UTF-8, UTF-16 or an encoding that they declare. A DTD is skipped, and a
    /// location that is a URL is never fetched: see [`unfetched`](Self::unfetched).
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] names the file that cannot be read or is no schema. The limits are 1,024
    /// files, of 32 MiB in all.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        compile::compile(files::read_all(path.as_ref())?)
    }

    /// Reads one XSD document, and nothing that it names.
    pub fn parse(xsd: &[u8]) -> Result<Self, Error> {
        compile::compile(files::single(xsd)?)
    }

    /// Makes the encoders refuse an element or attribute that the schema does not allow where it
    /// stands. What they write does not change, and a decoder need not be strict.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] if the schema is too large to work out what it allows.
    pub fn strict(mut self) -> Result<Self, Error> {
        self.rules = Some(Rules::new(&self.sources)?);
        Ok(self)
    }

    pub(super) fn check(&self, root: Node) -> Result<(), Fault> {
        (self.rules.as_ref()).map_or(Ok(()), |rules| rules.check(root))
    }

    /// The imported or included locations that were not read. What they define is spelt out in
    /// stanzas, which costs bytes and loses nothing.
    pub fn unfetched(&self) -> &[String] {
        &self.unfetched
    }

    pub(super) fn tag(&self, table: Table, index: usize) -> Option<&Tag> {
        let own = &self.tables[table.0];
        own.get(index)
            .or_else(|| self.globals.get(index - own.len()))
    }

    /// The tags of this kind and name, each with its index.
    pub(super) fn find<'a>(
        &'a self,
        table: Table,
        kind: Kind,
        name: &str,
    ) -> impl Iterator<Item = (usize, &'a Tag)> {
        let own = &self.tables[table.0];
        [(0, own), (own.len(), &self.globals)]
            .into_iter()
            .flat_map(move |(base, tags)| {
                let first =
                    tags.partition_point(|tag| (tag.kind, tag.name.as_str()) < (kind, name));
                let from_first = (base + first..).zip(&tags[first..]);
                from_first.take_while(move |(_, tag)| tag.kind == kind && tag.name == name)
            })
    }
}

/// A CRC-32 of all that gives numbers their meaning.
fn fingerprint(namespaces: &[String], globals: &[Tag], tables: &[Vec<Tag>]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    let mut line = |first: &[&str], rest: &[String]| {
        for field in first.iter().copied().chain(rest.iter().map(String::as_str)) {
            hasher.update(field.as_bytes());
            hasher.update(&[0]);
        }
        hasher.update(&[1]);
    };
    line(&[], namespaces);
    for table in [globals]
        .into_iter()
        .chain(tables.iter().map(Vec::as_slice))
    {
        for tag in table {
            let (kind, table) = ((tag.kind as u8).to_string(), tag.table.0.to_string());
            line(&[&kind, &tag.name, &tag.namespace, &table], &tag.values);
        }
        line(&[], &[]);
    }
    hasher.finalize()
}
