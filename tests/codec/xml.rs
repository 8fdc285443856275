use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use iccpack::codec::Error;
use iccpack::codec::xml::{Decoder, Schema, decode, encode};
use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use roxmltree::{Document, Node};

use crate::bits::lose;
use crate::support::{Damage, golden, seeded};

pub const XSD: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/golden/xml-v1.xsd");
const NO_LIMIT: u64 = u64::MAX;
pub static SCHEMA: LazyLock<Schema> = LazyLock::new(|| Schema::open(XSD).unwrap());

fn round_trip(stanza: &str) -> String {
    decode(&encode(stanza, &SCHEMA).unwrap(), &SCHEMA, NO_LIMIT).unwrap()
}

fn refusal(stanza: &str) -> String {
    encode(stanza, &SCHEMA).unwrap_err().to_string()
}

pub fn xsd(attributes: &str, body: &str) -> String {
    format!("<x:schema xmlns:x='http://www.w3.org/2001/XMLSchema' {attributes}>{body}</x:schema>")
}

/// Opens the first of `files`.
fn open(files: &[(&str, &[u8])]) -> Result<Schema, Error> {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    Schema::open(folder.path().join(files[0].0))
}

/// All that canonical XML keeps: prefixes, bindings in scope, attributes in any order, content.
pub fn canonical(xml: &str) -> String {
    fn describe(node: Node, xml: &str, out: &mut String) {
        if node.is_element() {
            let name = xml[node.range()].split([' ', '\n', '/', '>']).next();
            let bound = node
                .namespaces()
                .filter(|binding| !binding.uri().is_empty());
            let mut facts: Vec<_> = bound.map(|binding| format!("{binding:?}")).collect();
            facts.extend(
                node.attributes()
                    .map(|a| format!("{}={:?}", &xml[a.range_qname()], a.value())),
            );
            facts.sort();
            write!(out, "{name:?}{facts:?}").unwrap();
        } else {
            write!(
                out,
                "{:?}{:?}{:?}",
                node.node_type(),
                node.text(),
                node.pi()
            )
            .unwrap();
        }
        node.children().for_each(|child| describe(child, xml, out));
        out.push(')');
    }
    let mut out = String::new();
    describe(Document::parse(xml).unwrap().root(), xml, &mut out);
    out
}

/// Documents that mix the schema's names, in and out of place, with others.
pub fn stanza() -> impl Strategy<Value = String> {
    let value =
        "(srgb|true|ada@example.com|&#10;|&#9;|&lt;|&quot;|é|夏|夏の写真です|[ -%(-;?-~]){0,4}";
    let element = move |content: BoxedStrategy<String>| {
        let name = "(a:|c:)?(album|photo|title|profile|Other-1)";
        let attributes = btree_map("owner|shared|space|xml:lang|a:file|other", value, 0..3);
        let binding = "( xmlns='(urn:example:album|urn:example:colour|urn:other|)')?";
        (name, binding, attributes, content).prop_map(|(name, binding, attributes, content)| {
            let attributes: String = attributes
                .iter()
                .map(|(k, v)| format!(" {k}='{v}'"))
                .collect();
            format!("<{name}{binding}{attributes}>{content}</{name}>")
        })
    };
    let leaf = prop_oneof![4 => value, 1 => r"<!--[a-z <]{0,4}-->|<\?go( on)?\?>|<!\[CDATA\[<&]]>"];
    let content = leaf.prop_recursive(4, 24, 3, move |inner| {
        vec(prop_oneof![inner.clone(), element(inner)], 0..4).prop_map(|parts| parts.concat())
    });
    let bindings = "xmlns:a='urn:example:album' xmlns:c='urn:example:colour'";
    content.prop_map(move |content| format!("<album {bindings}>{content}</album>"))
}

#[test]
fn known_tags_and_values_take_a_code_each() {
    // The kind, nine numbers (three of them end tags), two codes of check, nine zeros: 69 bits.
    let stanza = r#"<album><photo space="cmyk"><profile xmlns="urn:example:colour">srgb</profile></photo></album>"#;
    assert_eq!(encode(stanza, &SCHEMA).unwrap().len(), 9);
    assert_eq!(round_trip(stanza), stanza);
}

#[test]
fn a_value_seen_before_in_the_stanza_is_copied() {
    let size = |owner| {
        let stanza = format!("<album owner='someone@example.com'><album owner='{owner}'/></album>");
        encode(&stanza, &SCHEMA).unwrap().len()
    };
    assert!(size("someone@example.com") <= size("abcde"));
}

#[test]
fn only_what_canonical_xml_ignores_is_changed() {
    let stanza = "<?xml version='1.0'?>\n<album  owner = 'a\"&#9;\n' ><![CDATA[<]]>&#x41;\r\n<b><![CDATA[]]></b></album> ";
    assert_eq!(
        round_trip(stanza),
        r#"<album owner="a&quot;&#9; ">&lt;A&#10;<b/></album>"#
    );
}

#[test]
fn a_carriage_return_after_a_reference_is_a_line_break() {
    assert_eq!(round_trip("<a>&amp;\r&#13;</a>"), "<a>&amp;&#10;&#13;</a>");
}

#[test]
fn a_prefixed_xmlns_is_not_taken_for_a_declaration() {
    assert!(refusal("<a xmlns:p='u' p:xmlns = 'v'/>").contains("has a prefix"));
}

#[test]
fn the_golden_stream_decodes() {
    let mut decoder = Decoder::new(&SCHEMA, 1000);
    let stanzas = decoder.push(&golden("xml-v1.bin")).into_iter();
    let lines: String = stanzas.map(|stanza| stanza.unwrap() + "\n").collect();
    assert_eq!(lines.as_bytes(), golden("xml-v1.txt"));
    decoder.finish().unwrap();
}

#[test]
fn another_schema_is_noticed() {
    let other = Schema::parse(xsd("", "<x:element name='album'/>").as_bytes()).unwrap();
    let heard = Decoder::new(&other, 1000).push(&golden("xml-v1.bin"));
    assert!(matches!(heard[0], Err(Error::Mismatch(_))));
    assert!(heard.iter().all(Result::is_err));
}

#[test]
fn entities_and_extremes_are_refused() {
    assert!(refusal("<!DOCTYPE a [<!ENTITY e SYSTEM 'other.xml'>]><a>&e;</a>").contains("DTD"));
    assert!(refusal("<a><b></a>").contains("not well-formed"));
    assert!(refusal("<a b='").contains("not well-formed"));
    assert!(refusal(&"<a b='/>'><!-- </a> -->".repeat(100_000)).contains("more than 128 deep"));
    let attributes: String = (0..257).map(|n| format!(" a{n}=''")).collect();
    assert!(refusal(&format!("<a{attributes}/>")).contains("more than 256 attributes"));

    let deepest = format!("{}.{}", "<a>".repeat(128), "</a>".repeat(128));
    assert_eq!(round_trip(&deepest), deepest);
}

#[test]
fn the_limit_counts_decoded_bytes() {
    let stanza = format!("<a>{}</a>", "x".repeat(993));
    let encoded = encode(&stanza, &SCHEMA).unwrap();
    assert_eq!(decode(&encoded, &SCHEMA, 1000).unwrap(), stanza);
    assert!(matches!(
        decode(&encoded, &SCHEMA, 999),
        Err(Error::OverLimit(999))
    ));
}

#[test]
fn how_a_schema_was_saved_does_not_change_its_tables() {
    let text = xsd("", "<x:element name='café'/>\n<x:element name='bar'/>");
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
    let latin1 = format!("<?xml version='1.0' encoding='iso-8859-1'?>{text}");
    let dtd = "<!DOCTYPE x:schema SYSTEM 'absent.dtd' [<!-- it's --><!ENTITY e '<a>'>]>";
    let variants: [Vec<u8>; 7] = [
        format!("\u{FEFF}{text}").replace('\n', "\r\n").into(),
        utf16(&format!("\u{FEFF}{text}"), u16::to_le_bytes),
        utf16(&format!("\u{FEFF}{text}"), u16::to_be_bytes),
        utf16(&text, u16::to_le_bytes),
        latin1.chars().map(|character| character as u8).collect(),
        format!("{dtd}{text}").into(),
        xsd(
            "",
            "<x:element name='bar'/><x:annotation/><x:element name='café'/>",
        )
        .into(),
    ];
    let encoded = |xsd: &[u8]| encode("<café/>", &Schema::parse(xsd).unwrap()).unwrap();
    for variant in variants {
        assert_eq!(encoded(&variant), encoded(text.as_bytes()));
    }
}

#[test]
fn an_included_file_takes_the_namespace_of_its_includer() {
    let main = xsd(
        "targetNamespace='urn:a'",
        "<x:include schemaLocation='more%20parts\\b.xsd'/>",
    );
    let part = xsd(
        "elementFormDefault='qualified'",
        "<x:element name='outer' type='T'/>
         <x:complexType name='T'><x:all><x:element name='innermost'/></x:all></x:complexType>",
    );
    let schema = open(&[
        ("a.xsd", main.as_bytes()),
        ("more parts/b.xsd", part.as_bytes()),
    ])
    .unwrap();
    // Eleven codes, so neither name is spelt out.
    assert_eq!(
        encode("<outer xmlns='urn:a'><innermost/></outer>", &schema)
            .unwrap()
            .len(),
        8
    );
}

#[test]
fn a_url_is_not_fetched_and_a_missing_file_is_named() {
    let importing = |location| xsd("", &format!("<x:import schemaLocation='{location}'/>"));
    let schema = open(&[(
        "a.xsd",
        importing("http://schemas.invalid/b.xsd").as_bytes(),
    )])
    .unwrap();
    assert_eq!(schema.unfetched(), ["http://schemas.invalid/b.xsd"]);

    let message = |files: &[(&str, &[u8])]| open(files).unwrap_err().to_string();
    assert!(message(&[("a.xsd", importing("b.xsd").as_bytes())]).contains("b.xsd: "));
    assert!(message(&[("a.xsd", b"<schema/>")]).contains("a.xsd: not an XML Schema"));
    assert!(message(&[("a.xsd", b"<a>\n\xE9</a>")]).contains("line 2: not valid UTF-8"));
    assert!(Schema::open(Path::new(XSD).parent().unwrap()).is_err());
}

proptest! {
    #![proptest_config(seeded(192))]

    #[test]
    fn decoding_gives_equal_canonical_xml_on_one_line(stanza in stanza()) {
        prop_assume!(Document::parse(&stanza).is_ok());
        let decoded = round_trip(&stanza);
        prop_assert_eq!(canonical(&decoded), canonical(&stanza));
        prop_assert!(!decoded.contains('\n'));
    }

    #[test]
    fn a_reader_that_joins_or_loses_bits_gets_every_whole_stanza(
        start in prop_oneof![Just(0), 0..1500_usize],
        length in 1..500_usize,
    ) {
        let text = String::from_utf8(golden("xml-v1.txt").repeat(2)).unwrap();
        let stanzas: Vec<_> = text.lines().map(str::to_owned).collect();
        let frames: Vec<_> = stanzas.iter().map(|stanza| encode(stanza, &SCHEMA).unwrap()).collect();
        let (stream, before, after) = lose(&frames, start..start + length);
        let heard: Vec<_> = Decoder::new(&SCHEMA, 1000).push(&stream).into_iter().flatten().collect();
        prop_assert!(heard.starts_with(&stanzas[..before]));
        prop_assert!(heard.ends_with(&stanzas[stanzas.len() - after..]));
        prop_assert!(heard.iter().all(|stanza| stanzas.contains(stanza)));
    }

    #[test]
    fn a_damaged_schema_is_refused_or_works(damage in Damage::any()) {
        if let Ok(schema) = Schema::parse(&damage.done_to(&golden("xml-v1.xsd"))) {
            let stanza = r#"<album shared="true"><photo file="a"/></album>"#;
            let encoded = encode(stanza, &schema).unwrap();
            prop_assert_eq!(decode(&encoded, &schema, NO_LIMIT).unwrap(), stanza);
        }
    }
}

#[cfg(feature = "cli")]
mod command {
    use super::XSD;
    use crate::support::{output_of, stderr_of};

    const ENCODE: [&str; 4] = ["xml", "encode", "--schema", XSD];
    const DECODE: [&str; 4] = ["xml", "decode", "--schema", XSD];

    #[test]
    fn a_saved_file_keeps_its_lines() {
        let encoded = output_of(&ENCODE, "\u{FEFF}<album/>\r\n\r\n<é/>".as_bytes());
        assert_eq!(
            output_of(&DECODE, &encoded),
            "<album/>\n\n<é/>\n".as_bytes()
        );
    }

    #[test]
    fn faults_name_their_line() {
        assert!(stderr_of(&ENCODE, b"<a/>\n<b>\n</c>\n").contains("line 3: not well-formed"));
        assert!(stderr_of(&ENCODE, b"\n\n<a>\xE9</a>").contains("line 3: not valid UTF-8"));
    }

    #[test]
    fn strict_refuses_what_would_be_spelt_out() {
        let (stanza, strict) = (
            b"<album/>\n<album><cat/></album>",
            [&ENCODE[..], &["--strict"]].concat(),
        );
        output_of(&ENCODE, stanza);
        assert!(
            stderr_of(&strict, stanza)
                .contains("line 2: the schema does not allow the element `cat`")
        );
    }

    #[test]
    fn text_and_xml_streams_are_told_apart() {
        let (xml, text) = (
            output_of(&ENCODE, b"<a/>"),
            output_of(&["text", "encode"], b"a"),
        );
        assert!(stderr_of(&["text", "decode"], &xml).contains("holds XML, not text"));
        assert!(stderr_of(&DECODE, &text).contains("holds text, not XML"));
    }
}
