//! The distinct profiles of many files, and what there is to gain from each.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};
use std::fmt::{self, Display, Formatter};
use std::path::Path;

use serde::{Serialize, Serializer};

use super::text::{self, files};
use super::{Escaped, Grouped};
use crate::{EmbeddedProfile, Inspection, Level, ProfileInfo, Reason, Refusal, Signature};

/// Enough of a hash to tell the profiles of any collection apart by eye.
const SHORT_HASH: usize = 8;
/// What is left of 80 columns for a name.
const NAME_WIDTH: usize = 23;

#[derive(Default, Serialize)]
pub(crate) struct Census {
    pub files: u64,
    /// Those that could not be read.
    pub failed: u64,
    #[serde(flatten)]
    gain: Gain,
    /// How many files each reason keeps from changing. A file may have several.
    obstacles: BTreeMap<Reason, u64>,
    /// How many files `optimize` would keep at its default level, each under one reason.
    kept_by_reason: BTreeMap<Reason, u64>,
    /// Those with a fault that a repair mends.
    faulty: u64,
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
        // As in `optimize`, damage is the better cause where the profile only seems to be missing.
        let damage = obstacles
            .iter()
            .find(|why| why.reason == Reason::DamagedImage);
        let mut kept = damage.or(obstacles.first());
        if let Ok(file) = found {
            if let Some(forecast) = file.levels.iter().find(|f| f.level == Level::default()) {
                kept = forecast.kept.as_ref();
            }
            self.faulty += u64::from(!file.faults.is_empty());
            self.gain.add(file);
            if let Some(profile) = &file.profile {
                let entry = self.profiles.entry(profile.hash.clone());
                let entry = entry.or_insert_with(|| Entry::new(profile, path));
                entry.files += 1;
                entry.gain.add(file);
            }
        }
        if let Some(why) = kept {
            *self.kept_by_reason.entry(why.reason).or_default() += 1;
        }
    }

    pub fn add_unreadable(&mut self) {
        self.files += 1;
        self.failed += 1;
    }
}

impl Gain {
    fn add(&mut self, file: &Inspection) {
        let counts = |profile: &&EmbeddedProfile| profile.kept.is_none();
        self.stored_bytes += file
            .profiles
            .iter()
            .filter(counts)
            .map(|p| p.stored_bytes)
            .sum::<u64>();
        for forecast in &file.levels {
            *self.saved.entry(forecast.level).or_default() += forecast.saved as u64;
        }
    }

    fn percent(&self, saved: u64) -> f64 {
        100.0 * saved as f64 / self.stored_bytes.max(1) as f64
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

impl Census {
    fn write_profiles(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let levels = Vec::from_iter(
            self.gain
                .saved
                .keys()
                .map(|level| level.to_string().to_uppercase()),
        );
        writeln!(f, "{:>7} {:>11} {:-^26}", "", "", " SAVED AT ")?;
        write!(f, "{:>7} {:>11}", "FILES", "BYTES")?;
        levels
            .iter()
            .try_for_each(|level| write!(f, " {level:>4}"))?;
        writeln!(f, " {:SHORT_HASH$} PROFILE", "HASH")?;
        for Entry {
            gain,
            files,
            hash,
            name,
            ..
        } in ranked(&self.profiles)
        {
            write!(
                f,
                "{:>7} {:>11}",
                Grouped(*files),
                Grouped(gain.stored_bytes)
            )?;
            for (level, &saved) in levels.iter().zip(gain.saved.values()) {
                write!(f, " {:>1$.0}%", gain.percent(saved), level.len().max(4) - 1)?;
            }
            let name = Escaped::text(name).to_string();
            writeln!(f, " {hash:.SHORT_HASH$} {name:.NAME_WIDTH$}")?;
        }
        writeln!(
            f,
            "\nThe profiles take {} bytes.",
            Grouped(self.gain.stored_bytes)
        )?;
        for (level, &saved) in &self.gain.saved {
            let percent = self.gain.percent(saved);
            writeln!(
                f,
                "  {level:<8} saves {:>13} bytes, {percent:4.1}%",
                Grouped(saved)
            )?;
        }
        writeln!(f)
    }
}

impl Display for Census {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if !self.gain.saved.is_empty() {
            self.write_profiles(f)?;
        }
        let distinct = Grouped(self.profiles.len() as u64);
        writeln!(f, "Distinct profiles: {distinct} in {}", files(self.files))?;
        if !self.kept_by_reason.is_empty() {
            writeln!(f, "{}", text::kept(&self.kept_by_reason))?;
        }
        if self.faulty > 0 {
            writeln!(
                f,
                "Faults in {}; `optimize --repair` mends them",
                files(self.faulty)
            )?;
        }
        if self.failed > 0 {
            writeln!(f, "Failed on {}", files(self.failed))?;
        }
        Ok(())
    }
}
