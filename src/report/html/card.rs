//! One pair of files, shown in full.

use askama::Template;

use super::drawing::{self, Figures, Lines};
use crate::batch::Pair;
use crate::colour::format_delta_e;
use crate::report::Escaped;
use crate::report::verdicts::{colour, label, place};
use crate::verify::Evidence;
use crate::{Basis, Difference, Verdict};

/// The least ΔE at the top of a heat map's scale, where there is no threshold to put there.
const JUST_VISIBLE: f64 = 1.0;

#[derive(Template)]
#[template(path = "card.html")]
pub(super) struct Card {
    path: String,
    source: Option<String>,
    /// In a word, and in a sentence.
    failure: Option<(&'static str, String)>,
    /// Of the colour descriptions, before and after.
    names: [String; 2],
    measures: Vec<Measure>,
    notes: Vec<String>,
    figures: Option<Figures>,
    has_heat_map: bool,
    lines: [Lines; 2],
}

struct Measure {
    over: &'static str,
    /// The largest, the percentile and the mean.
    figures: [String; 3],
    place: String,
    /// Before and after: in CSS, and in words.
    colours: [(String, String); 2],
}

impl Card {
    pub fn new(pair: &Pair, verdict: &Verdict, evidence: &Evidence, threshold: f64) -> Self {
        let shown = |text: &str| Escaped::text(text).to_string();
        let sides = [&verdict.before, &verdict.after];
        // A derived image's error lies in its colours, and not in one place.
        let is_derived = verdict.basis == Some(Basis::Derived);
        let worst = verdict
            .pixels
            .as_ref()
            .filter(|pixels| pixels.max > 0.0 && !is_derived);
        let threshold = if is_derived { JUST_VISIBLE } else { threshold };
        let figures =
            |pictures| drawing::figures(pictures, worst.and_then(|w| w.position), threshold);
        Self {
            path: Escaped::path(&pair.path).to_string(),
            source: pair
                .source
                .as_ref()
                .map(|path| Escaped::path(path).to_string()),
            failure: verdict
                .failure
                .as_ref()
                .map(|why| (label(verdict), shown(&why.detail))),
            names: sides.map(|side| side.as_ref().map(|s| shown(&s.name)).unwrap_or_default()),
            measures: verdict.differences().map(Measure::new).collect(),
            notes: verdict.notes.iter().map(|note| shown(note)).collect(),
            figures: evidence.pictures.as_ref().and_then(figures),
            has_heat_map: verdict.delta_e.is_some(),
            lines: evidence.shapes.each_ref().map(Lines::new),
        }
    }

    fn has_gamuts(&self) -> bool {
        self.lines.iter().any(|lines| !lines.gamut.is_empty())
    }

    fn has_curves(&self) -> bool {
        self.lines.iter().any(|lines| !lines.curves.is_empty())
    }
}

impl Measure {
    fn new((over, found): (&'static str, &Difference)) -> Self {
        Self {
            over,
            figures: [found.max, found.p99, found.mean].map(format_delta_e),
            place: place(found),
            colours: [&found.before, &found.after].map(|side| {
                let [l, a, b] = side.lab;
                (format!("lab({l:.2} {a:.2} {b:.2})"), colour(side))
            }),
        }
    }
}
