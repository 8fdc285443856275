//! The two tags that ICC requires and no colour depends on: the name and the copyright.

use super::faults::SMALLEST_TAG;
use crate::icc::text::{DESC_FILLER, TEXT_START, Text};
use crate::icc::{Profile, Tag, tag};
use crate::pack::Pattern;
use crate::{Level, Options, Signature};

/// The characters that bring a v2 copyright, with its zero, to the size of the smallest tag.
const SHORTEST_TEXT: usize = SMALLEST_TAG - TEXT_START.len() - 1;
/// A v2 copyright may run on through this many bytes of other tags before it finds its zero.
const LONGEST_BORROWED_TEXT: usize = 16;

fn may_rewrite(signature: Signature, options: &Options) -> bool {
    options.level > Level::Lossless && !options.keep.contains(&signature)
}

/// Gives both tags their smallest form in the profile's version. Adds neither, unless a new name
/// is asked for.
pub(super) fn shorten(profile: &mut Profile, options: &Options, embedded: bool) {
    let v4 = profile.header.is_v4();
    let own_name = || profile.name().filter(|name| !name.guessed);
    let name = match options.new_name() {
        Some(name) => Some(Text::new(name)),
        None if profile.has(tag::DESCRIPTION) && may_rewrite(tag::DESCRIPTION, options) => {
            own_name()
        }
        None => None,
    };
    if let Some(name) = name {
        profile.set(
            tag::DESCRIPTION,
            if v4 { name.to_mluc() } else { name.to_desc() },
        );
    }
    // RawTherapee picks the tone curve for a camera profile by words in its copyright.
    let is_read = !embedded && profile.header.is_input();
    if profile.has(tag::COPYRIGHT) && may_rewrite(tag::COPYRIGHT, options) && !is_read {
        let copyright = match profile.tag(tag::DESCRIPTION) {
            _ if !v4 => blank_text(),
            // As the same bytes, it costs nothing.
            Some(name)
                if name.starts_with(b"mluc") && !options.drop.contains(&tag::DESCRIPTION) =>
            {
                name.to_vec()
            }
            _ => Text::new("-").to_mluc(),
        };
        profile.set(tag::COPYRIGHT, copyright);
    }
}

fn blank_text() -> Vec<u8> {
    [TEXT_START, &[b' '; SHORTEST_TEXT], &[0]].concat()
}

/// The wildcard pattern of a v2 text that [`shorten`] wrote.
pub(super) fn pattern<'t>(tag: &'t Tag, options: &Options) -> Option<Pattern<'t>> {
    let data = &*tag.data;
    match tag.signature {
        signature if !may_rewrite(signature, options) => None,
        tag::COPYRIGHT if data == blank_text() => {
            let printable = |byte| matches!(byte, b' '..=b'~');
            Some(
                Pattern::exact(TEXT_START)
                    .gap(SHORTEST_TEXT..=LONGEST_BORROWED_TEXT, printable)
                    .then(&[0]),
            )
        }
        tag::DESCRIPTION if Text::read(data).is_ok_and(|name| name.to_desc() == data) => {
            Some(Pattern::exact(&data[..data.len() - DESC_FILLER]).wild(DESC_FILLER))
        }
        _ => None,
    }
}
