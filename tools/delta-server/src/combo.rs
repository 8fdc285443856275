//! Combo URLs, which name several files in their query and get them joined.

use std::path::Path;

use axum::http::Uri;
use iccpack::codec::url::{self, Dictionary};

/// Its query is the files' paths, with `&` between them.
pub const PLAIN: &str = "/.delta/combo";
/// Its query is such a list in the `url` format, with the `yui` preset.
pub const ENCODED: &str = "/.delta/combo-z";
/// As much as a plain query can have.
const LONGEST_LIST: u64 = 32 << 10;

/// The paths that a combo URL names, still percent-encoded: at least one, and at most `most`.
pub fn paths(uri: &Uri, most: usize) -> Result<Vec<String>, String> {
    let query = uri.query().unwrap_or_default();
    let list = match uri.path() {
        ENCODED => url::decode(query, &Dictionary::yui(), LONGEST_LIST),
        _ => Ok(query.into()),
    };
    let list = list.map_err(|error| error.to_string())?;
    let list = String::from_utf8_lossy(&list);
    let paths = list.split('&').filter(|path| !path.is_empty());
    match paths.clone().count() {
        0 => Err("the query names no file".into()),
        count if count > most => Err(format!(
            "{count} files are over the limit of {most} (--max-combo-files)"
        )),
        _ => Ok(paths.map(String::from).collect()),
    }
}

/// Adds `next` to a combo that began with the file `first`, so that neither runs into the other.
pub fn append(combo: &mut Vec<u8>, next: &[u8], first: &Path) {
    // A script may end in a comment or without a semicolon, and the next begin with a bracket.
    let kind = mime_guess::from_path(first).first();
    let is_script = kind.is_some_and(|kind| kind.subtype() == "javascript");
    combo.extend_from_slice(if is_script { b"\n;" } else { b"\n" });
    // In the middle of a style sheet, a byte-order mark would become part of a selector.
    combo.extend_from_slice(next.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(next));
}
