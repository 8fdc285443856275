//! The log's parser, on logs that are cut short, damaged or crafted.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed};

use super::entry::{Entry, Old, Piece, Step};
use super::frame::{SIGNATURE, scan, seal};
use super::{History, digest};
use crate::codec::{Error, delta, hint};

const PROFILE: &[u8] = b"a profile, which is longer than a pointer is";
const NEW: &[u8] = b"head PTR small tail";

fn step(path: &str) -> Step {
    Step {
        path: path.into(),
        before: [1; 16],
        after: digest(NEW),
        modified: 1 << 60,
        piece: [3; 16],
        edits: vec![
            (5..8, Old::Literal(b"ptr".into())),
            (9..14, Old::FromPiece(PROFILE.len() + 2)),
        ],
    }
}

fn body(entries: &[Entry]) -> Vec<u8> {
    let mut body = Vec::new();
    entries.iter().for_each(|entry| entry.write(&mut body));
    body
}

fn bodies() -> [Vec<u8>; 4] {
    let (base, patch) = (
        [2; 16],
        delta::diff(PROFILE, &[b"<", PROFILE, b">"].concat()),
    );
    [
        body(&[Entry::Begin("/photos".into())]),
        body(&[
            Entry::Piece(base, Piece::Whole(hint::encode(PROFILE))),
            Entry::Piece([3; 16], Piece::Derived { base, patch }),
            Entry::File(step("a/b.jpg")),
        ]),
        body(&[Entry::File(step("c.jpg"))]),
        body(&[Entry::End]),
    ]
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
    let history = read(&log_of(&bodies())).unwrap();
    assert_eq!(history.runs[0].steps, [step("a/b.jpg"), step("c.jpg")]);
    let splice = history.reverse(&step(""), NEW.len() as u64).unwrap();
    assert_eq!(
        splice.apply(NEW),
        [b"head ptr <", PROFILE, b"> tail"].concat()
    );
    assert!(history.reverse(&step(""), 13).is_err());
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
            read(&log_of(&[body(&[Entry::File(step(path))])])).is_err(),
            "{path}"
        );
    }
}

#[test]
fn other_files_and_later_versions_are_refused() {
    assert!(matches!(read(b"\xFF\xD8"), Err(Error::Invalid(_))));
    assert!(matches!(read(b"iccpack-undo\x02"), Err(Error::Version(2))));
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
        changes in vec((0..3_usize, any::<Index>(), 0..3_usize, vec(any::<u8>(), 0..3)), 1..4),
    ) {
        let mut bodies = bodies();
        for (frame, at, removed, inserted) in changes {
            let body = &mut bodies[frame];
            let at = at.index(body.len() + 1);
            body.splice(at..body.len().min(at + removed), inserted);
        }
        let history = read(&log_of(&bodies)).unwrap_or_default();
        for step in history.runs.iter().flat_map(|run| &run.steps) {
            prop_assert!(step.path.is_relative() && step.path.iter().all(|name| name != ".."));
            if let Ok(splice) = history.reverse(step, NEW.len() as u64) {
                prop_assert_eq!(splice.apply(NEW).len() as u64, splice.new_size(NEW.len() as u64));
            }
        }
    }
}
