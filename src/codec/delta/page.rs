//! Patches for browsers.

use std::fmt::Write;

use super::to_text;

/// The JavaScript assembler: a classic script, for pages and workers, that defines `iccpackDelta`.
///
/// `await iccpackDelta.apply(base, patch)` takes and gives `Uint8Array`s, and
/// `iccpackDelta.fromText(text)` reads the text form.
pub const ASSEMBLER: &str = include_str!("assembler.js");

const LOADER: &str = include_str!("loader.js");

/// An HTML page that replaces itself with the new version of an HTML document.
///
/// It takes the old version from `base_url`, out of the browser's cache if it is there.
pub fn page(patch: &[u8], base_url: &str) -> String {
    let (code, url, patch) = (
        compact(&[ASSEMBLER, LOADER]),
        quoted(base_url),
        to_text(patch),
    );
    // The block keeps our names from clashing with those in the document's own scripts.
    format!(
        "<!DOCTYPE html>\n<meta charset=\"utf-8\">\n<script>{{\n\
         {code}showPatched({url}, \"{patch}\");\n}}</script>\n"
    )
}

/// The scripts without indentation and comment lines.
fn compact(scripts: &[&str]) -> String {
    let lines = scripts
        .iter()
        .flat_map(|script| script.lines())
        .map(str::trim);
    let code = lines.filter(|line| !line.is_empty() && !line.starts_with("//"));
    code.flat_map(|line| [line, "\n"]).collect()
}

/// A JavaScript string that is safe in a script element.
fn quoted(text: &str) -> String {
    let mut literal = String::from('"');
    for character in text.chars() {
        if character.is_ascii_graphic() && !"\"<\\".contains(character) {
            literal.push(character);
        } else {
            let _ = write!(literal, "\\u{{{:x}}}", u32::from(character));
        }
    }
    literal + "\""
}
