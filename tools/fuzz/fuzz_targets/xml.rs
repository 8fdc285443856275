//! The `xml` codec: any text as a stanza, any bytes as a file or a stream, and any codes as items.

#![no_main]

use std::sync::LazyLock;

use iccpack::codec::xml::{Decoder, Schema, decode, encode, encode_stream};

const STANZA: u8 = 20;
const DOCUMENT: u8 = 31;
const LIMIT: u64 = 1 << 20;
/// That of the golden schema, which never changes.
const FINGERPRINT: u32 = 0xC021_3CBF;

static SCHEMA: LazyLock<Schema> = LazyLock::new(|| {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/golden/xml-v1.xsd");
    let schema = Schema::open(path).unwrap();
    decode(&sealed(STANZA, &[]), &schema, 0).expect("the fingerprint is right");
    schema
});
static STRICT: LazyLock<Schema> = LazyLock::new(|| SCHEMA.clone().strict().unwrap());

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    Decoder::new(&SCHEMA, LIMIT).push(data);
    for kind in [STANZA, DOCUMENT] {
        if let Ok(stanza) = decode(&sealed(kind, data), &SCHEMA, LIMIT) {
            check(&stanza);
        }
    }
    for schema in [&*SCHEMA, &*STRICT] {
        let mut stream = Vec::new();
        if encode_stream(data, &mut stream, schema).is_ok() {
            assert!(
                Decoder::new(schema, u64::MAX)
                    .push(&stream)
                    .iter()
                    .all(Result::is_ok)
            );
        }
    }
    if let Ok(stanza) = str::from_utf8(data) {
        check(stanza);
    }
});

/// What is accepted decodes, to a text that a second trip leaves alone.
fn check(stanza: &str) {
    let trip = |stanza: &str| {
        let encoded = encode(stanza, &SCHEMA).ok()?;
        Some(decode(&encoded, &SCHEMA, u64::MAX).unwrap())
    };
    if let Some(once) = trip(stanza) {
        assert_eq!(trip(&once).as_ref(), Some(&once));
    }
}

/// A frame with a code for each byte, and the check that a fuzzer would seldom guess.
fn sealed(kind: u8, data: &[u8]) -> Vec<u8> {
    let mut codes = vec![kind];
    codes.extend(data.iter().map(|byte| byte % 31 + 1));
    let mut hasher = crc32fast::Hasher::new_with_initial(FINGERPRINT);
    hasher.update(&codes);
    let check = hasher.finalize();
    codes.extend([check / 31 % 31, check % 31].map(|digit| digit as u8 + 1));

    let mut bytes = vec![0; codes.len() * 5 / 8 + 3];
    for bit in 0..codes.len() * 5 {
        bytes[bit / 8] |= (codes[bit / 5] >> (4 - bit % 5) & 1) << (7 - bit % 8);
    }
    bytes
}
