//! The page of `optimize --html`.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::io::{self, Write};

use askama::Template;

use super::byte_map::{ByteMap, LEGEND};
use super::listing::{Listing, Rank};
use super::{Stat, percent};
use crate::batch::{FileResult, Record, Summary};
use crate::colour::format_delta_e;
use crate::container::Format;
use crate::optimizer::Plan;
use crate::report::{Escaped, Grouped, Run, text};
use crate::{Options, Reason, Signature};

/// How many distinct profiles are kept track of, at a few kB each.
const MOST_TRACKED: usize = 10_000;
/// How many of those are shown.
const MOST_SHOWN: usize = 500;

pub(crate) struct OptimizePage {
    options: Options,
    listing: Listing,
    /// A profile shrinks differently for each format.
    profiles: HashMap<(blake3::Hash, Format), Saving>,
}

/// What one profile gave, in all the files that carried it.
struct Saving {
    /// How many profiles came before it, to break ties.
    number: usize,
    name: String,
    format: String,
    files: u64,
    saved: u64,
    delta_e: String,
    dropped: String,
    maps: [ByteMap; 2],
}

#[derive(Template)]
#[template(path = "optimize.html")]
struct View<'a> {
    page: &'a OptimizePage,
    totals: &'a Summary,
    run: Run,
    stats: Vec<Stat>,
    /// Those that saved most first.
    profiles: Vec<&'a Saving>,
    /// The commonest first.
    reasons: Vec<(Reason, u64)>,
}

impl OptimizePage {
    pub fn new(options: &Options) -> Self {
        Self {
            options: options.clone(),
            listing: Listing::new(&["Result", "File", "Bytes", "Saved", "Remarks"]),
            profiles: HashMap::new(),
        }
    }

    pub fn add(&mut self, record: &Record) {
        let saved = record.size.saturating_sub(record.size_after());
        let (rank, result, remark) = match &record.outcome {
            FileResult::Failed(cause) => (Rank::Bad, "failed", cause),
            FileResult::Kept(why) if text::is_remarkable(record) => {
                (Rank::Notable, why.reason.as_str(), &why.detail)
            }
            FileResult::Kept(why) => (Rank::Plain, why.reason.as_str(), &why.detail),
            FileResult::Shrunk(plan) => {
                self.credit(plan, saved);
                (Rank::Plain, "shrunk", &plan.shrunk.name)
            }
        };
        let [path, remark] =
            [Escaped::path(&record.path), Escaped::text(remark)].map(|t| t.to_string());
        let [bytes, saved] = [record.size, saved].map(|bytes| Grouped(bytes).to_string());
        self.listing
            .add(rank, &[result, &path, &bytes, &saved, &remark]);
    }

    fn credit(&mut self, plan: &Plan, saved: u64) {
        let (shrunk, number) = (&plan.shrunk, self.profiles.len());
        let key = (blake3::hash(&shrunk.original), plan.format);
        if number == MOST_TRACKED && !self.profiles.contains_key(&key) {
            return;
        }
        let saving = self.profiles.entry(key).or_insert_with(|| Saving {
            number,
            name: Escaped::text(&shrunk.name).to_string(),
            format: plan.format.name().to_uppercase(),
            files: 0,
            saved: 0,
            delta_e: text::delta_e(shrunk.delta_e, shrunk.mean_delta_e, None),
            dropped: Vec::from_iter(shrunk.dropped.iter().map(Signature::to_string)).join(" "),
            maps: [&shrunk.original, &shrunk.profile]
                .map(|p| ByteMap::new(p, shrunk.original.len(), &self.options.limits)),
        });
        saving.files += 1;
        saving.saved += saved;
    }

    pub fn write(&self, out: &mut impl Write, totals: &Summary, run: Run) -> io::Result<()> {
        let mut profiles = Vec::from_iter(self.profiles.values());
        profiles.sort_by_key(|saving| (Reverse(saving.saved), saving.number));
        profiles.truncate(MOST_SHOWN);
        let mut reasons = Vec::from_iter(totals.kept_by_reason.clone());
        reasons.sort_by_key(|&(_, count)| Reverse(count));
        let share = |whole| format!("{:.1}%", percent(totals.bytes_saved, whole));
        let stats = vec![
            Stat::new(Grouped(totals.bytes_saved), "bytes saved"),
            Stat::new(share(totals.stored_bytes_before), "of the shrunk profiles"),
            Stat::new(share(totals.bytes_before), "of all bytes"),
            Stat::new(format_delta_e(totals.max_delta_e), "largest ΔE"),
            Stat::new(format_delta_e(totals.mean_delta_e), "highest mean ΔE"),
        ];
        let view = View {
            page: self,
            totals,
            run,
            stats,
            profiles,
            reasons,
        };
        view.write_into(out)
    }
}

impl View<'_> {
    fn headline(&self) -> String {
        let verb = if self.run.dry_run {
            "Would shrink"
        } else {
            "Shrank"
        };
        let Summary { shrunk, files, .. } = *self.totals;
        format!("{verb} {} of {}", Grouped(shrunk), text::files(files))
    }

    /// What the profiles that are not shown saved.
    fn unshown(&self) -> u64 {
        let shown = self.profiles.iter().map(|saving| saving.saved).sum();
        self.totals.bytes_saved.saturating_sub(shown)
    }

    /// The length of a profile's bar, where the longest is 100.
    fn bar(&self, saving: &Saving) -> f64 {
        percent(saving.saved, self.profiles[0].saved)
    }

    fn kept_bar(&self, count: &u64) -> f64 {
        percent(*count, self.reasons[0].1)
    }
}
