//! The distinct profiles of many files, and what there is to gain from each.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};
use std::fmt::{self, Display, Formatter};
use std::path::Path;

use serde::{Serialize, Serializer};

use super::text::files;
use super::{Escaped, Grouped};
use crate::{Inspection, Level, ProfileInfo, Reason, Refusal, Signature};

/// Enough of a hash to tell the profiles of any collection apart by eye.
const SHORT_HASH: usize = 8;

#[derive(Default, Serialize)]
pub(crate) struct Census {
    pub files: u64,
    /// Those that could not be read.
    pub failed: u64,
    #[serde(flatten)]
    gain: Gain,
    /// How many files each reason keeps from changing. A file may have several.
    obstacles: BTreeMap<Reason, u64>,
    #[serde(serialize_with = "serialize_ranked")]
    profiles: HashMap<String, Entry>,
}

#[derive(Default, Serialize)]
struct Gain {
    /// What the profiles take in the files.
    stored_bytes: u64,
    saved: BTreeMap<Level, u64>,
}

#[derive(Serialize)]
struct Entry {
    hash: String,
    name: String,
    space: Signature,
    bytes: usize,
    /// The first file that has it.
    example: String,
    files: u64,
    #[serde(flatten)]
    gain: Gain,
}

impl Census {
    pub fn add(&mut self, path: &Path, found: &Result<Inspection, Refusal>) {
        self.files += 1;
        let obstacles = found
            .as_ref()
            .map_or_else(std::slice::from_ref, |file| &file.obstacles);
        for obstacle in obstacles {
            *self.obstacles.entry(obstacle.reason).or_default() += 1;
        }
        if let Ok(file) = found
            && let Some(profile) = &file.profile
        {
            let entry = self.profiles.entry(profile.hash.clone());
            let entry = entry.or_insert_with(|| Entry::new(profile, path));
            entry.files += 1;
            entry.gain.add(file);
            self.gain.add(file);
        }
    }

    pub fn add_unreadable(&mut self) {
        self.files += 1;
        self.failed += 1;
    }
}

impl Gain {
    fn add(&mut self, file: &Inspection) {
        self.stored_bytes += file.stored_bytes;
        for forecast in &file.levels {
            *self.saved.entry(forecast.level).or_default() += forecast.saved as u64;
        }
    }
}

impl Entry {
    fn new(profile: &ProfileInfo, example: &Path) -> Self {
        Self {
            hash: profile.hash.clone(),
            name: profile.name.clone(),
            space: profile.header.space,
            bytes: profile.bytes,
            example: example.to_string_lossy().into_owned(),
            files: 0,
            gain: Gain::default(),
        }
    }
}

/// Those that take most room first.
fn ranked(profiles: &HashMap<String, Entry>) -> Vec<&Entry> {
    let mut entries = Vec::from_iter(profiles.values());
    entries.sort_by_key(|&entry| (Reverse(entry.gain.stored_bytes), &entry.hash));
    entries
}

fn serialize_ranked<S: Serializer>(all: &HashMap<String, Entry>, to: S) -> Result<S::Ok, S::Error> {
    to.collect_seq(ranked(all))
}

impl Display for Gain {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{:>13}", Grouped(self.stored_bytes))?;
        let mut levels = self.saved.values();
        levels.try_for_each(|&saved| write!(f, " {:>13}", Grouped(saved)))
    }
}

impl Display for Census {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let tagged = self.profiles.values().map(|entry| entry.files).sum();
        if tagged > 0 {
            writeln!(
                f,
                "{:>9} {:>13} {:-^41}",
                "", "BYTES IN", " BYTES SAVED AT "
            )?;
            write!(f, "{:>9} {:>13}", "FILES", "THE FILES")?;
            for level in self.gain.saved.keys() {
                write!(f, " {:>13}", level.to_string().to_uppercase())?;
            }
            writeln!(f, "  {:SHORT_HASH$}  PROFILE", "HASH")?;
            for entry in ranked(&self.profiles) {
                let Entry {
                    gain, space, hash, ..
                } = entry;
                write!(
                    f,
                    "{:>9} {gain}  {hash:.SHORT_HASH$}  ",
                    Grouped(entry.files)
                )?;
                let (name, bytes) = (Escaped::text(&entry.name), Grouped(entry.bytes as u64));
                writeln!(f, "{name} ({space}, {bytes} bytes)")?;
            }
            writeln!(f, "{:>9} {}  in all\n", Grouped(tagged), self.gain)?;
        }
        let distinct = Grouped(self.profiles.len() as u64);
        writeln!(f, "Distinct profiles: {distinct} in {}", files(self.files))?;
        if !self.obstacles.is_empty() {
            let counted = self
                .obstacles
                .iter()
                .map(|(why, &n)| format!("{} {why}", Grouped(n)));
            writeln!(f, "Cannot change: {}", Vec::from_iter(counted).join(", "))?;
        }
        if self.failed > 0 {
            writeln!(f, "Failed on {}", files(self.failed))?;
        }
        Ok(())
    }
}
