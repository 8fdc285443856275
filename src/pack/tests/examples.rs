//! Small cases that can be checked by eye, the worked examples of the technique's patent among
//! them.

use std::ops::Range;

use super::{exact, overlapping, pack_exact};
use crate::pack::greedy::GreedyLayout;
use crate::pack::placement::render;
use crate::pack::{Overlap, Packed, Pattern, Placer, Rules, StepLimit, pack, pack_within};

const SHARE_ONLY: Rules = Rules {
    alignment: 1,
    overlap: Overlap::Never,
};

/// The greedy result, with no search after it.
fn greedy(patterns: &[Pattern], alignment: usize) -> Packed {
    pack_within(patterns, overlapping(alignment), |_| StepLimit(0))
}

/// The result of greedy steps taken in the order given, whatever the lengths.
fn in_order(patterns: &[Pattern], alignment: usize) -> Packed {
    let placer = Placer::new(
        patterns.iter().collect(),
        alignment,
        &mut StepLimit(usize::MAX),
    );
    let mut block = GreedyLayout::new(&placer);
    for id in 0..patterns.len() {
        block.add_all(vec![id]);
    }
    let mut layout = block.finish();
    layout.sort_by_key(|placement| placement.id);
    Packed {
        data: render(&layout),
        spans: layout.iter().map(|placement| placement.span()).collect(),
    }
}

#[track_caller]
fn assert_packed(packed: Packed, data: &str, spans: &[Range<usize>]) {
    assert_eq!(str::from_utf8(&packed.data), Ok(data));
    assert_eq!(packed.spans, spans);
}

fn text(text: &str) -> Pattern<'_> {
    Pattern::exact(text.as_bytes())
}

fn ends_in_zero() -> Pattern<'static> {
    text("").gap(0..=usize::MAX, |_| true).then(b"\0")
}

#[test]
fn unequal_values_follow_each_other() {
    let packed = pack_exact(&["Bob", "John"], SHARE_ONLY);
    assert_packed(packed, "BobJohn", &[0..3, 3..7]);
}

#[test]
fn equal_values_are_shared() {
    for rules in [SHARE_ONLY, overlapping(1)] {
        assert_packed(pack_exact(&["Bob", "Bob"], rules), "Bob", &[0..3, 0..3]);
    }
}

#[test]
fn six_values_shrink_with_each_kind_of_sharing() {
    let values = ["a", "b", "abc", "de", "cd", "de"];
    let shared = pack_exact(&values, SHARE_ONLY);
    assert_packed(shared, "ababcdecd", &[0..1, 1..2, 2..5, 5..7, 7..9, 5..7]);

    let inside = pack_exact(&values[..4], overlapping(1));
    assert_packed(inside, "abcde", &[0..1, 1..2, 0..3, 3..5]);

    let across = pack_exact(&values, overlapping(1));
    assert_packed(across, "abcde", &[0..1, 1..2, 0..3, 3..5, 2..4, 3..5]);
}

#[test]
fn a_value_is_found_across_a_boundary() {
    let packed = in_order(&exact(&["abc", "de", "cd"]), 1);
    assert_packed(packed, "abcde", &[0..3, 3..5, 2..4]);
}

#[test]
fn the_longest_value_goes_first() {
    let packed = greedy(&exact(&["x", "yy", "zzz"]), 1);
    assert_packed(packed, "zzzyyx", &[5..6, 3..5, 0..3]);
}

#[test]
fn ties_are_ordered_for_the_shortest_result() {
    assert_eq!(in_order(&exact(&["cd", "fe", "ec"]), 1).data, b"ecdfe");
    assert_eq!(in_order(&exact(&["fe", "cd", "ec"]), 1).data, b"fecd");
    let packed = greedy(&exact(&["cd", "fe", "ec"]), 1);
    assert_packed(packed, "fecd", &[2..4, 0..2, 1..3]);
}

#[test]
fn a_value_goes_to_the_end_where_it_adds_less() {
    let appended = greedy(&exact(&["gabcdef", "defg"]), 1);
    assert_packed(appended, "gabcdefg", &[0..7, 4..8]);
    let prepended = greedy(&exact(&["efgabcd", "defg"]), 1);
    assert_packed(prepended, "defgabcd", &[1..8, 0..4]);
}

#[test]
fn only_aligned_matches_count() {
    let packed = |values: [&str; 2]| greedy(&exact(&values), 4).data;
    assert_eq!(packed(["abcdefgh", "ef"]), b"abcdefgh");
    assert_eq!(packed(["abcdefgh", "de"]), b"abcdefghde");
    assert_eq!(packed(["abcdefgh", "wxyzab"]), b"wxyzabcdefgh");
    assert_eq!(packed(["abcdefgh", "xyzab"]), b"abcdefghxyzab");
    assert_eq!(packed(["abcdefgh", "efghi"]), b"abcdefghi");
    assert_eq!(packed(["abcdefgh", "fghi"]), b"abcdefghfghi");
}

#[test]
fn padding_comes_only_before_a_value() {
    for overlap in [Overlap::Never, Overlap::InOrder, Overlap::AnyOrder] {
        let rules = Rules {
            alignment: 4,
            overlap,
        };
        assert_eq!(pack_exact(&["ab"], rules).data, b"ab");
        assert_eq!(pack_exact(&["ab", ""], rules).data, b"ab");
        assert_eq!(pack_exact(&["ab", "cd"], rules).data, b"ab\0\0cd");
    }
}

#[test]
fn a_later_value_fills_a_sentinel() {
    assert_eq!(in_order(&exact(&["ab", "def"]), 4).data, b"ab\0\0def");
    let filled = in_order(&exact(&["ab", "def", "abc"]), 4);
    assert_packed(filled, "abc\0def", &[0..2, 4..7, 0..3]);
}

#[test]
fn a_free_start_reaches_a_zero_that_is_there() {
    let packed = greedy(&[text("ab\0\0def"), ends_in_zero()], 4);
    assert_packed(packed, "ab\0\0def", &[0..7, 0..3]);
}

#[test]
fn a_free_start_reaches_a_sentinel() {
    let packed = in_order(&[text("ab"), text("def"), ends_in_zero()], 4);
    assert_packed(packed, "ab\0\0def", &[0..2, 4..7, 0..3]);
}

#[test]
fn a_free_start_appends_only_its_zero() {
    let packed = greedy(&[text("abdef"), ends_in_zero()], 4);
    assert_packed(packed, "abdef\0", &[0..5, 0..6]);
}

#[test]
fn a_wildcard_is_appended_as_a_sentinel() {
    let packed = greedy(&[text("ab"), text("ab").wild(1).then(b"d")], 4);
    assert_packed(packed, "ab\0d", &[0..2, 0..4]);
}

#[test]
fn a_defined_start_and_end_straddle_sentinels() {
    let patterns = [text("ab"), text("e"), text("abc").wild(1).then(b"e")];
    assert_packed(in_order(&patterns, 4), "abc\0e", &[0..2, 4..5, 0..5]);
}

#[test]
fn a_wholly_undefined_value_costs_nothing() {
    let anything = text("").gap(0..=usize::MAX, |_| true);
    assert_packed(greedy(&[anything, text("ab")], 4), "ab", &[0..0, 0..2]);
}

#[test]
fn dependent_values_go_longest_defined_part_first() {
    let block = text("ab").wild(2).then(b"cd").wild(2);
    let patterns = [block, ends_in_zero(), text("abc").wild(1)];
    let careless = in_order(&patterns, 4);
    assert_packed(careless, "ab\0\0cd\0\0abc\0", &[0..8, 0..3, 8..12]);
    assert_packed(greedy(&patterns, 4), "abc\0cd\0\0", &[0..8, 0..4, 0..4]);
}

#[test]
fn dependent_values_go_after_exact_ones() {
    let packed = greedy(&[text("longer").wild(1), text("x")], 4);
    assert_packed(packed, "x\0\0\0longer\0", &[4..11, 0..1]);
}

#[test]
fn a_gap_keeps_to_its_bytes() {
    let word = text("<").gap(2..=2, |byte| byte.is_ascii_lowercase());
    let packed = |other| pack(&[word.clone().then(b">"), other], overlapping(1)).data;
    assert_eq!(packed(text("<")), b"<aa>");
    assert_eq!(packed(text("z>")), b"<az>");
    assert_eq!(packed(text("Z>")).len(), 6);
    assert_eq!(packed(text("<").gap(1..=1, |byte| byte > b'l')), b"<ma>");
    assert_eq!(packed(text("<").gap(1..=1, |byte| byte == b'0')).len(), 6);
}

#[test]
fn the_search_beats_the_greedy_order() {
    let values = ["abcdef", "uvwxy", "xyab"];
    assert_eq!(greedy(&exact(&values), 1).data.len(), 13);
    assert_eq!(pack_exact(&values, overlapping(1)).data, b"uvwxyabcdef");
}
