//! The XSD reader: any bytes as a schema, whose tables must then carry a stanza.

#![no_main]

use iccpack::codec::xml::{Schema, decode, encode};

const STANZA: &str = r#"<album shared="true"><photo xmlns="urn:example:album" space="srgb"/><title>srgb</title></album>"#;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let Ok(schema) = Schema::parse(data) {
        let encoded = encode(STANZA, &schema).unwrap();
        assert_eq!(decode(&encoded, &schema, 1000).unwrap(), STANZA);
        if let Ok(strict) = schema.strict()
            && let Ok(same) = encode(STANZA, &strict)
        {
            assert_eq!(same, encoded);
        }
    }
});
