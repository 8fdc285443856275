//! Gathers the documents of a schema, from local files only.

use std::collections::{BTreeSet, HashSet, VecDeque};
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::codec::Error;
use crate::codec::xml::{document, input};

pub(super) const XSD: &str = "http://www.w3.org/2001/XMLSchema";
const MAX_FILES: usize = 1024;
const MAX_BYTES: u64 = 32 << 20;

#[derive(Debug, Clone, Default)]
pub(super) struct Sources {
    pub files: Vec<Source>,
    pub unfetched: BTreeSet<String>,
}

#[derive(Debug, Clone)]
pub(super) struct Source {
    pub text: String,
    /// Its target namespace, or that of the document which includes it.
    pub namespace: String,
}

/// Where a document says that another is.
struct Link {
    location: String,
    /// The namespace that the other takes if it has none.
    namespace: String,
}

pub(super) fn single(bytes: &[u8]) -> Result<Sources, Error> {
    let (source, links) = examine(bytes, "").map_err(Error::Invalid)?;
    let unfetched = links.into_iter().map(|link| link.location).collect();
    Ok(Sources {
        files: vec![source],
        unfetched,
    })
}

pub(super) fn read_all(first: &Path) -> Result<Sources, Error> {
    let mut sources = Sources::default();
    let mut seen = HashSet::new();
    let mut budget = MAX_BYTES;
    let mut queue = VecDeque::from([(first.to_owned(), String::new())]);

    while let Some((path, namespace)) = queue.pop_front() {
        let invalid = |cause: String| Error::Invalid(format!("{}: {cause}", path.display()));
        // A pipe has no canonical path, and a missing file is reported on opening it.
        let identity = fs::canonicalize(&path).unwrap_or_else(|_| path.clone());
        if !seen.insert((identity, namespace.clone())) {
            continue;
        } else if seen.len() > MAX_FILES {
            return Err(invalid(format!(
                "the schema has more than {MAX_FILES} files"
            )));
        } else if path != first && fs::metadata(&path).is_ok_and(|found| !found.is_file()) {
            return Err(invalid("not a regular file".into()));
        }
        let bytes = read(&path, &mut budget).map_err(invalid)?;
        let (source, links) = examine(&bytes, &namespace).map_err(invalid)?;
        sources.files.push(source);
        for link in links {
            match local_path(&path, &link.location) {
                Some(linked) => queue.push_back((linked, link.namespace)),
                None => _ = sources.unfetched.insert(link.location),
            }
        }
    }
    Ok(sources)
}

fn read(path: &Path, budget: &mut u64) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(*budget + 1).read_to_end(&mut bytes));
    let length = read.map_err(|error| error.to_string())?;
    *budget = (budget.checked_sub(length as u64))
        .ok_or_else(|| format!("the schema's files have more than {MAX_BYTES} bytes in all"))?;
    Ok(bytes)
}

/// Checks that `bytes` are a schema document, and lists those that it names.
fn examine(bytes: &[u8], inherited: &str) -> Result<(Source, Vec<Link>), String> {
    let text = input::to_text(bytes).map_err(|fault| fault.to_string())?;
    let text = document::without_prologue(&text);
    let document = document::parse(&text).map_err(|fault| fault.to_string())?;
    let root = document.root_element();
    if !root.has_tag_name((XSD, "schema")) {
        return Err(format!(
            "not an XML Schema: the root is not `schema` in the namespace {XSD}"
        ));
    }
    let namespace = root
        .attribute("targetNamespace")
        .unwrap_or(inherited)
        .to_owned();
    let links = root.children().filter_map(|child| {
        let location = child.attribute("schemaLocation")?.trim().to_owned();
        let imported = child.has_tag_name((XSD, "import"));
        Some(Link {
            location,
            namespace: if imported {
                String::new()
            } else {
                namespace.clone()
            },
        })
    });
    let links = links.take(MAX_FILES + 1).collect();
    Ok((Source { text, namespace }, links))
}

/// The file that `location` means in the document at `referrer`. None for a URL or a network share.
fn local_path(referrer: &Path, location: &str) -> Option<PathBuf> {
    let location = percent_decoded(location).replace('\\', "/");
    // A single letter before the colon is a Windows drive.
    let has_scheme = location
        .split('/')
        .next()?
        .find(':')
        .is_some_and(|colon| colon > 1);
    (!has_scheme && !location.starts_with("//"))
        .then(|| referrer.parent().unwrap_or(referrer).join(location))
}

fn percent_decoded(location: &str) -> String {
    let mut pieces = location.split('%');
    let mut bytes = Vec::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        match piece
            .get(..2)
            .and_then(|hex| u8::from_str_radix(hex, 16).ok())
        {
            Some(byte) => bytes.extend([byte].into_iter().chain(piece.bytes().skip(2))),
            None => bytes.extend("%".bytes().chain(piece.bytes())),
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}
