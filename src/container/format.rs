//! Tells formats apart by content, never by a file's name.

use super::{jpeg, png};
use crate::{Reason, Refusal};

/// How much of a file [`recognise`] looks at.
pub(crate) const HEAD_LEN: usize = 64;

/// A kind of file whose profile can be replaced.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Format {
    Jpeg,
    Png,
    /// A bare profile.
    Icc,
}

impl Format {
    /// The stable name that reports use.
    pub fn name(self) -> &'static str {
        match self {
            Self::Jpeg => "jpeg",
            Self::Png => "png",
            Self::Icc => "icc",
        }
    }
}

/// Image formats that are known by how they start. The first match counts.
const OTHER_FORMATS: &[(&[u8], &str)] = &[
    (b"II*\0\x10\0\0\0CR", "Canon raw"),
    (b"II*\0", "TIFF"),
    (b"MM\0*", "TIFF"),
    (b"II+\0", "TIFF"),
    (b"MM\0+", "TIFF"),
    (b"IIRO", "Olympus raw"),
    (b"IIU\0", "Panasonic raw"),
    (b"FUJIFILMCCD-RAW", "Fujifilm raw"),
    (b"GIF87a", "GIF"),
    (b"GIF89a", "GIF"),
    (b"\xff\x0a", "JPEG XL"),
    (b"\0\0\0\x0cJXL \r\n\x87\n", "JPEG XL"),
    (b"\0\0\0\x0cjP  \r\n\x87\n", "JPEG 2000"),
    (b"\xff\x4f\xff\x51", "JPEG 2000"),
    (b"II\xbc\x01", "JPEG XR"),
    (b"8BPS", "Photoshop"),
    (b"\x76\x2f\x31\x01", "OpenEXR"),
    (b"qoif", "QOI"),
];

/// Brands in the `ftyp` box of an ISO media file. AVIF and HEIC files list `mif1` too.
const BRANDS: &[(&[u8; 4], &str)] = &[
    (b"avif", "AVIF"),
    (b"avis", "AVIF"),
    (b"heic", "HEIC"),
    (b"heix", "HEIC"),
    (b"heim", "HEIC"),
    (b"heis", "HEIC"),
    (b"hevc", "HEIC"),
    (b"hevx", "HEIC"),
    (b"crx ", "Canon raw"),
    (b"mif1", "HEIF"),
    (b"msf1", "HEIF"),
];

/// The format of the file that starts with `head`: [`HEAD_LEN`] bytes, or all that there are.
pub(crate) fn recognise(head: &[u8]) -> Result<Format, Refusal> {
    let head = &head[..head.len().min(HEAD_LEN)];
    if head.starts_with(jpeg::START) {
        Ok(Format::Jpeg)
    } else if head.starts_with(png::SIGNATURE) {
        Ok(Format::Png)
    } else if head.get(36..40) == Some(b"acsp") {
        Ok(Format::Icc)
    } else if let Some(name) = other_format(head) {
        Err(Reason::UnsupportedFormat.because(format!("{name} files are not supported")))
    } else if head.is_empty() {
        Err(Reason::NotAnImage.because("the file is empty"))
    } else {
        Err(Reason::NotAnImage.because("not a JPEG, a PNG or an ICC profile"))
    }
}

fn other_format(head: &[u8]) -> Option<&'static str> {
    match head.as_chunks::<4>().0 {
        [[b'R', b'I', b'F', b'F'], _, [b'W', b'E', b'B', b'P'], ..] => Some("WebP"),
        [_, [b'f', b't', b'y', b'p'], brands @ ..] => BRANDS
            .iter()
            .find_map(|(brand, name)| brands.contains(brand).then_some(*name)),
        [[b'B', b'M', _, _], [_, _, 0, 0], [0, 0, _, _], ..] => Some("BMP"),
        _ => OTHER_FORMATS
            .iter()
            .find_map(|(start, name)| head.starts_with(start).then_some(*name)),
    }
}
