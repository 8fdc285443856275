//! Work grows in step with the bytes, on the inputs that make simple methods quadratic.

use super::{exact, noise, overlapping, pack_exact, steps_to_pack};
use crate::pack::Pattern;

const MEGABYTE: usize = 1 << 20;

/// `len` bytes of `unit` repeated, on each side of `mark`.
fn marked(unit: &[u8], mark: u8, len: usize) -> Vec<u8> {
    let side = unit.repeat(len / unit.len());
    [&side[..], &[mark; 4], &side].concat()
}

/// The limit is below the matching limit, so a quadratic method cannot pass by being cut short.
#[track_caller]
fn assert_linear(values_of: fn(usize) -> Vec<Vec<u8>>) {
    for wild in [0, 2] {
        for len in [MEGABYTE / 16, MEGABYTE] {
            let values = values_of(len);
            let mut patterns: Vec<_> = exact(&values).into_iter().map(|p| p.wild(wild)).collect();
            patterns.push(
                Pattern::exact(b"text")
                    .gap(0..=16, |byte| byte > 0)
                    .then(b"\0"),
            );
            let bytes: usize = values.iter().map(Vec::len).sum();
            let steps = steps_to_pack(&patterns);
            assert!(steps < 7 * bytes, "{steps} steps for {bytes} bytes");
        }
    }
}

#[test]
fn random_tables() {
    assert_linear(|len| (0..3).map(|seed| noise(seed, len)).collect());
}

#[test]
fn tables_of_zeros() {
    assert_linear(|len| vec![vec![0; len], vec![0; len / 2], vec![0; 14]]);
}

#[test]
fn tables_that_overlap_at_every_offset() {
    assert_linear(|len| (1..4).map(|mark| marked(&[0], mark, len)).collect());
}

#[test]
fn tables_that_match_only_out_of_alignment() {
    assert_linear(|len| vec![b"abcd".repeat(len / 4), b"bcda".repeat(len / 8)]);
}

#[test]
fn periodic_tables() {
    assert_linear(|len| (1..4).map(|mark| marked(b"abcabd", mark, len)).collect());
}

#[test]
fn megabyte_overlaps_are_taken_whole() {
    let values: Vec<_> = (1..4).map(|mark| marked(&[0], mark, MEGABYTE)).collect();
    let packed = pack_exact(&values, overlapping(4));
    assert_eq!(packed.data.len(), 4 * MEGABYTE + 3 * 4);
}

#[test]
fn many_periodic_tables_are_cut_short() {
    let values: Vec<_> = (1..=100).map(|mark| marked(&[0], mark, 10_000)).collect();
    let bytes: usize = values.iter().map(Vec::len).sum();
    let steps = steps_to_pack(&exact(&values));
    assert!(steps < 20 * bytes, "{steps} steps for {bytes} bytes");
    assert!(pack_exact(&values, overlapping(4)).data.len() < bytes);
}
