//! The few XMP properties that bear on a change.
//!
//! Packets are searched, not parsed: real ones are often ill-formed, and a signature must be
//! noticed even then. Lengths found here count only once the file's bytes bear them out.

use std::io;
use std::ops::Range;

use memchr::memmem;

use super::{Findings, Source};
use crate::{Reason, Refusal};

/// The longest packet that is read from a file.
const MAX_LEN: u64 = 16 << 20;
/// The most items of a container directory that are read.
const MAX_ITEMS: usize = 64;
/// The most nodes of a packet that is parsed, which also bounds the parser's recursion.
const MAX_NODES: u32 = 512;

/// One file of a `Container:Directory`. The first is the image itself.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Item {
    pub length: u64,
    /// Bytes between this item and the next.
    pub padding: u64,
}

/// Refuses a packet that links to a C2PA manifest.
pub(super) fn check_unsigned(packet: &[u8]) -> Result<(), Refusal> {
    let has_dcterms = || {
        let marks: [&[u8]; 2] = [b"dcterms:provenance", b"purl.org/dc/terms"];
        marks
            .iter()
            .any(|mark| memmem::find(packet, mark).is_some())
    };
    if value(packet, ":provenance").is_some() && has_dcterms() {
        return Err(
            Reason::Signed.because("the XMP links to a C2PA manifest, which signs the file")
        );
    }
    Ok(())
}

/// Forbids a change if the packet at `range` links to a manifest, or is too long to tell.
pub(super) fn check_stored(
    source: &mut dyn Source,
    range: Range<u64>,
    findings: &mut Findings,
) -> io::Result<()> {
    if range.end - range.start > MAX_LEN {
        let detail = format!("the XMP may link to a signature, but is over {MAX_LEN} bytes long");
        findings.forbid(Reason::OverLimit.because(detail));
    } else if let Err(signed) = check_unsigned(source.slice(range)?) {
        findings.forbid(signed);
    }
    Ok(())
}

/// The items of the directory that gain maps, depth maps and motion photos are listed in.
pub(super) fn directory(packet: &[u8]) -> Vec<Item> {
    let mut marks = memmem::find_iter(packet, b"Container:Directory");
    let (Some(start), Some(end)) = (marks.next(), marks.next()) else {
        return Vec::new();
    };
    let list = &packet[start..end];
    let starts: Vec<_> = memmem::find_iter(list, b"<rdf:li")
        .take(MAX_ITEMS)
        .collect();
    let ends = starts.iter().skip(1).copied().chain([list.len()]);
    std::iter::zip(&starts, ends)
        .map(|(&start, end)| Item {
            length: number(&list[start..end], ":Length").unwrap_or(0),
            padding: number(&list[start..end], ":Padding").unwrap_or(0),
        })
        .collect()
}

/// How far before the end of the file the video of an older motion photo starts.
pub(super) fn micro_video_offset(packet: &[u8]) -> Option<u64> {
    number(packet, ":MicroVideoOffset")
}

/// The properties of one namespace as sorted lines, so that packets which say the same give the
/// same bytes. An ill-formed packet stands for itself.
pub(super) fn properties(packet: &[u8], namespace: &str) -> Vec<u8> {
    let text = String::from_utf8_lossy(packet);
    let options = roxmltree::ParsingOptions {
        nodes_limit: MAX_NODES,
        ..Default::default()
    };
    let Ok(tree) = roxmltree::Document::parse_with_options(text.trim_end_matches('\0'), options)
    else {
        return packet.to_vec();
    };
    let mut lines = Vec::new();
    for node in tree.descendants() {
        let own = node
            .attributes()
            .filter(|a| a.namespace() == Some(namespace));
        lines.extend(own.map(|a| format!("{} {}\n", a.name(), a.value().trim())));
        if node.tag_name().namespace() == Some(namespace) {
            let texts = node.descendants().filter(|node| node.is_text());
            let words = texts.flat_map(|node| node.text().unwrap_or_default().split_whitespace());
            let value = Vec::from_iter(words).join(" ");
            lines.push(format!("{} {value}\n", node.tag_name().name()));
        }
    }
    lines.sort();
    lines.concat().into_bytes()
}

/// Numbers are held to 32 bits, so that sums of them cannot overflow.
fn number(xml: &[u8], name: &str) -> Option<u64> {
    let text = value(xml, name)?.trim_ascii_start();
    let digits = text.iter().take_while(|byte| byte.is_ascii_digit()).count();
    let number: u32 = str::from_utf8(&text[..digits]).ok()?.parse().ok()?;
    Some(number.into())
}

/// The text from a property's value on, whether it is written as an attribute or an element.
fn value<'a>(xml: &'a [u8], name: &str) -> Option<&'a [u8]> {
    memmem::find_iter(xml, name).find_map(|at| {
        let rest = &xml[at + name.len()..];
        match rest.trim_ascii_start() {
            [b'=', quoted @ ..] => quoted.trim_ascii_start().get(1..),
            [b'>', content @ ..] => Some(content),
            attributes if attributes.len() < rest.len() => {
                let end = memchr::memchr(b'>', attributes);
                Some(end.map_or(attributes, |end| &attributes[end + 1..]))
            }
            _ => None,
        }
    })
}
