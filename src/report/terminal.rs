//! Names and numbers, as a terminal should show them.

use std::fmt::{self, Write};
use std::path::Path;

/// Shows untrusted text with its control characters and invalid bytes spelt out.
pub(crate) struct Escaped<'a>(&'a [u8]);

impl<'a> Escaped<'a> {
    pub fn text(text: &'a str) -> Self {
        Self(text.as_bytes())
    }

    pub fn path(path: &'a Path) -> Self {
        Self(path.as_os_str().as_encoded_bytes())
    }
}

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut shown = String::with_capacity(self.0.len());
        for chunk in self.0.utf8_chunks() {
            for character in chunk.valid().chars() {
                if steers_terminal(character) {
                    shown.extend(character.escape_default());
                } else {
                    shown.push(character);
                }
            }
            write!(shown, "{}", chunk.invalid().escape_ascii())?;
        }
        f.pad(&shown)
    }
}

/// Control characters, line separators, and the marks that reorder the text around them.
pub(super) fn steers_terminal(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// Shows a number with commas between its thousands.
pub(crate) struct Grouped(pub u64);

impl fmt::Display for Grouped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut digits = self.0.to_string();
        for at in (1..digits.len().saturating_sub(2)).rev().step_by(3) {
            digits.insert(at, ',');
        }
        f.pad(&digits)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_steers_a_terminal_is_escaped() {
        let shown = Escaped::text("é \\ '写真'\x1b[2J\n\u{9b}\u{202e}").to_string();
        assert_eq!(shown, r"é \ '写真'\u{1b}[2J\n\u{9b}\u{202e}");
        assert_eq!(Escaped(b"caf\xe9.jpg").to_string(), r"caf\xe9.jpg");
    }

    #[test]
    fn thousands_are_grouped() {
        let shown = [0, 999, 1000, 123_456, 1_234_567].map(|n| Grouped(n).to_string());
        assert_eq!(shown, ["0", "999", "1,000", "123,456", "1,234,567"]);
    }
}
