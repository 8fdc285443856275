//! Finds the source of each image in a folder of thumbnails, by its name.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::{Kind, Pair, listing, unreadable};
use crate::{Reason, Refusal};

/// A folder of results also holds pages and scripts, and a folder of photos raw files.
const EXTENSIONS: [&str; 14] = [
    "avif", "bmp", "gif", "heic", "heif", "hif", "jfif", "jpe", "jpeg", "jpg", "png", "tif",
    "tiff", "webp",
];
/// What may stand between a source's name and a suffix such as `400w` or `2x`.
const SEPARATORS: &[u8] = b"-_@.~ ";

/// Each image in the second folder with its source in the first, and whatever has no match.
/// The results of one source come together, so that it is decoded once.
pub(super) fn derived_pairs(roots: [&Path; 2]) -> Vec<Pair> {
    let mut pairs = Vec::new();
    let [sources, results] = [0, 1].map(|side| {
        let mut images = Vec::new();
        for (path, kind) in listing(roots[side], roots[1 - side]) {
            match kind {
                Kind::Unreadable(error) => pairs.push(Pair::failed(path, unreadable(side, &error))),
                _ if is_image(&path) => images.push(path),
                _ => {}
            }
        }
        images
    });
    let index = Index::new(&sources);
    let mut by_source: HashMap<&Path, Vec<PathBuf>> = HashMap::new();
    let mut unmatched = Vec::new();
    for result in results {
        match index.sources_of(&result)[..] {
            [source] => by_source.entry(source).or_default().push(result),
            ref found => {
                // These are not reported again, as sources without a result.
                for source in found {
                    by_source.entry(source).or_default();
                }
                unmatched.push(Pair::failed(result, no_single_source(found)));
            }
        }
    }
    for source in &sources {
        let pair = |result| Pair::matched(roots, [source.clone(), result]);
        match by_source.remove(&**source) {
            Some(results) => pairs.extend(results.into_iter().map(pair)),
            None => {
                let lost = Reason::Missing.because("after: no image is named after this source");
                pairs.push(Pair::failed(source.clone(), lost));
            }
        }
    }
    pairs.append(&mut unmatched);
    pairs
}

/// The pair of a named result and its source in a folder.
pub(super) fn derived_pair(folder: &Path, result: &Path) -> Pair {
    let listed = listing(folder, result).map(|(path, _)| path);
    let sources = Vec::from_iter(listed.filter(|path| is_image(path)));
    match Index::new(&sources).sources_of(result)[..] {
        [source] => Pair::matched([Path::new(""); 2], [folder.join(source), result.to_owned()]),
        ref found => Pair::failed(result.to_owned(), no_single_source(found)),
    }
}

fn is_image(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    EXTENSIONS
        .iter()
        .any(|known| extension.eq_ignore_ascii_case(known))
}

fn no_single_source(found: &[&Path]) -> Refusal {
    let names = Vec::from_iter(found.iter().take(4).map(|path| path.to_string_lossy()));
    match found {
        [] => Reason::Missing
            .because("before: no source has this image's name; list the pair with --pairs"),
        _ => Reason::AmbiguousSource.because(format!(
            "it may come from {}; list the pair with --pairs",
            names.join(" or ")
        )),
    }
}

/// Sources by their file names, with and without the extension.
struct Index<'a>(HashMap<&'a [u8], Vec<&'a Path>>);

impl<'a> Index<'a> {
    fn new(sources: &'a [PathBuf]) -> Self {
        let mut index: HashMap<_, Vec<_>> = HashMap::new();
        for source in sources {
            for name in [source.file_name(), source.file_stem()]
                .into_iter()
                .flatten()
            {
                index
                    .entry(name.as_encoded_bytes())
                    .or_default()
                    .push(&**source);
            }
        }
        Self(index)
    }

    /// A result's name starts with its source's, and its path holds its source's folders in their
    /// order. Of such sources, one is passed over if another shares more of both.
    fn sources_of(&self, result: &Path) -> Vec<&'a Path> {
        let name = result.file_name().unwrap_or_default().as_encoded_bytes();
        let ends = (1..=name.len())
            .filter(|&end| name.get(end).is_none_or(|next| SEPARATORS.contains(next)));
        let mut found = Vec::new();
        for end in ends {
            for &source in self.0.get(&name[..end]).into_iter().flatten() {
                let mut own = folders(result);
                if folders(source).all(|folder| own.any(|own| own == folder)) {
                    found.push((source, [end, folders(source).count()]));
                }
            }
        }
        let is_outdone = |shared: [usize; 2]| {
            let outdoes = |other: [usize; 2]| {
                other != shared && other[0] >= shared[0] && other[1] >= shared[1]
            };
            found.iter().any(|&(_, other)| outdoes(other))
        };
        let best = found.iter().filter(|&&(_, shared)| !is_outdone(shared));
        best.map(|&(source, _)| source).collect()
    }
}

fn folders(path: &Path) -> std::path::Iter<'_> {
    path.parent().unwrap_or(path).iter()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_result_finds_the_source_that_shares_most_of_its_path() {
        let sources = [
            "a.jpg",
            "a-b.jpg",
            "trip/a.jpg",
            "two.jpg",
            "two.png",
            "v1.2.png",
            "x/y/deep.tif",
        ];
        let sources = sources.map(PathBuf::from);
        let index = Index::new(&sources);
        let cases: [(&str, &[&str]); 18] = [
            ("a.webp", &["a.jpg"]),
            ("a-400w.avif", &["a.jpg"]),
            ("a@2x.jpg", &["a.jpg"]),
            ("400/a.jpg", &["a.jpg"]),
            ("a.jpg.webp", &["a.jpg"]),
            ("a.3f9c1e.webp", &["a.jpg"]),
            ("a-b-300x200.jpg", &["a-b.jpg"]),
            ("400/trip/a.jpg", &["trip/a.jpg"]),
            ("trip/400/a_small.png", &["trip/a.jpg"]),
            ("v1.2.webp", &["v1.2.png"]),
            ("x/small/y/deep.jpg", &["x/y/deep.tif"]),
            ("two.png", &["two.png"]),
            ("two.png.webp", &["two.png"]),
            ("two.webp", &["two.jpg", "two.png"]),
            ("trip/a-b.webp", &["trip/a.jpg", "a-b.jpg"]),
            ("ab.jpg", &[]),
            ("deep.jpg", &[]),
            ("y/x/deep.jpg", &[]),
        ];
        for (result, expected) in cases {
            let expected = Vec::from_iter(expected.iter().map(Path::new));
            assert_eq!(index.sources_of(Path::new(result)), expected, "{result}");
        }
    }
}
