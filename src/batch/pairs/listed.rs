//! Pairs that a user has listed.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::Pair;
use crate::batch::platform;

/// Takes the entries of a list as pairs of paths below `roots`. Each entry holds two paths with a
/// tab between them; or if none has a tab, sources and results take turns.
///
/// The results of one source come together, so that it is decoded once.
pub(super) fn listed_pairs(entries: Vec<PathBuf>, roots: [&Path; 2]) -> Result<Vec<Pair>, String> {
    let has_tabs = entries.iter().any(|entry| bytes(entry).contains(&b'\t'));
    let rows = entries.chunks(if has_tabs { 1 } else { 2 }).map(|row| {
        let fields = row
            .iter()
            .flat_map(|entry| bytes(entry).split(|&byte| byte == b'\t'));
        let fields = fields.filter(|field| !field.trim_ascii().is_empty());
        match Vec::from_iter(fields.filter_map(platform::path_from_bytes)).try_into() {
            Ok::<[_; 2], _>([source, result]) if has_tabs || !is_two_paths(roots, &row[0]) => Ok([
                as_meant(roots[0], source.into()),
                as_meant(roots[1], result.into()),
            ]),
            _ => Err(format!(
                "{:?} is not a source and a result with a tab between them",
                row[0]
            )),
        }
    });
    let mut rows: Vec<[PathBuf; 2]> = rows.collect::<Result<_, _>>()?;
    let mut first_rows = HashMap::new();
    for (at, [source, _]) in rows.iter().enumerate() {
        first_rows.entry(source.clone()).or_insert(at);
    }
    rows.sort_by_cached_key(|[source, _]| first_rows[source]);
    Ok(rows
        .into_iter()
        .map(|paths| Pair::matched(roots, paths))
        .collect())
}

fn bytes(path: &Path) -> &[u8] {
    path.as_os_str().as_encoded_bytes()
}

/// Whether an entry that is no file looks like two, parted by a comma, a semicolon or a space.
fn is_two_paths([root, _]: [&Path; 2], entry: &Path) -> bool {
    let is_file = |text: &str| root.join(as_meant(root, text.into())).is_file();
    let text = entry.to_string_lossy();
    !is_file(&text)
        && text
            .match_indices([',', ';', ' '])
            .any(|(at, _)| is_file(&text[..at]))
}

/// Drops spaces and quotes around a path, unless a file has them in its name.
fn as_meant(root: &Path, listed: PathBuf) -> PathBuf {
    match listed.to_str().map(|text| text.trim().trim_matches('"')) {
        Some("-") => "./-".into(),
        Some(bare) if !root.join(&listed).exists() => bare.into(),
        _ => listed,
    }
}
