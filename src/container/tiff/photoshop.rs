//! Photoshop's image resources, which may repeat the profile.

use std::io;
use std::ops::Range;

use crate::container::Source;

const PROFILE: u16 = 1039;
/// The most resources that are looked at. They are sorted, and few come before the profile.
const MAX_RESOURCES: usize = 256;

pub(super) fn find_profile(
    source: &mut dyn Source,
    resources: &Range<u64>,
) -> io::Result<Option<Range<u64>>> {
    let mut at = resources.start;
    for _ in 0..MAX_RESOURCES {
        let Some([b'8', b'B', b'I', b'M', high, low, name_len]) = source.array(at)? else {
            break;
        };
        let start = at + 6 + (1 + u64::from(name_len)).next_multiple_of(2) + 4;
        let len = u64::from(u32::from_be_bytes(
            source.array(start - 4)?.unwrap_or_default(),
        ));
        if start + len > resources.end {
            break;
        }
        if u16::from_be_bytes([high, low]) == PROFILE {
            return Ok(Some(start..start + len));
        }
        at = start + len.next_multiple_of(2);
    }
    Ok(None)
}
