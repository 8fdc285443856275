//! Random patterns, judged by a model that shares no code with the packer.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::pack::{Overlap, OverlapFinder, Packed, Pattern, Rules, StepLimit, pack, pack_within};

/// The values that a byte may take, one bit each. Four values make for many overlaps.
type Cell = u8;
const ANY: Cell = 0b1111;

/// A pattern in the model: cells, a gap of so many bytes that are not zero, and more cells.
#[derive(Debug, Clone, PartialEq)]
struct Model {
    before: Vec<Cell>,
    gap: Option<(usize, usize)>,
    after: Vec<Cell>,
}

impl Model {
    fn pattern(&self) -> Pattern<'static> {
        let append = |pattern: Pattern<'static>, &cell: &Cell| match cell {
            ANY => pattern.wild(1),
            _ => pattern.then(&[cell.trailing_zeros() as u8]),
        };
        let mut pattern = self.before.iter().fold(Pattern::exact(&[]), append);
        if let Some((min, max)) = self.gap {
            pattern = pattern.gap(min..=max, |byte| byte != 0);
        }
        self.after.iter().fold(pattern, append)
    }

    /// Its cells for each length of the gap, shortest first.
    fn forms(&self) -> Vec<Vec<Cell>> {
        let (min, max) = self.gap.unwrap_or_default();
        let form = |len| [&self.before[..], &vec![ANY - 1; len], &self.after].concat();
        (min..=max).map(form).collect()
    }

    fn matches(&self, bytes: &[u8]) -> bool {
        self.forms().iter().any(|form| {
            let allows = |(cell, byte): (&Cell, &u8)| cell >> byte & 1 == 1;
            form.len() == bytes.len() && form.iter().zip(bytes).all(allows)
        })
    }
}

fn defined() -> impl Strategy<Value = Cell> {
    prop_oneof![4 => Just(0b1), 3 => Just(0b10), 1 => Just(0b100)]
}

fn exact(max_len: usize) -> impl Strategy<Value = Model> {
    vec(defined(), 0..=max_len).prop_map(|before| Model {
        before,
        gap: None,
        after: Vec::new(),
    })
}

fn model(max_len: usize) -> impl Strategy<Value = Model> {
    let cells = || vec(prop_oneof![3 => defined(), 1 => Just(ANY)], 0..=max_len / 2);
    let gap = proptest::option::of((0..2_usize, 0..3_usize));
    let partial = (cells(), gap, cells()).prop_map(|(before, gap, after)| Model {
        before,
        gap: gap.map(|(min, more)| (min, min + more)),
        after,
    });
    prop_oneof![exact(max_len), partial]
}

/// Runs of two values, long enough for the finder to skip ahead.
fn repetitive() -> impl Strategy<Value = Vec<u8>> {
    let run = (vec(0..2_u8, 1..3), 1..24_usize).prop_map(|(unit, count)| unit.repeat(count));
    vec(run, 0..6).prop_map(|runs| runs.concat())
}

/// Whether all of `models` can be put into `block`, by trying every form at every offset.
fn fits(models: &[Model], block: &[Cell], alignment: usize) -> bool {
    let Some((model, others)) = models.split_first() else {
        return true;
    };
    model.forms().iter().any(|form| {
        let starts = 0..(block.len() + 1).saturating_sub(form.len());
        starts.step_by(alignment).any(|start| {
            let mut block = block.to_vec();
            let narrow = |(cell, demand): (&mut Cell, &Cell)| {
                *cell &= demand;
                *cell != 0
            };
            block[start..].iter_mut().zip(form).all(narrow) && fits(others, &block, alignment)
        })
    })
}

fn patterns(models: &[Model]) -> Vec<Pattern<'static>> {
    models.iter().map(Model::pattern).collect()
}

fn assert_sound(models: &[Model], packed: &Packed, alignment: usize) {
    assert_eq!(packed.spans.len(), models.len());
    for (model, span) in models.iter().zip(&packed.spans) {
        assert_eq!(span.start % alignment, 0);
        assert!(model.matches(&packed.data[span.clone()]), "{packed:?}");
        let first = models.iter().position(|other| other == model).unwrap();
        assert_eq!(*span, packed.spans[first]);
    }
    let end = packed.spans.iter().map(|span| span.end).max();
    assert_eq!(packed.data.len(), end.unwrap_or(0));
    for (at, &byte) in packed.data.iter().enumerate() {
        assert!(byte == 0 || packed.spans.iter().any(|span| span.contains(&at)));
    }
}

proptest! {
    #![proptest_config(Config {
        cases: 600,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn the_search_is_as_short_as_brute_force(
        models in vec(model(6), 0..=5),
        alignment in 1..=4_usize,
    ) {
        let rules = Rules { alignment, overlap: Overlap::AnyOrder };
        let packed = pack_within(&patterns(&models), rules, |_| StepLimit(usize::MAX));
        assert_sound(&models, &packed, alignment);
        if let Some(shorter) = packed.data.len().checked_sub(1) {
            prop_assert!(!fits(&models, &vec![ANY; shorter], alignment));
        }
    }

    #[test]
    fn a_search_cut_short_is_sound_and_no_worse_than_greedy(
        models in vec(model(60), 0..=14),
        alignment in 1..=5_usize,
    ) {
        let (patterns, rules) = (patterns(&models), Rules { alignment, overlap: Overlap::AnyOrder });
        let greedy = pack_within(&patterns, rules, |_| StepLimit(0));
        let packed = pack(&patterns, rules);
        assert_sound(&models, &greedy, alignment);
        let in_order = Rules { overlap: Overlap::InOrder, ..rules };
        assert_sound(&models, &pack(&patterns, in_order), alignment);
        assert_sound(&models, &packed, alignment);
        prop_assert!(packed.data.len() <= greedy.data.len());
        prop_assert_eq!(packed, pack(&patterns, rules));
    }

    #[test]
    fn the_matcher_finds_what_trying_every_offset_finds(
        text in repetitive(),
        needle in repetitive(),
        from in 0..8_usize,
        alignment in 1..=5_usize,
    ) {
        let agrees = |&at: &usize| text[at..].iter().zip(&needle).all(|(a, b)| a == b);
        let aligned = (from..text.len()).filter(|at| at % alignment == 0);
        let expected: Vec<_> = aligned.filter(agrees).collect();
        let (mut finder, mut limit) = (OverlapFinder::new(&needle, alignment), StepLimit(usize::MAX));
        let found: Vec<_> = finder.scan(&text, from..text.len(), &mut limit).collect();
        prop_assert_eq!(found, expected);
    }

    #[test]
    fn without_overlap_distinct_patterns_follow_each_other(
        models in vec(model(4), 0..=12),
        alignment in 1..=5_usize,
    ) {
        let patterns = patterns(&models);
        let packed = pack(&patterns, Rules { alignment, overlap: Overlap::Never });
        assert_sound(&models, &packed, alignment);
        let mut end = 0_usize;
        for (index, span) in packed.spans.iter().enumerate() {
            let shortest = &models[index].forms()[0];
            let lowest: Vec<u8> = shortest.iter().map(|cell| cell.trailing_zeros() as u8).collect();
            prop_assert_eq!(&packed.data[span.clone()], lowest);
            if !span.is_empty() && !patterns[..index].contains(&patterns[index]) {
                prop_assert_eq!(span.start, end.next_multiple_of(alignment));
                end = span.end;
            }
        }
    }
}
