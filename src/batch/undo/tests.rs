//! The log's entries, and its parser on logs that are cut short, damaged or crafted.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed};

use super::History;
use super::edits::EditList;
use super::entry::{self, Step};
use super::frame::{SIGNATURE, scan, seal};
use super::patch::Patch;
use crate::codec::Error;
use crate::container::{Edit, Splice};

const OLD: &[u8] = b"head ptr <a profile, which is longer than a pointer is> tail";
const NEW: &[u8] = b"head PTR small tail";
const VERSION_1: &[u8] = include_bytes!("../../../tests/golden/undo-log-v1/log");

fn step(path: &str) -> Step {
    Step {
        path: path.into(),
        before: [1; 16],
        after: [2; 16],
        modified: 1 << 60,
    }
}

/// The entries for one file: its patches, and its own.
fn entries(path: &str, mut old: &[u8], splice: &Splice) -> [Vec<u8>; 2] {
    let (edits, stretches) = EditList::reversing(splice, &mut old).unwrap();
    let (mut patches, mut file) = (Vec::new(), Vec::new());
    for (name, stretch) in stretches {
        entry::write_patch(
            &mut patches,
            &name,
            &Patch::new(&stretch.base, &stretch.old),
        );
    }
    entry::write_file(&mut file, &step(path), &edits);
    [patches, file]
}

fn small_change(path: &str) -> [Vec<u8>; 2] {
    let edits = vec![Edit::new(5..8, *b"PTR"), Edit::new(9..55, *b"small")];
    entries(path, OLD, &Splice::new(edits))
}

fn bodies() -> [Vec<u8>; 4] {
    let (mut begin, mut end) = (Vec::new(), Vec::new());
    entry::write_begin(&mut begin, "/photos".as_ref());
    entry::write_end(&mut end);
    let [_, second] = small_change("c.jpg");
    [begin, small_change("a/b.jpg").concat(), second, end]
}

fn bodies_of_version_1() -> Vec<Vec<u8>> {
    let mut bodies = Vec::new();
    let keep = |body: &[u8]| {
        bodies.push(body.to_vec());
        Ok(())
    };
    scan(VERSION_1, keep).unwrap();
    bodies
}

/// What the first step of a log makes of `new`.
fn restored(log: &[u8], new: &[u8]) -> Result<Vec<u8>, Error> {
    let history = read(log)?;
    Ok(history
        .reverse(&history.runs[0].steps[0].1, &mut &*new)?
        .apply(new))
}

fn log_of(bodies: &[Vec<u8>]) -> Vec<u8> {
    let frames = bodies.iter().flat_map(|body| seal(body).unwrap());
    SIGNATURE.iter().copied().chain(frames).collect()
}

fn read(log: &[u8]) -> Result<History, Error> {
    History::read(log)
}

#[test]
fn a_step_is_read_back_and_reversed() {
    let log = log_of(&bodies());
    let steps = read(&log).unwrap().runs.remove(0).steps;
    assert!(
        steps
            .into_iter()
            .map(|(step, _)| step)
            .eq([step("a/b.jpg"), step("c.jpg")])
    );
    assert_eq!(restored(&log, NEW).unwrap(), OLD);
    assert!(restored(&log, &NEW[..13]).is_err());
    assert!(restored(&log, b"head PTR other tail").is_err());
}

#[test]
fn ten_thousand_pages_share_their_patch_and_take_a_few_bytes_each() {
    let (pages, profile) = (10_000_u32, Vec::from_iter(0..=255_u8));
    let (mut old, mut edits) = (Vec::new(), Vec::new());
    for page in 0..pages {
        let at = old.len() as u64;
        old.extend([&(at as u32).to_le_bytes()[..], b"pixels", &profile].concat());
        edits.push(Edit::new(
            at..at + 4,
            (at as u32 - page * 156).to_le_bytes(),
        ));
        edits.push(Edit::new(at + 10..at + 266, &profile[..100]));
    }
    let splice = Splice::new(edits);
    let log = log_of(&[entries("pages.tif", &old, &splice).concat()]);
    assert!(log.len() < 4 * pages as usize, "{}", log.len());
    assert!(restored(&log, &splice.apply(&old)).unwrap() == old);
}

#[test]
fn a_log_cut_anywhere_keeps_its_whole_frames() {
    let (bodies, log) = (bodies(), log_of(&bodies()));
    for cut in 0..=log.len() {
        let whole = (1..=4)
            .filter(|&count| log_of(&bodies[..count]).len() <= cut)
            .count();
        let mut seen = Vec::new();
        let flaws = scan(&log[..cut], |body| {
            seen.push(body.to_vec());
            Ok(())
        });
        assert!(flaws.unwrap().damaged.is_empty());
        assert_eq!(seen, bodies[..whole]);
    }
}

#[test]
fn any_changed_byte_is_noticed_and_costs_one_frame() {
    let log = log_of(&bodies());
    let last_frame = log_of(&bodies()[..3]).len();
    for at in SIGNATURE.len()..log.len() {
        let mut changed = log.clone();
        changed[at] ^= 0x10;
        let history = read(&changed).unwrap();
        assert_eq!(history.is_torn(), at >= last_frame);
        assert_eq!(history.damage().len(), usize::from(at < last_frame));
        assert!(!history.runs[0].steps.is_empty());
    }
}

#[test]
fn paths_that_leave_the_tree_are_refused() {
    for path in ["", "/a", "..", "a/../../b", "./a"] {
        assert!(
            read(&log_of(&[small_change(path).concat()])).is_err(),
            "{path}"
        );
    }
}

#[test]
fn other_files_and_later_versions_are_refused() {
    assert!(matches!(read(b"\xFF\xD8"), Err(Error::Invalid(_))));
    assert!(matches!(read(b"iccpack-undo\x03"), Err(Error::Version(3))));
}

proptest! {
    #![proptest_config(Config {
        cases: 2000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    /// The frames are sealed after the change, so that it reaches the parser of entries.
    #[test]
    fn crafted_entries_give_an_error_or_a_splice_that_fits(
        is_old: bool,
        changes in vec((0..3_usize, any::<Index>(), 0..3_usize, vec(any::<u8>(), 0..3)), 1..4),
    ) {
        let mut bodies = if is_old { bodies_of_version_1() } else { bodies().to_vec() };
        let file = [NEW, &[0; 4000]].concat();
        for (frame, at, removed, inserted) in changes {
            let body = &mut bodies[frame];
            let at = at.index(body.len() + 1);
            body.splice(at..body.len().min(at + removed), inserted);
        }
        let history = read(&log_of(&bodies)).unwrap_or_default();
        for (step, reversal) in history.runs.iter().flat_map(|run| &run.steps) {
            prop_assert!(step.path.is_relative() && step.path.iter().all(|name| name != ".."));
            if let Ok(splice) = history.reverse(reversal, &mut &file[..]) {
                prop_assert_eq!(splice.apply(&file).len() as u64, splice.new_size(file.len() as u64));
            }
        }
    }
}
