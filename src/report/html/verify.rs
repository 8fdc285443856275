//! The page of `verify --html`.

use std::path::Path;

use askama::Template;

use super::Stat;
use super::card::Card;
use super::listing::{Listing, Rank};
use crate::batch::Pair;
use crate::colour::format_delta_e;
use crate::report::verdicts::Totals;
use crate::report::{Escaped, Grouped, text};
use crate::verify::Evidence;
use crate::{Basis, Verdict, VerifyOptions};

/// How many failures get a card with pictures, of about 200 kB.
const FAILED_CARDS: usize = 24;
/// And how many of the files that passed.
const PASSED_CARDS: usize = 3;

pub(crate) struct VerifyPage {
    roots: [String; 2],
    options: VerifyOptions,
    listing: Listing,
    /// The largest differences among the files that failed, and among those that passed.
    worst: [Vec<(Pair, Verdict)>; 2],
}

#[derive(Template)]
#[template(path = "verify.html")]
struct View<'a> {
    page: &'a VerifyPage,
    totals: &'a Totals,
    stats: Vec<Stat>,
    cards: Vec<Card>,
}

impl VerifyPage {
    pub fn new(roots: [&Path; 2], options: &VerifyOptions) -> Self {
        Self {
            roots: roots.map(|root| Escaped::path(root).to_string()),
            options: options.clone(),
            listing: Listing::new(&["Result", "File", "Largest ΔE", "Remarks"]),
            worst: Default::default(),
        }
    }

    pub fn add(&mut self, pair: Pair, verdict: Verdict) {
        self.list(&pair.path, &verdict);
        let worst = &mut self.worst[usize::from(verdict.passed)];
        // Files that were never looked into have nothing to show.
        if verdict.before.is_some() {
            let at = worst.partition_point(|(_, other)| other.delta_e >= verdict.delta_e);
            let room = if verdict.passed {
                PASSED_CARDS
            } else {
                FAILED_CARDS
            };
            worst.insert(at, (pair, verdict));
            worst.truncate(room);
        }
    }

    fn list(&mut self, path: &Path, verdict: &Verdict) {
        let (rank, result, remark) = match (&verdict.failure, verdict.basis) {
            (Some(why), _) => (Rank::Bad, why.reason.as_str(), &*why.detail),
            (None, Some(Basis::Identical)) => (Rank::Plain, "pass", "the same bytes"),
            (None, Some(Basis::Descriptions)) => (Rank::Notable, "pass", "descriptions compared"),
            (None, _) => (Rank::Notable, "pass", "pixels compared"),
        };
        let notes = verdict.notes.iter().map(String::as_str);
        let remarks = Vec::from_iter([remark].into_iter().chain(notes)).join("; ");
        let [path, remarks] = [Escaped::path(path), Escaped::text(&remarks)].map(|t| t.to_string());
        let delta_e = verdict.delta_e.map(format_delta_e).unwrap_or_default();
        self.listing.add(rank, &[result, &path, &delta_e, &remarks]);
    }

    /// The whole page. `look` is called for each file that gets a card.
    pub fn finish(
        self,
        totals: &Totals,
        mut look: impl FnMut(&Pair, &Verdict) -> Option<Evidence>,
    ) -> String {
        let cards = self.worst.iter().flatten().map(|(pair, verdict)| {
            let evidence = look(pair, verdict).unwrap_or_default();
            Card::new(&pair.path, verdict, &evidence, self.options.max_delta_e)
        });
        let view = View {
            page: &self,
            totals,
            stats: vec![
                Stat::new(Grouped(totals.failed), "failed"),
                Stat::new(Grouped(totals.passed), "passed"),
                Stat::new(format_delta_e(totals.max_delta_e), "largest ΔE"),
                Stat::new(self.options.max_delta_e, "ΔE allowed"),
            ],
            cards: cards.collect(),
        };
        view.to_string()
    }
}

impl View<'_> {
    fn headline(&self) -> String {
        let all = text::files(self.totals.files);
        match self.totals.failed {
            0 if self.totals.files == 0 => "There are no files to compare".into(),
            0 => format!("Colours held in {all}"),
            failed => format!("{} of {all} failed", Grouped(failed)),
        }
    }

    fn has_unshown_failures(&self) -> bool {
        self.totals.failed > self.page.worst[0].len() as u64
    }
}
