//! Texts: v2's `desc` and `text` types, and v4's `mluc`.

use super::reader::{Flaw, TagReader, put_size, put_words, start_tag};
use super::{Profile, tag};

/// The Macintosh name field that ends a v2 `desc`. With a count of zero, nobody reads it.
pub const DESC_FILLER: usize = 67;

/// How a `text` tag starts. ASCII and a zero follow.
pub const TEXT_START: &[u8] = b"text\0\0\0\0";

const ENGLISH: [u8; 4] = *b"enUS";
const MLUC_RECORD_LEN: usize = 12;

/// One text, in one language.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Text {
    pub words: String,
    locale: [u8; 4],
    /// The 8-bit form that a v2 `desc` came with.
    legacy: Vec<u8>,
    /// The text was in an 8-bit encoding that the profile does not name, so `words` is a guess.
    pub guessed: bool,
}

impl Text {
    pub fn new(words: &str) -> Self {
        Self {
            words: words.to_owned(),
            locale: ENGLISH,
            legacy: Vec::new(),
            guessed: false,
        }
    }

    /// Reads a tag of any text type. Of several languages it takes English, or else the first.
    pub fn read(data: &[u8]) -> Result<Self, Flaw> {
        let mut reader = TagReader::new(data);
        match &reader.tag_type()? {
            b"text" => Ok(Self::from_bytes(reader.take(reader.remaining())?)),
            b"desc" => Self::read_desc(reader),
            b"mluc" => Self::read_mluc(data, reader),
            _ => Err(Flaw::WrongType),
        }
    }

    fn from_bytes(bytes: &[u8]) -> Self {
        let bytes = until_zero(bytes);
        let (words, guessed) = match str::from_utf8(bytes) {
            Ok(words) => (words.to_owned(), false),
            Err(_) => (bytes.iter().copied().map(char::from).collect(), true),
        };
        Self {
            words,
            locale: ENGLISH,
            legacy: bytes.to_vec(),
            guessed,
        }
    }

    fn read_desc(mut reader: TagReader) -> Result<Self, Flaw> {
        let count = reader.size()?;
        let mut text = Self::from_bytes(reader.take(count)?);
        // Writers often leave the other two forms out, or fill them with rubbish.
        let Ok((unicode, script)) = read_desc_trailer(reader) else {
            return Ok(text);
        };
        let unicode = &without_byte_order_mark(until_zero(&unicode));
        let swapped = unicode.iter().map(|unit| unit.swap_bytes());
        let repeats_ascii = swapped.eq(text.legacy.iter().copied().map(u16::from));
        match String::from_utf16(unicode) {
            Ok(words) if !repeats_ascii && (!words.is_ascii() || text.words.is_empty()) => {
                (text.words, text.guessed) = (words, false);
            }
            _ => text.guessed |= !script.is_ascii(),
        }
        Ok(text)
    }

    fn read_mluc(data: &[u8], mut reader: TagReader) -> Result<Self, Flaw> {
        let count = reader.size()?;
        if reader.size()? != MLUC_RECORD_LEN {
            return Err(Flaw::Invalid("has records of an unknown size"));
        }
        let records = (0..count)
            .map(|_| Ok((reader.array::<4>()?, reader.size()?, reader.size()?)))
            .collect::<Result<Vec<_>, Flaw>>()?;
        let preferred = records.into_iter().min_by_key(|(locale, length, _)| {
            (*length == 0, *locale != ENGLISH, !locale.starts_with(b"en"))
        });
        let Some((locale, length, offset)) = preferred else {
            return Ok(Self::new(""));
        };
        let units = TagReader::at(data, offset)?.words(length / 2)?;
        let words = String::from_utf16(&without_byte_order_mark(until_zero(&units)))
            .map_err(|_| Flaw::Invalid("is not valid UTF-16"))?;
        Ok(Self {
            words,
            locale,
            ..Self::new("")
        })
    }

    /// The smallest `mluc` that holds the text.
    pub fn to_mluc(&self) -> Vec<u8> {
        let units: Vec<u16> = self.words.encode_utf16().collect();
        let mut out = start_tag(b"mluc");
        put_size(&mut out, 1);
        put_size(&mut out, MLUC_RECORD_LEN);
        out.extend(self.locale);
        put_size(&mut out, 2 * units.len());
        let offset = out.len() + 4;
        put_size(&mut out, offset);
        put_words(&mut out, &units);
        out
    }

    /// The smallest v2 `desc` that holds the text. It has a Unicode form only if it needs one.
    pub fn to_desc(&self) -> Vec<u8> {
        let stand_in = |letter: char| u8::try_from(letter).ok().filter(u8::is_ascii);
        let legacy = match self.legacy.is_empty() {
            true => self
                .words
                .chars()
                .map(|letter| stand_in(letter).unwrap_or(b'?'))
                .collect(),
            false => self.legacy.clone(),
        };
        let unicode: Vec<u16> = match legacy == self.words.as_bytes() {
            true => Vec::new(),
            false => self.words.encode_utf16().chain([0]).collect(),
        };
        let mut out = start_tag(b"desc");
        put_size(&mut out, legacy.len() + 1);
        out.extend(legacy);
        out.extend([0; 1 + 4]); // The terminator, and no language.
        put_size(&mut out, unicode.len());
        put_words(&mut out, &unicode);
        out.extend([0; 2 + 1 + DESC_FILLER]); // No script code, and a count of zero.
        out
    }
}

/// The Unicode and Macintosh forms of a v2 `desc`.
fn read_desc_trailer(mut reader: TagReader<'_>) -> Result<(Vec<u16>, &[u8]), Flaw> {
    reader.take(4)?;
    let count = reader.size()?;
    let unicode = reader.words(count)?;
    let script = reader.take(2).and_then(|_| {
        let count = reader.u8()?;
        reader.take(count.into())
    });
    Ok((unicode, until_zero(script.unwrap_or_default())))
}

/// ICC's UTF-16 is big-endian and has no mark, but some writers add one, in either order.
fn without_byte_order_mark(units: &[u16]) -> Vec<u16> {
    match units {
        [0xFEFF, rest @ ..] => rest.to_vec(),
        [0xFFFE, rest @ ..] => rest.iter().map(|unit| unit.swap_bytes()).collect(),
        _ => units.to_vec(),
    }
}

fn until_zero<T: Default + PartialEq>(units: &[T]) -> &[T] {
    units
        .split(|unit| *unit == T::default())
        .next()
        .unwrap_or(units)
}

impl Profile<'_> {
    /// The profile's name, if it has a readable one.
    pub fn name(&self) -> Option<Text> {
        let read = |signature| {
            let text = Text::read(self.tag(signature)?).ok()?;
            (!text.words.is_empty()).then_some(text)
        };
        match (read(tag::DESCRIPTION), read(tag::LOCALISED_DESCRIPTION)) {
            // Apple puts a name that ASCII cannot spell in a tag of its own.
            (Some(plain), Some(full))
                if (plain.guessed || plain.words.is_ascii()) && !full.words.is_ascii() =>
            {
                Some(Text {
                    legacy: plain.legacy,
                    ..full
                })
            }
            (plain, full) => plain.or(full),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn desc(ascii: &[u8], unicode: &[u16], script: &[u8]) -> Vec<u8> {
        let mut out = start_tag(b"desc");
        put_size(&mut out, ascii.len());
        out.extend([ascii, &[0; 4]].concat());
        put_size(&mut out, unicode.len());
        put_words(&mut out, unicode);
        out.extend([&[0, 1, script.len() as u8], script].concat());
        out
    }

    #[test]
    fn names_in_any_script_survive_both_types() {
        for words in ["sRGB", "Écran", "カラーLCD", "一", "شاشة", "🎨 wide"] {
            for bytes in [Text::new(words).to_desc(), Text::new(words).to_mluc()] {
                assert_eq!(Text::read(&bytes).unwrap().words, words);
            }
        }
    }

    #[test]
    fn the_smallest_forms_have_the_sizes_of_the_specification() {
        assert_eq!(Text::new("s").to_desc().len(), 92);
        assert_eq!(Text::new("s").to_mluc().len(), 30);
    }

    #[test]
    fn a_unicode_form_that_repeats_the_ascii_goes_in_either_byte_order() {
        for unicode in [
            [0x41, 0x42, 0],
            [0x4100, 0x4200, 0],
            [0xFEFF, 0x41, 0x42],
            [0xFFFE, 0x4100, 0x4200],
        ] {
            let text = Text::read(&desc(b"AB\0", &unicode, b"AB\0")).unwrap();
            assert_eq!(text.to_desc(), Text::new("AB").to_desc());
        }
    }

    #[test]
    fn text_in_an_unnamed_encoding_is_known_to_be_a_guess() {
        assert!(Text::read(&desc(b"\x83\x4A\0", &[], b"")).unwrap().guessed);
        assert!(
            Text::read(&desc(b"??\0", &[], b"\x83\x4A\0"))
                .unwrap()
                .guessed
        );
    }

    #[test]
    fn english_is_preferred_among_translations() {
        let mut bytes = start_tag(b"mluc");
        put_size(&mut bytes, 2);
        put_size(&mut bytes, MLUC_RECORD_LEN);
        for (locale, offset) in [(b"jaJP", 40), (b"enGB", 42)] {
            bytes.extend(locale);
            put_size(&mut bytes, 2);
            put_size(&mut bytes, offset);
        }
        put_words(&mut bytes, &[0x8272, 0x43]);
        assert_eq!(Text::read(&bytes).unwrap().words, "C");
    }
}
