//! The page of `verify --html`.

use std::path::Path;

use askama::Template;

use super::Stat;
use super::card::Card;
use super::listing::{Listing, Rank};
use crate::batch::Pair;
use crate::colour::format_delta_e;
use crate::report::verdicts::{Totals, label};
use crate::report::{Escaped, Grouped, text};
use crate::verify::Evidence;
use crate::{Basis, Intent, Verdict, VerifyOptions};

/// How many failures get a card with pictures, of about 200 kB.
const FAILED_CARDS: usize = 24;
/// And how many of the files that passed.
const PASSED_CARDS: usize = 3;

pub(crate) struct VerifyPage {
    inputs: Vec<String>,
    options: VerifyOptions,
    listing: Listing,
    /// The largest differences among the files that failed, and among those that passed.
    worst: [Vec<(Pair, Verdict)>; 2],
    /// The largest difference that a viewer shows in any image's pixels.
    largest_in_pixels: Option<f64>,
    /// The largest over a whole gamut, which may be in an intent that no viewer uses.
    largest_in_gamut: Option<(f64, Intent)>,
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
    pub fn new(inputs: &[&Path], options: &VerifyOptions) -> Self {
        Self {
            inputs: inputs
                .iter()
                .map(|path| Escaped::path(path).to_string())
                .collect(),
            options: options.clone(),
            listing: Listing::new(&["Result", "File", "Largest ΔE", "Remarks"]),
            worst: Default::default(),
            largest_in_pixels: None,
            largest_in_gamut: None,
        }
    }

    pub fn add(&mut self, pair: Pair, verdict: Verdict) {
        self.list(&pair.path, &verdict);
        if let Some(found) = &verdict.pixels {
            self.largest_in_pixels = Some(found.max.max(self.largest_in_pixels.unwrap_or(0.0)));
        }
        let is_larger = |max: f64| {
            self.largest_in_gamut
                .is_none_or(|(largest, _)| max > largest)
        };
        if let Some(found) = verdict.gamut.as_ref().filter(|found| is_larger(found.max)) {
            self.largest_in_gamut = Some((found.max, found.intent));
        }
        let worst = &mut self.worst[usize::from(verdict.passed)];
        // Files that were never looked into have nothing to show.
        if verdict.before.is_some() {
            let at =
                worst.partition_point(|(_, other)| shown_delta_e(other) >= shown_delta_e(&verdict));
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
        let (rank, remark) = match (&verdict.failure, verdict.basis) {
            (Some(why), _) => (Rank::Bad, &*why.detail),
            (None, Some(Basis::Identical)) => (Rank::Plain, "the same bytes"),
            (None, Some(Basis::Descriptions)) => (Rank::Notable, "descriptions compared"),
            (None, Some(Basis::Derived)) => (Rank::Notable, "a correct pipeline explains it"),
            (None, _) => (Rank::Notable, "pixels compared"),
        };
        let notes = verdict.notes.iter().map(String::as_str);
        let remarks = Vec::from_iter([remark].into_iter().chain(notes)).join("; ");
        let [path, remarks] = [Escaped::path(path), Escaped::text(&remarks)].map(|t| t.to_string());
        let delta_e = shown_delta_e(verdict)
            .map(format_delta_e)
            .unwrap_or_default();
        self.listing
            .add(rank, &[label(verdict), &path, &delta_e, &remarks]);
    }

    /// The whole page. `look` is called for each file that gets a card.
    pub fn finish(
        self,
        totals: &Totals,
        mut look: impl FnMut(&Pair, &Verdict) -> Option<Evidence>,
    ) -> String {
        let cards = self.worst.iter().flatten().map(|(pair, verdict)| {
            let evidence = look(pair, verdict).unwrap_or_default();
            Card::new(pair, verdict, &evidence, self.options.max_delta_e)
        });
        let view = View {
            page: &self,
            totals,
            stats: self.stats(totals),
            cards: cards.collect(),
        };
        view.to_string()
    }

    fn stats(&self, totals: &Totals) -> Vec<Stat> {
        let in_pixels = |max| Stat::new(format_delta_e(max), "largest ΔE in the pixels");
        let in_gamut = |(max, intent)| {
            let label = match intent {
                Intent::Absolute => "largest ΔE in a gamut, in the absolute intent",
                _ => "largest ΔE in a gamut",
            };
            Stat::new(format_delta_e(max), label)
        };
        let has_one_threshold = !self.options.derived && self.options.level.is_none();
        let stats = [
            Some(Stat::new(Grouped(totals.failed), "failed")),
            Some(Stat::new(Grouped(totals.passed), "passed")),
            self.largest_in_pixels.map(in_pixels),
            self.largest_in_gamut.map(in_gamut),
            has_one_threshold.then(|| Stat::new(self.options.max_delta_e, "ΔE allowed")),
        ];
        stats.into_iter().flatten().collect()
    }
}

/// The figure that a file's pictures show, where it has any.
fn shown_delta_e(verdict: &Verdict) -> Option<f64> {
    verdict
        .pixels
        .as_ref()
        .map(|found| found.max)
        .or(verdict.delta_e)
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
