use iccpack::codec::Error;
use iccpack::codec::url::{Dictionary, decode, encode};
use proptest::prelude::*;

use crate::support::{Damage, golden, repetitive, seeded};

const NO_LIMIT: u64 = u64::MAX;

/// The encoding without its check, once it is known to decode.
fn body(url: &str, dictionary: &str) -> String {
    let dictionary = Dictionary::new(dictionary.as_bytes());
    let query = encode(url.as_bytes(), &dictionary);
    assert_eq!(
        decode(&query, &dictionary, NO_LIMIT).unwrap(),
        url.as_bytes()
    );
    query[2..].to_owned()
}

fn golden_lines(name: &str) -> Vec<String> {
    String::from_utf8(golden(name))
        .unwrap()
        .lines()
        .map(str::to_owned)
        .collect()
}

#[test]
fn the_patents_small_example_is_a_literal_and_a_match() {
    // One literal; three characters from four back; the literal.
    assert_eq!(body("acat", "bcat"), "_ADa");
}

#[test]
fn the_patents_first_example_matches_eight_characters_from_38_back() {
    let dictionary = "/shared/common/ued/assets/css/.css&-min.js&";
    assert_eq!(body("zz/common/", dictionary), "!IVzz");
}

#[test]
fn the_patents_combo_url_shrinks() {
    let dictionary = "/shared/common/ued/assets/css/.css&-min.js&";
    let encoded = body("zz/combo?nq/ued/assets/css/global4741.css", dictionary);
    assert!(encoded.ends_with("1474labolgqn?obzz"), "{encoded}");
    assert_eq!(encoded.len(), 26);
}

#[test]
fn a_match_may_overlap_itself() {
    // 8 × 128 is 12 × 82 + 40.
    assert_eq!(body("aaaaaaaaaaaa", ""), "_Moa");
}

#[test]
fn thirty_two_literals_take_two_runs() {
    assert_eq!(
        body("abcdefghijklmnopqrstuvwxyz012345", ""),
        "[*543210zyxwvutsrqponmlkjihgfedcba"
    );
}

#[test]
fn a_percent_sign_takes_one_character_and_other_bytes_two() {
    assert_eq!(body("%2F", ""), "$F2*");
    assert_eq!(body("\0", ""), "!A~");
}

#[test]
fn a_further_pass_is_made_when_it_gains() {
    let encoded = body(&"a".repeat(5000), "");
    assert!(encoded.starts_with(']') && encoded.len() < 20, "{encoded}");
}

#[test]
fn only_the_end_of_a_long_dictionary_counts() {
    let text = "0123456789".repeat(20);
    assert_eq!(
        Dictionary::new(text.as_bytes()),
        Dictionary::new(&text.as_bytes()[72..])
    );
}

#[test]
fn the_golden_urls_decode() {
    for (name, dictionary) in [("yui", Dictionary::yui()), ("image", Dictionary::image())] {
        let queries = golden_lines(&format!("url-v1-{name}.txt"));
        let decoded = queries
            .iter()
            .map(|query| decode(query, &dictionary, NO_LIMIT).unwrap());
        assert!(
            decoded.eq(golden_lines("url-v1.txt")
                .into_iter()
                .map(String::into_bytes))
        );
    }
}

#[test]
fn faults_are_told_apart() {
    let image = Dictionary::image();
    let query = encode(b"https://example.com/image/upload/cat.jpg", &image);
    let message = |query: &str, dictionary: &Dictionary| {
        decode(query, dictionary, NO_LIMIT).unwrap_err().to_string()
    };
    assert!(message(&query, &Dictionary::yui()).contains("another dictionary"));
    assert!(message("AB C", &image).contains("' ' in column 3"));
    assert!(message("AA]]]]_a", &image).contains("more than 4 passes"));
    assert!(matches!(
        decode("_AAA", &image, NO_LIMIT),
        Err(Error::Version(2))
    ));
    for length in 0..query.len() {
        assert!(matches!(
            decode(&query[..length], &image, NO_LIMIT),
            Err(Error::Damaged(_))
        ));
    }
}

#[test]
fn a_bomb_stops_at_the_limit() {
    let query = encode(&[b'a'; 100_000], &Dictionary::default());
    assert!(matches!(
        decode(&query, &Dictionary::default(), 1000),
        Err(Error::OverLimit(1000))
    ));
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn any_bytes_come_back_within_their_own_length(url in repetitive(), preload in repetitive()) {
        let dictionary = Dictionary::new(&preload);
        let query = encode(&url, &dictionary);
        let length = url.len() as u64;
        prop_assert!(length == 0 || decode(&query, &dictionary, length - 1).is_err());
        prop_assert_eq!(decode(&query, &dictionary, length).unwrap(), url);
    }

    #[test]
    fn a_whatwg_parser_leaves_the_query_alone(url in repetitive()) {
        let query = encode(&url, &Dictionary::yui());
        let address = format!("https://example.com/combo?{query}");
        let parsed = ::url::Url::parse(&address).unwrap();
        prop_assert_eq!(parsed.query(), Some(query.as_str()));
        prop_assert_eq!(parsed.as_str(), address);
        // The setter of `search` would take it for the delimiter.
        prop_assert!(!query.starts_with('?'));
    }

    #[test]
    fn damage_gives_no_other_url(url in repetitive(), damage in Damage::any()) {
        let damaged = damage.done_to(encode(&url, &Dictionary::yui()).as_bytes());
        // Kept among the letters, so that the damage gets past the alphabet.
        let letter = |&byte: &u8| if byte.is_ascii_graphic() { byte } else { b'A' + byte % 26 };
        let query: String = damaged.iter().map(letter).map(char::from).collect();
        if let Ok(decoded) = decode(&query, &Dictionary::yui(), 1 << 20) {
            prop_assert_eq!(decoded, url);
        }
    }
}

#[cfg(feature = "cli")]
mod command {
    use crate::support::{codec, output_of, stderr_of};

    #[test]
    fn a_saved_file_comes_back_exactly() {
        let saved = b"\xEF\xBB\xBFhttp://a/\r\n\r\n\n \nhttp://b/\xFF\r\r\nhttp://a/";
        let encoded = output_of(&["url", "encode", "--preset", "image"], saved);
        assert_eq!(
            output_of(&["url", "decode", "--preset", "image"], &encoded),
            saved
        );

        // The mark and the line ending are no part of the first URL.
        let lines: Vec<_> = str::from_utf8(&encoded[3..]).unwrap().lines().collect();
        assert_eq!(lines[0], lines[5]);
    }

    #[test]
    fn a_dictionary_survives_being_saved_again() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("dictionary.txt");
        let arguments = |action| ["url", action, "--dictionary", file.to_str().unwrap()];
        std::fs::write(&file, "https://example.com/").unwrap();
        let encoded = output_of(&arguments("encode"), b"https://example.com/\n");
        assert_eq!(encoded.len(), 5);
        std::fs::write(&file, "\u{FEFF}https://example.com/\r\n").unwrap();
        assert_eq!(
            output_of(&arguments("decode"), &encoded),
            b"https://example.com/\n"
        );
    }

    #[test]
    fn faults_name_their_line() {
        let mut encoded = output_of(&["url", "encode"], b"first\n\n");
        encoded.extend(b"AB%\n");
        assert!(stderr_of(&["url", "decode"], &encoded).contains("line 3: damaged input: '%'"));
        assert!(
            stderr_of(&["url", "encode"], b"\xFF\xFEh\0\n\0").contains("line 1: this is UTF-16")
        );
        codec(
            &["url", "encode", "--preset", "yui", "--dictionary", "x"],
            b"",
        )
        .code(2);
    }
}
