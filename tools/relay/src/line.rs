//! IRC's lines: finding them in a byte stream, and taking them apart.

use std::mem;

/// The most bytes in a line, with its CR LF (RFC 1459, 2.3).
pub const MAX_LINE: usize = 512;

/// Why a line was not read.
#[derive(Debug, PartialEq, Eq)]
pub enum Fault {
    /// It is longer than [`MAX_LINE`].
    TooLong,
    /// It is not UTF-8, or has a NUL.
    NotText,
}

/// Splits a byte stream at each CR or LF, and holds no more than one line.
#[derive(Debug, Default)]
pub struct Splitter(Vec<u8>);

impl Splitter {
    /// Takes a byte, and gives the line that it ends. Empty lines are skipped.
    pub fn push(&mut self, byte: u8) -> Option<Result<String, Fault>> {
        let too_long = self.0.len() > MAX_LINE - "\r\n".len();
        if byte != b'\r' && byte != b'\n' {
            self.0.extend((!too_long).then_some(byte));
            return None;
        }
        match String::from_utf8(mem::take(&mut self.0)) {
            _ if too_long => Some(Err(Fault::TooLong)),
            Ok(line) if line.is_empty() => None,
            Ok(line) if !line.contains('\0') => Some(Ok(line)),
            _ => Some(Err(Fault::NotText)),
        }
    }
}

/// A command from a client.
#[derive(Debug, PartialEq, Eq)]
pub struct Line<'a> {
    /// As it was typed, in either case.
    pub command: &'a str,
    /// Only the last can be empty or hold a space.
    pub parameters: Vec<&'a str>,
}

impl<'a> Line<'a> {
    /// None if there is no command. Tags and a source are skipped: the relay knows who is speaking.
    pub fn parse(line: &'a str) -> Option<Self> {
        let mut rest = line.trim_start_matches(' ');
        for mark in ['@', ':'] {
            if rest.starts_with(mark) {
                rest = rest.split_once(' ')?.1.trim_start_matches(' ');
            }
        }
        let (words, last) = rest
            .split_once(" :")
            .map_or((rest, None), |(a, b)| (a, Some(b)));
        let mut words = words.split(' ').filter(|word| !word.is_empty());
        Some(Self {
            command: words.next()?,
            parameters: words.chain(last).collect(),
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn split(bytes: &[u8]) -> Vec<Result<String, Fault>> {
        let mut splitter = Splitter::default();
        bytes
            .iter()
            .filter_map(|&byte| splitter.push(byte))
            .collect()
    }

    #[test]
    fn a_line_has_a_command_and_parameters() {
        let line = Line::parse("@a=b :me!u@h  privmsg  #c :one :two ").unwrap();
        assert_eq!(
            (line.command, &line.parameters[..]),
            ("privmsg", &["#c", "one :two "][..])
        );
        assert_eq!(Line::parse("TOPIC #c :").unwrap().parameters, ["#c", ""]);
        assert_eq!(Line::parse(":only-a-source"), None);
    }

    #[test]
    fn a_bad_line_does_not_take_the_next_with_it() {
        let (longest, too_long) = ("x".repeat(510), "x".repeat(511));
        let stream = [
            longest.as_bytes(),
            b"\r\n",
            too_long.as_bytes(),
            b"\n\xE9\na\0\nlast\r",
        ];
        let faults = [Fault::TooLong, Fault::NotText, Fault::NotText].map(Err);
        let expected: Vec<_> = [Ok(longest.clone())]
            .into_iter()
            .chain(faults)
            .chain([Ok("last".into())])
            .collect();
        assert_eq!(split(&stream.concat()), expected);
    }

    proptest! {
        #![proptest_config(crate::seeded(512))]

        #[test]
        fn only_the_last_parameter_can_be_odd(text in "[ :@aé\r\n\0]{0,30}") {
            for text in split(text.as_bytes()).into_iter().flatten() {
                prop_assert!(!text.contains(['\r', '\n', '\0']));
                let parameters = Line::parse(&text).map_or(Vec::new(), |line| line.parameters);
                for word in parameters.iter().rev().skip(1) {
                    prop_assert!(!word.is_empty() && !word.contains(' ') && !word.starts_with(':'));
                }
            }
        }
    }
}
