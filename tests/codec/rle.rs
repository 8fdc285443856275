use iccpack::codec::{Error, rle};
use proptest::prelude::*;

use crate::support::{Damage, golden, noise, repetitive, seeded};

#[test]
fn ten_zeros_take_two_bytes() {
    assert_eq!(rle::pack(&[0; 10]), [0xF7, 0]);
}

#[test]
fn runs_and_literals_alternate_as_in_tiff() {
    let data = b"aaabcdeeeeffgh";
    let packed = b"\xFEa\x02bcd\xFDe\xFFf\x01gh";
    assert_eq!(rle::pack(data), packed);
    assert_eq!(rle::unpack(packed, 14).unwrap(), data);
}

#[test]
fn a_pair_does_not_split_literals() {
    assert_eq!(rle::pack(b"abbc"), b"\x03abbc");
}

#[test]
fn plain_packbits_skips_the_unused_control_byte() {
    assert_eq!(rle::unpack(b"\x80\x00a\x80", 1).unwrap(), b"a");
}

#[test]
fn the_golden_frame_decodes() {
    let expected = [&b"acsp"[..], &[0; 200], b"desc"].concat();
    assert_eq!(rle::decode(&golden("rle-v1.bin"), 208).unwrap(), expected);
}

#[test]
fn the_limit_is_exact() {
    let frame = rle::encode(&[7; 1000]);
    assert!(rle::decode(&frame, 1000).is_ok());
    assert!(matches!(
        rle::decode(&frame, 999),
        Err(Error::OverLimit(999))
    ));
}

#[test]
fn every_cut_and_any_tail_is_noticed() {
    let frame = rle::encode(&[noise(1, 200), vec![0; 200]].concat());
    for length in 0..frame.len() {
        let cut = rle::decode(&frame[..length], 400);
        assert!(matches!(cut, Err(Error::Damaged(_))), "{length}");
    }
    assert!(rle::decode(&[&frame[..], &[0]].concat(), 400).is_err());
}

#[test]
fn a_later_version_is_named() {
    assert!(matches!(rle::decode(b"R\x02", 9), Err(Error::Version(2))));
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn data_round_trips_and_barely_grows(
        data in prop_oneof![repetitive(), prop::collection::vec(0..4_u8, 0..600)],
    ) {
        let packed = rle::pack(&data);
        prop_assert!(packed.len() <= data.len() + data.len().div_ceil(128));
        prop_assert_eq!(&rle::unpack(&packed, u64::MAX).unwrap(), &data);
        prop_assert_eq!(rle::decode(&rle::encode(&data), u64::MAX).unwrap(), data);
    }

    #[test]
    fn damage_never_gives_other_data(data in repetitive(), damage in Damage::any()) {
        if let Ok(decoded) = rle::decode(&damage.done_to(&rle::encode(&data)), 1 << 20) {
            prop_assert_eq!(decoded, data);
        }
    }
}

#[cfg(feature = "cli")]
mod command {
    use crate::support::{codec, output_of};

    #[test]
    fn both_forms_round_trip() {
        let frame = output_of(&["rle", "encode"], b"aaaab");
        assert_eq!(output_of(&["rle", "decode"], &frame), b"aaaab");
        let raw = output_of(&["rle", "encode", "--raw"], b"aaaab");
        assert_eq!(raw, b"\xFDa\x00b");
        assert_eq!(output_of(&["rle", "decode", "--raw"], &raw), b"aaaab");
    }

    #[test]
    fn errors_name_the_input_and_the_cause() {
        codec(&["rle", "decode"], b"plain text")
            .code(1)
            .stderr("iccpack: standard input: damaged input: it is not an rle frame\n");
        codec(&["rle", "decode", "--raw", "--max-size", "3"], b"\xFDa")
            .code(1)
            .stderr(
                "iccpack: standard input: the decoded data is over the limit of 3 bytes; \
                 --max-size raises it\n",
            );
    }
}
