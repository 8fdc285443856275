//! Shortens a URL to a string that can itself travel as the query of a URL.
//!
//! The code is LZ77 over a window of 128 characters, preloaded with what the URL is likely to
//! hold. Any bytes can be encoded. `docs/formats/url.md` specifies the format.
//!
//! ```
//! use iccpack::codec::url::{self, Dictionary};
//!
//! let address = b"https://example.com/image/upload/w_300,h_200/image/upload/cat.jpg";
//! let query = url::encode(address, &Dictionary::image());
//! assert!(query.len() < address.len());
//! assert_eq!(url::decode(&query, &Dictionary::image(), 8192)?, address);
//! # Ok::<(), iccpack::codec::Error>(())
//! ```

mod alphabet;
mod pass;

use super::Error;
use alphabet::{ALPHABET, BASE};

/// The JavaScript encoder: a classic script, for pages and workers, that defines `iccpackUrl`.
///
/// `iccpackUrl.encode(url, dictionary)` gives what [`encode`] does. Each argument is a string or a
/// `Uint8Array`, and `iccpackUrl.presets` holds the dictionaries `yui` and `image`.
pub const ENCODER: &str = include_str!("encoder.js");

/// In front of a body: it is a further pass over the output of the one before.
const RECOMPRESSED: u8 = 81;
const MAX_PASSES: usize = 4;
/// A first character below this begins the check of version 1. Each later one names a version.
const CHECK_LEADS: u8 = 64;

/// The text that the window holds before the first character. Both sides need the same one.
///
/// The default is empty.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Dictionary(Vec<u8>);

impl Dictionary {
    /// How many characters the window holds.
    pub const CAPACITY: usize = pass::WINDOW;

    /// Preloads the end of `text`, as much as the window holds.
    ///
    /// The window slides, so put first what comes early in a URL, and last what comes late.
    pub fn new(text: &[u8]) -> Self {
        let mut escaped = alphabet::escape(text);
        Self(escaped.split_off(escaped.len().saturating_sub(Self::CAPACITY)))
    }

    /// For the combo URLs of the YUI loader.
    pub fn yui() -> Self {
        Self::new(
            b"http://yui.yahooapis.com/combo?https://s.yimg.com/zz/combo?yui:3.\
              gallery-/common/assets/skins/sam/css/-min.css&/build/-min.js&",
        )
    }

    /// For the URLs of image services.
    pub fn image() -> Self {
        Self::new(
            b"http://www.https://images.cdn.net/res.cloudinary.com/image/upload/\
              filters:format=auto&quality=.png?width=&height=&fit=crop.jpg",
        )
    }
}

/// Encodes `url`, in characters that a WHATWG URL parser leaves alone in a query.
///
/// Each pass is the shortest that the format allows. The result must be the whole query: it may
/// hold `&`, `=` and `+`, so it is no form value.
pub fn encode(url: &[u8], dictionary: &Dictionary) -> String {
    let mut body = pass::compress(&alphabet::escape(url), &dictionary.0);
    let mut head = check(url).to_vec();
    for _ in 1..MAX_PASSES {
        let again = pass::compress(&body, &[]);
        if 1 + again.len() >= body.len() {
            break;
        }
        head.push(RECOMPRESSED);
        body = again;
    }
    let digits = head.into_iter().chain(body);
    digits
        .map(|digit| char::from(ALPHABET[usize::from(digit)]))
        .collect()
}

/// Decodes `query` to at most `limit` bytes.
///
/// # Errors
///
/// [`Error::Damaged`] also stands for the wrong dictionary, which cannot be told from damage.
pub fn decode(query: &str, dictionary: &Dictionary, limit: u64) -> Result<Vec<u8>, Error> {
    let digits = alphabet::digits(query)?;
    let (stated, rest) = match digits[..] {
        [lead, ..] if lead >= CHECK_LEADS => {
            return Err(Error::Version(u32::from(lead - CHECK_LEADS) + 2));
        }
        [high, low, ref rest @ ..] => ([high, low], rest),
        _ => return Err(Error::Damaged("shorter than any encoded URL".into())),
    };
    let repeats = rest
        .iter()
        .take_while(|&&digit| digit == RECOMPRESSED)
        .count();
    if repeats >= MAX_PASSES {
        return Err(Error::Damaged(format!("more than {MAX_PASSES} passes")));
    }

    let mut body = rest[repeats..].to_vec();
    for _ in 0..repeats {
        body = pass::expand(&body, &[], limit)?;
    }
    let url = alphabet::unescape(&pass::expand(&body, &dictionary.0, limit)?)?;
    if url.len() as u64 > limit {
        return Err(Error::OverLimit(limit));
    }
    if check(&url) != stated {
        return Err(damaged("the check does not match"));
    }
    Ok(url)
}

fn check(url: &[u8]) -> [u8; 2] {
    alphabet::pair(crc32fast::hash(url) as usize % (usize::from(CHECK_LEADS) * BASE))
}

/// Damage of a kind that the wrong dictionary causes too.
fn damaged(symptom: &str) -> Error {
    Error::Damaged(format!(
        "{symptom} (or it was encoded with another dictionary)"
    ))
}
