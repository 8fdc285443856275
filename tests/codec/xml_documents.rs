//! Whole files of XML, as people save them.

use std::io::{self, Read};

use iccpack::codec::Error;
use iccpack::codec::xml::{Decoder, encode_stream};
use proptest::prelude::*;

use crate::support::{Damage, golden, seeded};
use crate::xml::{SCHEMA, canonical, stanza};

/// Gives this many bytes a read.
struct Pipe<'a>(&'a [u8], usize);

impl Read for Pipe<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = buffer.len().min(self.1);
        self.0.read(&mut buffer[..count])
    }
}

fn encoded(file: impl Read) -> Result<Vec<u8>, Error> {
    let mut stream = Vec::new();
    encode_stream(file, &mut stream, &SCHEMA).map(|()| stream)
}

fn documents(stream: &[u8]) -> Vec<String> {
    let mut decoder = Decoder::new(&SCHEMA, u64::MAX);
    let documents = decoder
        .push(stream)
        .into_iter()
        .map(Result::unwrap)
        .collect();
    decoder.finish().unwrap();
    documents
}

fn round_trip(file: &str) -> Vec<String> {
    documents(&encoded(file.as_bytes()).unwrap())
}

fn sample() -> String {
    String::from_utf8(golden("xml-v2.txt")).unwrap()
}

#[test]
fn the_golden_stream_of_version_2_decodes() {
    assert_eq!(documents(&golden("xml-v2.bin")).join("\n") + "\n", sample());
}

#[test]
fn how_a_file_was_saved_or_read_makes_no_difference() {
    let text = sample().replace("Summer", "Summer 🌞");
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
    let windows = format!("\u{FEFF}<?xml version='1.0'?>\n{text}").replace('\n', "\r\n");
    let variants: [Vec<u8>; 6] = [
        text.trim_end().into(),
        text.replace('\n', "\r").into(),
        utf16(&windows, u16::to_le_bytes),
        utf16(&windows, u16::to_be_bytes),
        utf16(&text, u16::to_le_bytes),
        windows.into(),
    ];
    let expected = encoded(text.as_bytes()).unwrap();
    assert_eq!(documents(&expected).join("\n") + "\n", text);
    for variant in variants {
        for size in [1, 7, usize::MAX] {
            assert_eq!(encoded(Pipe(&variant, size)).unwrap(), expected);
        }
    }
}

#[test]
fn a_declared_encoding_is_read() {
    for (label, bytes, text) in [
        ("ISO-8859-1", &b"\xE9\x80"[..], "é\u{80}"),
        ("windows-1252", b"\xE9\x80", "é€"),
        ("Shift_JIS", b"\x89\xC4", "夏"),
        ("utf-16", b"\xC3\xA9", "é"),
    ] {
        let head = format!("<?xml version='1.0' encoding='{label}'?>\n<a>");
        let file = [head.as_bytes(), bytes, b"</a>"].concat();
        assert_eq!(
            documents(&encoded(Pipe(&file, 1)).unwrap()),
            [format!("<a>{text}</a>")]
        );
    }
}

#[test]
fn a_document_ends_with_the_line_that_closes_its_root() {
    let file =
        "<a/>\n<b c='/>\n'>\n<!-- </b>\n--><![CDATA[</b>\n]]></b> <?go\non?>\n\n<d>&#10;</d>";
    let second = "<b c=\"/> \">\n<!-- </b>\n-->&lt;/b&gt;\n</b>\n<?go\u{20}on?>";
    assert_eq!(round_trip(file), ["<a/>", second, "", "<d>&#10;</d>"]);
}

#[test]
fn a_line_is_written_before_the_next_is_read() {
    struct Broken;
    impl Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::ErrorKind::TimedOut.into())
        }
    }
    let mut stream = Vec::new();
    assert!(encode_stream(b"<a/>\n".chain(Broken), &mut stream, &SCHEMA).is_err());
    let heard = Decoder::new(&SCHEMA, 100).push(&stream);
    assert_eq!(heard[0].as_deref().unwrap(), "<a/>");
}

#[test]
fn indentation_takes_one_code_a_line() {
    let size = |item: &str| {
        let file = format!("<album>{}\n</album>", item.repeat(800));
        encoded(file.as_bytes()).unwrap().len()
    };
    assert!(size("\n        <photo/>") < size("<photo/>") + 800 * 5 / 8 + 10);
}

#[test]
fn text_in_another_script_shrinks() {
    let words = "Фотографии с летнего похода по горам, отобранные для печати";
    assert!(
        encoded(format!("<album>{words}</album>").as_bytes())
            .unwrap()
            .len()
            < words.len()
    );
}

#[test]
fn faults_name_their_line_in_the_file() {
    let endless = "<a/>\n<b>".as_bytes().chain(io::repeat(b'x'));
    assert!(
        encoded(endless)
            .unwrap_err()
            .to_string()
            .starts_with("line 2: the document is longer")
    );
    for (file, message) in [
        (&b"<a/>\r\n<b>\r\n\r\n</c>"[..], "line 4: not well-formed"),
        (b"<a/>\n<b>\n<c/>\n", "line 2: not well-formed"),
        (b"<a/>\nwords\n", "line 2: not well-formed"),
        (b"<!-- alone -->\n", "line 1: not well-formed"),
        (b"<a>\n\n\xE9 and more</a>", "line 3: not valid UTF-8"),
        (b"\xFF\xFE<\0a\0/\0>\0\n\0<", "line 2: not valid UTF-16"),
        (
            b"\n<!DOCTYPE a [\n<!ENTITY e 'x'>]>\n<a/>",
            "line 2: a DTD inside",
        ),
        (
            b"<!DOCTYPE a SYSTEM 'a.dtd'>\n<a>&nbsp;</a>",
            "line 2: unknown entity",
        ),
    ] {
        let found = encoded(file).unwrap_err().to_string();
        assert!(found.starts_with(message), "{found}");
    }
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn an_indented_document_keeps_its_canonical_form(stanza in stanza(), indent in "\n{1,2}[ \t]{0,2}") {
        let file = stanza.replace("><", &format!(">{indent}<")).replace("</album", "\n</album");
        prop_assume!(roxmltree::Document::parse(&file).is_ok());
        prop_assert_eq!(canonical(&round_trip(&file).concat()), canonical(&file));
    }

    #[test]
    fn a_damaged_file_is_refused_or_decodes(damage in Damage::any()) {
        if let Ok(stream) = encoded(&damage.done_to(&golden("xml-v2.txt"))[..]) {
            prop_assert!(!documents(&stream).is_empty());
        }
    }
}
