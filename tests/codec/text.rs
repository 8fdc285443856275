use iccpack::codec::Error;
use iccpack::codec::text::{Code, Decoder, Encoder, HOMING, decode, encode};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::bits::{bits, lose};
use crate::support::{Damage, golden, noise, seeded};

const CODES: [Code; 4] = [
    Code::Plain,
    Code::Codebook,
    Code::Unicode,
    Code::UnicodeCodebook,
];

fn code() -> impl Strategy<Value = Code> {
    prop::sample::select(&CODES[..])
}

fn message() -> impl Strategy<Value = Vec<u8>> {
    let chat = "(the| the| The|I| I| don't|ing| question|[ -~]|\n|à!){0,16}";
    let scripts = "([а-я ]{4}|[ぁ-ヶ]|[一-龥]{3}|[가-힣]|[ก-ฮ]{3}|[ -~]|\n|\\PC){0,12}";
    let text = prop_oneof![chat, scripts].prop_map(String::into_bytes);
    prop_oneof![1 => vec(any::<u8>(), 0..40), 2 => text]
}

/// A line in each of many scripts.
fn scripts() -> Vec<Vec<u8>> {
    let text = String::from_utf8(golden("text-v2.txt")).unwrap();
    text.lines().map(Vec::from).collect()
}

fn stored(messages: &[Vec<u8>], code: Code) -> Vec<u8> {
    let mut encoder = Encoder::new(code);
    let mut stream: Vec<u8> = messages
        .iter()
        .flat_map(|message| encoder.push(message))
        .collect();
    stream.extend(encoder.finish());
    stream
}

fn read_whole(stream: &[u8]) -> Result<Vec<Vec<u8>>, Error> {
    let mut decoder = Decoder::new(1000);
    let messages = decoder.push(stream).into_iter().collect::<Result<_, _>>()?;
    decoder.finish().map(|()| messages)
}

#[test]
fn hello_world_is_as_in_the_report() {
    // Its 80 bits, and a byte that completes the nine zeros.
    let expected = b"\xDA\x38\x56\x31\xFC\xBB\xE4\xC2\x78\x20\x00";
    assert_eq!(encode(b"Hello world!", Code::Plain), expected);
    assert_eq!(decode(expected, 12).unwrap(), b"Hello world!");
}

#[test]
fn the_eight_zeros_of_pa_do_not_end_a_message() {
    let encoded = encode(b"PA", Code::Plain);
    assert_eq!(encoded, [0b1101_1100, 0b0000_0010, 0]);
    assert_eq!(decode(&encoded, 2).unwrap(), b"PA");
}

#[test]
fn no_two_bytes_fake_the_homing_sequence() {
    for first in 0..=u8::MAX {
        let message: Vec<u8> = (0..=u8::MAX).flat_map(|second| [first, second]).collect();
        for code in [Code::Plain, Code::Codebook] {
            let encoded = encode(&message, code);
            let bits = bits(&encoded);
            let content = &bits[..bits.iter().rposition(|&bit| bit).unwrap()];
            assert!(content.split(|&bit| bit).all(|zeros| zeros.len() < 9));
            assert_eq!(decode(&encoded, 512).unwrap(), message);
        }
    }
}

#[test]
fn a_word_takes_two_or_three_codes_with_its_space() {
    // The kind, two short words, a long one, a letter, and nine zeros: 54 bits.
    assert_eq!(encode(b"What the questionz", Code::Codebook).len(), 7);
}

#[test]
fn a_message_longer_than_the_search_block_comes_back() {
    let message = [b"The answer is 42, I THINK. ".repeat(500), noise(1, 9000)].concat();
    for code in CODES {
        assert_eq!(decode(&encode(&message, code), u64::MAX).unwrap(), message);
    }
}

#[test]
fn the_golden_streams_decode() {
    let sentence = b"I think that the Answers are on their way, don't you?";
    let every_byte: Vec<u8> = (0..=u8::MAX).filter(|&byte| byte != b'\n').collect();
    for name in ["text-v1.bin", "text-v1-codebook.bin"] {
        let expected = [&b"Hello world!"[..], b"", sentence, &every_byte];
        assert_eq!(read_whole(&golden(name)).unwrap(), expected);
    }
}

#[test]
fn the_golden_stream_of_version_2_decodes() {
    assert_eq!(read_whole(&golden("text-v2.bin")).unwrap(), scripts());
}

#[test]
fn every_script_shrinks() {
    for line in scripts() {
        let size = encode(&line, Code::Unicode).len();
        assert!(
            size * 10 <= line.len() * 8,
            "{size}: {}",
            str::from_utf8(&line).unwrap()
        );
    }
}

#[test]
fn the_specifications_unicode_example_holds() {
    let expected = b"\xD1\xD2\xD4\xC7\xE3\x00\x00";
    assert_eq!(encode("мир!".as_bytes(), Code::Unicode), expected);
}

#[test]
fn the_codes_of_version_1_still_write_it() {
    let messages = read_whole(&golden("text-v1.bin")).unwrap();
    assert_eq!(stored(&messages, Code::Plain), golden("text-v1.bin"));
    assert_eq!(
        stored(&messages, Code::Codebook),
        golden("text-v1-codebook.bin")
    );
    // A plain message begins with a code from 27 to 30.
    assert!(
        scripts()
            .iter()
            .all(|line| encode(line, Code::Plain)[0] >> 3 >= 27)
    );
}

#[test]
fn no_character_is_cut_where_a_search_block_ends() {
    for start in ["", "a", "ab", "abc"] {
        let message = format!("{start}{}", "😀".repeat(2500));
        let encoded = encode(message.as_bytes(), Code::Unicode);
        assert!(encoded.len() < 2000);
        assert_eq!(decode(&encoded, u64::MAX).unwrap(), message.as_bytes());
    }
}

#[test]
fn a_stream_cut_short_anywhere_is_reported() {
    let stream = golden("text-v1.bin");
    for length in 0..stream.len() {
        assert!(
            matches!(read_whole(&stream[..length]), Err(Error::Damaged(_))),
            "{length}"
        );
    }
}

#[test]
fn stored_streams_can_be_joined_end_to_end() {
    let stream = stored(&[b"again".to_vec()], Code::Plain);
    assert_eq!(read_whole(&stream.repeat(2)).unwrap(), [b"again"; 2]);
}

#[test]
fn a_message_over_the_limit_is_dropped_and_the_next_is_read() {
    for length in [11, 5000] {
        let long = encode(&vec![b'x'; length], Code::Plain);
        let heard =
            Decoder::new(10).push(&[&HOMING[..], &long, &encode(b"next", Code::Plain)].concat());
        assert!(matches!(&heard[..], [Err(Error::OverLimit(10)), Ok(next)] if next == b"next"));
    }
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn a_message_comes_back_within_its_own_length(message in message(), code in code()) {
        prop_assert_eq!(decode(&encode(&message, code), message.len() as u64).unwrap(), message);
    }

    #[test]
    fn how_reads_are_split_does_not_matter(
        messages in vec(message(), 0..8),
        code in code(),
        size in 1..20_usize,
    ) {
        let mut decoder = Decoder::new(1000);
        let stream = stored(&messages, code);
        let heard = stream.chunks(size).flat_map(|chunk| decoder.push(chunk));
        prop_assert_eq!(heard.collect::<Result<Vec<_>, _>>().unwrap(), messages);
        prop_assert!(decoder.finish().is_ok());
    }

    #[test]
    fn a_reader_that_joins_or_loses_bits_gets_every_whole_message(
        messages in vec(message(), 8),
        code in code(),
        start in prop_oneof![Just(0), 0..1000_usize],
        length in 1..400_usize,
    ) {
        let frames: Vec<_> = messages.iter().map(|message| encode(message, code)).collect();
        let (stream, before, after) = lose(&frames, start..start + length);
        let heard: Vec<_> = Decoder::new(1000).push(&stream).into_iter().flatten().collect();
        prop_assert!(heard.starts_with(&messages[..before]));
        prop_assert!(heard.ends_with(&messages[messages.len() - after..]));
    }

    #[test]
    fn damage_to_a_stored_stream_is_reported(
        messages in vec(message(), 0..8),
        code in code(),
        damage in Damage::any(),
    ) {
        if let Ok(heard) = read_whole(&damage.done_to(&stored(&messages, code))) {
            prop_assert_eq!(heard, messages);
        }
    }
}

#[cfg(feature = "cli")]
mod command {
    use crate::support::{codec, noise, output_of};

    #[test]
    fn any_input_comes_back_exactly() {
        let saved = b"\xEF\xBB\xBFone\r\n\r\n\ncaf\xE9\rno newline";
        for input in [&saved[..], b"", b"\n", b"\xFF\xFEa\0\n\0", &noise(2, 3000)] {
            for encode in [&["text", "encode"][..], &["text", "encode", "--codebook"]] {
                assert_eq!(
                    output_of(&["text", "decode"], &output_of(encode, input)),
                    input
                );
            }
        }
    }

    #[test]
    fn a_late_reader_gets_the_rest_and_is_told() {
        let stream = output_of(&["text", "encode"], b"the first line\nsecond\nthird\n");
        let run = codec(&["text", "decode"], &stream[9..])
            .code(1)
            .stdout("second\nthird\n");
        let messages = String::from_utf8_lossy(&run.get_output().stderr);
        assert!(messages.contains("at line 1: damaged input: the stream begins in the middle"));
    }
}
