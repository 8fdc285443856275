//! Sets of values shaped like the tags of real profiles.

use std::hint::black_box;
use std::time::Instant;

use super::{exact, noise, overlapping, pack_exact, steps_to_pack};
use crate::pack::{Overlap, Pattern, Rules, pack};

fn value(kind: &str, seed: usize, len: usize) -> Vec<u8> {
    [kind.as_bytes(), &[0; 4], &noise(seed, len - 8)].concat()
}

fn xyz_values(count: usize) -> Vec<Vec<u8>> {
    (0..count).map(|seed| value("XYZ ", seed, 20)).collect()
}

/// Four XYZ values and three equal curves.
fn matrix_values(curve_len: usize) -> Vec<Vec<u8>> {
    [xyz_values(4), vec![value("curv", 9, curve_len); 3]].concat()
}

/// The values, then a description and a copyright.
fn with_texts(values: &[Vec<u8>]) -> Vec<Pattern<'_>> {
    let description = Pattern::exact(b"desc\0\0\0\0\0\0\0\x12sRGB IEC61966-2.1\0");
    let copyright = Pattern::exact(b"text\0\0\0\0").gap(0..=16, |byte| matches!(byte, b' '..=b'~'));
    let mut patterns = exact(values);
    patterns.push(description.then(&[0; 11]).wild(67));
    patterns.push(copyright.then(b"\0"));
    patterns
}

#[test]
fn values_fill_the_description_and_lend_the_copyright_its_text() {
    let packed = pack(&with_texts(&matrix_values(2060)), overlapping(4));
    assert_eq!(packed.data.len(), 44 + 8 + 4 * 20 + 2060);
    assert_eq!(packed.spans[8].len(), b"text\0\0\0\0XYZ \0".len());
}

#[test]
fn with_the_texts_first_the_given_order_costs_nothing() {
    let values = matrix_values(2060);
    let mut patterns = with_texts(&values);
    patterns.rotate_right(2);
    patterns.swap(0, 1);
    let rules = Rules {
        alignment: 4,
        overlap: Overlap::InOrder,
    };
    let packed = pack(&patterns, rules);
    assert_eq!(packed.data.len(), 44 + 8 + 4 * 20 + 2060);
    assert!(packed.spans.is_sorted_by_key(|span| span.start));
}

#[test]
fn the_value_that_needs_most_padding_ends_the_block() {
    let packed = pack(&with_texts(&matrix_values(14)), overlapping(4));
    assert_eq!(packed.data.len(), 44 + 8 + 4 * 20 + 14);
}

#[test]
fn a_usual_profile_is_solved_in_few_steps() {
    let steps = steps_to_pack(&with_texts(&matrix_values(14)));
    assert!(steps < 3000, "{steps}");
}

#[test]
fn a_hundred_values_waste_nothing() {
    let packed = pack(&with_texts(&xyz_values(98)), overlapping(4));
    assert_eq!(packed.data.len(), 44 + 8 + 98 * 20);
}

#[test]
fn a_layout_that_overlapped_already_is_found_again() {
    for count in [4, 5, 8, 20, 60] {
        for description_len in 91..=110 {
            let mut values = xyz_values(count);
            values.push(value("curv", 99, 14));
            let block = [
                value("desc", 98, 24),
                b"text\0\0\0\0".into(),
                values.concat(),
            ]
            .concat();
            values.extend([block[..description_len].into(), block[24..37].into()]);
            for _ in 0..4 {
                values.rotate_left(3);
                let len = pack_exact(&values, overlapping(4)).data.len();
                assert!(len <= block.len(), "{count}, {description_len}: {len}");
            }
        }
    }
}

#[test]
#[ignore = "a benchmark: run it with --release and --nocapture"]
fn benchmark() {
    let tables = |len| (0..3).map(|seed| value("mft2", seed, len)).collect();
    let zeros = |len| (1..4).map(|n| [vec![0; len], vec![n]].concat()).collect();
    let cases: [(&str, Vec<Vec<u8>>); 6] = [
        ("Matrix profile, 9 tags", matrix_values(2060)),
        ("100 small tags", xyz_values(98)),
        ("3 random tables of 1 MiB", tables(1 << 20)),
        ("3 random tables of 8 MiB", tables(8 << 20)),
        ("3 tables of 1 MiB of zeros", zeros(1 << 20)),
        ("3 tables of 8 MiB of zeros", zeros(8 << 20)),
    ];
    println!("| Input | Steps | Best of 20, ms |\n|---|--:|--:|");
    for (name, values) in &cases {
        let patterns = with_texts(values);
        let time = |_| {
            let start = Instant::now();
            black_box(pack(&patterns, overlapping(4)));
            start.elapsed().as_secs_f64() * 1e3
        };
        let best = (0..20).map(time).fold(f64::INFINITY, f64::min);
        println!("| {name} | {} | {best:.3} |", steps_to_pack(&patterns));
    }
}
