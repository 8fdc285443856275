//! What is known of each tag. Numbers are decimal, as in TIFF 6.0 and libtiff.

pub(super) const SUBFILE_TYPE: u16 = 254;
pub(super) const WIDTH: u16 = 256;
pub(super) const HEIGHT: u16 = 257;
pub(super) const COMPRESSION: u16 = 259;
pub(super) const PHOTOMETRIC: u16 = 262;
pub(super) const STRIP_OFFSETS: u16 = 273;
pub(super) const SAMPLES_PER_PIXEL: u16 = 277;
pub(super) const FREE_OFFSETS: u16 = 288;
pub(super) const TILE_OFFSETS: u16 = 324;
pub(super) const SUB_DIRECTORIES: u16 = 330;
pub(super) const EXTRA_SAMPLES: u16 = 338;
const GLOBAL_PARAMETERS: u16 = 400;
pub(super) const JPEG_OFFSET: u16 = 513;
pub(super) const XMP: u16 = 700;
pub(super) const PHOTOSHOP: u16 = 34377;
const GPS_DIRECTORY: u16 = 34853;
pub(super) const C2PA: u16 = 52545;

pub(super) use crate::container::exif::{
    COLOUR_SPACE, EXIF_DIRECTORY, INTEROP_DIRECTORY, INTEROP_INDEX, ORIENTATION, PROFILE,
};
pub(super) const MAKER_NOTE: u16 = 37500;

/// Each tag that holds the offsets of blocks of data, with the tag that holds their lengths.
pub(super) const BLOCKS: [(u16, u16); 4] = [
    (STRIP_OFFSETS, 279),
    (TILE_OFFSETS, 325),
    (JPEG_OFFSET, 514),
    (FREE_OFFSETS, 289),
];

/// How the maker notes start whose offsets count from the note itself, so that they may move.
pub(super) const MOVABLE_NOTES: [&[u8]; 5] = [
    b"Apple iOS\0",
    b"FUJIFILM",
    b"Nikon\0\x02",
    b"OLYMPUS\0",
    b"OM SYSTEM\0",
];

/// Whether a tag of this type holds the offsets of directories.
pub(super) fn leads_to_directories(tag: u16, kind: u16) -> bool {
    matches!(kind, 13 | 18)
        || matches!(
            tag,
            SUB_DIRECTORIES
                | GLOBAL_PARAMETERS
                | EXIF_DIRECTORY
                | GPS_DIRECTORY
                | INTEROP_DIRECTORY
        )
}

/// The offsets of the tables of TIFF 6.0's own JPEG, whose lengths are stated nowhere.
pub(super) fn is_old_jpeg_table(tag: u16) -> bool {
    matches!(tag, 519..=521)
}

/// Whether a tag says how an image's data become pixels.
pub(super) fn shapes_pixels(tag: u16) -> bool {
    matches!(
        tag,
        254..=259 | 262 | 266 // Kind, size, depth, compression, photometric, fill order
        | 277..=281 | 284 | 322 | 323 | 325 // Samples, strips, planes, tiles
        | 290..=293 | 317 | 320 // Gray response, fax options, predictor, palette
        | 332 | 334 | 336 | 338..=342 | 346 // Inks, alpha, sample format and range
        | 347 | 433 | 512 | 514..=518 | 529..=532 // JPEG and YCbCr
        | 32995..=32998 | 50674 // SGI's volumes, LERC
    )
}

/// Whether a tag is known to hold no offset. `parent` is the tag that led to its directory.
pub(super) fn is_plain(tag: u16, parent: Option<u16>) -> bool {
    let is_own = matches!(
        (parent, tag),
        (Some(GPS_DIRECTORY), 0..=31) | (Some(INTEROP_DIRECTORY), 1 | 2 | 4096..=4098)
    );
    is_own
        || shapes_pixels(tag)
        || matches!(
            tag,
            263..=265 | 274 | 289 | 296 | 297 | 321 | 326..=328 | 343..=345 // TIFF 6.0 and its notes
            | 401..=405 | 434 | 435 | 559 | 34732 // TIFF-FX
            | 771 | 20752..=20754 | 40091..=40095 | 59932 // Windows: intent, density, texts, padding
            | 33300 | 33301 // Pixar's full size
            | 33723 | 37724 // IPTC, Photoshop's layers
            | 34855 | 34856 | 34864..=34869 | 36864 | 37121 | 37396 | 37510 // EXIF
            | 40960..=40963 | 41484 | 41728..=41730 | 41995 | 42082 // EXIF
            | 50341 | 50838 | 50839 // Print Image Matching, ImageJ
        )
}
