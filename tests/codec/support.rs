//! What the codecs' tests share.

use std::path::Path;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

/// Runs a property on the same `cases` inputs every time.
pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// A file of `tests/golden`, which every later release must still read.
pub fn golden(name: &str) -> Vec<u8> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden");
    std::fs::read(folder.join(name)).unwrap()
}

/// Bytes that do not compress, the same for the same seed.
pub fn noise(seed: u64, length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    let mut hasher = blake3::Hasher::new();
    hasher.update(&seed.to_le_bytes());
    hasher.finalize_xof().fill(&mut bytes);
    bytes
}

/// A mixture of noise, runs and repeats of what came before.
pub fn repetitive() -> impl Strategy<Value = Vec<u8>> {
    vec((0..3, any::<u8>(), any::<Index>(), 1..300_usize), 0..24).prop_map(|pieces| {
        let mut data = Vec::new();
        for (kind, byte, from, length) in pieces {
            match kind {
                0 => data.resize(data.len() + length, byte),
                1 if !data.is_empty() => {
                    let from = from.index(data.len());
                    (from..from + length).for_each(|at| data.push(data[at]));
                }
                _ => data.extend(noise(byte.into(), length)),
            }
        }
        data
    })
}

/// A few bytes overwritten, inserted or removed.
#[derive(Clone, Debug)]
pub struct Damage(Vec<(u8, Index, u8)>);

impl Damage {
    pub fn any() -> impl Strategy<Value = Self> {
        vec((0..3_u8, any::<Index>(), any::<u8>()), 1..4).prop_map(Self)
    }

    pub fn done_to(&self, original: &[u8]) -> Vec<u8> {
        let mut bytes = original.to_vec();
        for &(kind, place, byte) in &self.0 {
            let at = place.index(bytes.len() + 1);
            match kind {
                0 if at < bytes.len() => bytes[at] = byte,
                1 if at < bytes.len() => drop(bytes.remove(at)),
                _ => bytes.insert(at, byte),
            }
        }
        bytes
    }
}

/// Runs `iccpack codec` with `input` on standard input.
#[cfg(feature = "cli")]
pub fn codec(arguments: &[&str], input: &[u8]) -> assert_cmd::assert::Assert {
    let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_iccpack"));
    command.arg("codec").args(arguments);
    command.write_stdin(input).assert()
}

/// The standard output of an `iccpack codec` command that must succeed.
#[cfg(feature = "cli")]
pub fn output_of(arguments: &[&str], input: &[u8]) -> Vec<u8> {
    let run = codec(arguments, input).success();
    run.get_output().stdout.clone()
}

/// Gives a few bytes a read, as a pipe or socket may.
pub struct Trickle<'a>(pub &'a [u8]);

impl std::io::Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let count = buffer.len().min(1 + self.0.len() % 997);
        self.0.read(&mut buffer[..count])
    }
}

/// Numbered lines, which compress but do not repeat.
pub fn lines(numbers: std::ops::Range<u32>) -> Vec<u8> {
    let line = |n: u32| format!("row {n} has the value {}\n", n.wrapping_mul(n) % 9973);
    numbers.flat_map(|n| line(n).into_bytes()).collect()
}

/// The message of an `iccpack codec` command that must fail with status 1.
#[cfg(feature = "cli")]
pub fn stderr_of(arguments: &[&str], input: &[u8]) -> String {
    let run = codec(arguments, input).code(1);
    String::from_utf8_lossy(&run.get_output().stderr).into_owned()
}
