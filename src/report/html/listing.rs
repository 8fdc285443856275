//! The table of all files. It travels as data and is shown a page at a time, since browsers crawl
//! on a table of 100,000 rows.

use askama::Template;

use crate::report::Grouped;

/// The most rows of each rank.
const MOST_ROWS: usize = 200_000;

/// Where a row goes: failures first.
#[derive(Clone, Copy)]
pub(super) enum Rank {
    Bad,
    Notable,
    Plain,
}

#[derive(Template)]
#[template(path = "listing.html")]
pub(super) struct Listing {
    /// Of the result, the path, some figures and a remark.
    headings: &'static [&'static str],
    /// By rank, as JSON arrays.
    rows: [Vec<String>; 3],
    left_out: u64,
}

impl Listing {
    pub fn new(headings: &'static [&'static str]) -> Self {
        Self {
            headings,
            rows: Default::default(),
            left_out: 0,
        }
    }

    pub fn add(&mut self, rank: Rank, cells: &[&str]) {
        let rows = &mut self.rows[rank as usize];
        if rows.len() == MOST_ROWS {
            self.left_out += 1;
            return;
        }
        // Without `<`, nothing can end the script element that holds the data.
        rows.push(serde_json::json!(cells).to_string().replace('<', r"\u003c"));
    }
}
