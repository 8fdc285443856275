//! The promises, on files put together and then damaged at random.

use iccpack_fixtures::jpeg::{self, icc_segments, segment};
use iccpack_fixtures::png::chunk;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::odd::*;
use super::*;

pub(super) fn run<S: Strategy>(cases: u32, strategy: S, test: impl Fn(S::Value)) {
    let config = Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    };
    let outcome = TestRunner::new(config).run(&strategy, |value| {
        test(value);
        Ok(())
    });
    outcome.unwrap();
}

/// Sound JPEGs: profile segments of any size in any order, among other segments.
fn sound_jpeg() -> impl Strategy<Value = Vec<u8>> {
    let other = (0xE3..=0xEA_u8, vec(any::<u8>(), 0..40))
        .prop_map(|(marker, bytes)| segment(marker, &bytes));
    let segments = (200..4000_usize, vec(other, 0..4))
        .prop_map(|(part, others)| [icc_segments(&srgb(), part), others].concat())
        .prop_shuffle();
    let style = proptest::option::of(select(mpf_styles().to_vec()));
    let trailers = vec![vec![], vec![0; 50], samsung(&[(0x0A01, "Time", b"1")])];
    (segments, style, select(trailers)).prop_map(|(segments, style, trailer)| {
        let image = jpeg_with(&[&segments.concat()]);
        let pair = style.map(|style| jpeg::mpf_pair(&image, &jpeg::gray(), style));
        [pair.unwrap_or(image), trailer].concat()
    })
}

/// Sound PNGs: the profile anywhere among other chunks and an iDOT.
fn sound_png() -> impl Strategy<Value = Vec<u8>> {
    let other = vec(any::<u8>(), 0..40).prop_map(|bytes| chunk(b"prIv", &bytes));
    let chunks = vec(other, 0..4).prop_map(|others| [others, vec![PNG.large.clone()]].concat());
    (chunks.prop_shuffle(), any::<Index>()).prop_map(|(chunks, idot)| {
        let (before, after) = chunks.split_at(idot.index(chunks.len() + 1));
        with_idot(&before.concat(), &after.concat())
    })
}

#[test]
fn sound_files_shrink_and_keep_their_pixels() {
    run(200, prop_oneof![sound_jpeg(), sound_png()], |file| {
        let output = promises::check(&OPTIMIZER, &file).expect("the file was kept");
        assert!(
            image::load_from_memory(&file).unwrap() == image::load_from_memory(&output).unwrap()
        );
    });
}

#[derive(Debug, Clone)]
pub(super) enum Damage {
    Overwrite(Vec<u8>),
    Insert(Vec<u8>),
    Remove(usize),
    Cut,
}

impl Damage {
    pub fn any() -> impl Strategy<Value = Self> {
        let byte = prop_oneof![
            any::<u8>(),
            select(vec![0, 1, 0xFF, 0xD8, 0xD9, 0xDA, 0xE2])
        ];
        prop_oneof![
            6 => vec(byte.clone(), 1..5).prop_map(Self::Overwrite),
            2 => vec(byte, 1..5).prop_map(Self::Insert),
            2 => (1..20_usize).prop_map(Self::Remove),
            1 => Just(Self::Cut),
        ]
    }

    pub fn apply(self, file: &mut Vec<u8>, at: usize) {
        let (len, bytes) = match self {
            Self::Overwrite(bytes) => (bytes.len(), bytes),
            Self::Insert(bytes) => (0, bytes),
            Self::Remove(len) => (len, Vec::new()),
            Self::Cut => (file.len(), Vec::new()),
        };
        file.splice(at..file.len().min(at + len), bytes);
    }
}

#[test]
fn damaged_files_are_kept_or_shrunk_and_nothing_else() {
    let optimizer = optimizer(|options| options.allow_trailer = true);
    let damage = vec((any::<Index>(), Damage::any()), 1..4);
    let shrunk = std::cell::Cell::new(0);
    run(
        2000,
        (select(intricate_files()), damage),
        |(mut file, damage)| {
            for (at, damage) in damage {
                let at = at.index(file.len() + 1);
                damage.apply(&mut file, at);
            }
            shrunk.set(shrunk.get() + usize::from(promises::check(&optimizer, &file).is_some()));
        },
    );
    assert!(
        (400..1900).contains(&shrunk.get()),
        "{} files shrank",
        shrunk.get()
    );
}
