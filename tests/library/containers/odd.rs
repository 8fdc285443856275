//! Builders of the odd files that cameras and editors write. The fuzz seeds use this file too.

use iccpack_fixtures::jpeg::{self, APP2, Mpf, icc_segments, segment};
use iccpack_fixtures::png::{self, chunk};
use iccpack_fixtures::{Picture, profiles};

/// The marker of EXIF and XMP segments.
pub const APP1: u8 = 0xE1;
/// The marker of a baseline frame header.
pub const SOF0: u8 = 0xC0;
/// The marker that starts a scan.
pub const SOS: u8 = 0xDA;

/// Where `needle` first occurs.
pub fn find(bytes: &[u8], needle: &[u8]) -> usize {
    memchr::memmem::find(bytes, needle).expect("not found")
}

/// `file` with `bytes` inserted at `at`.
pub fn insert_at(file: &[u8], at: usize, bytes: &[u8]) -> Vec<u8> {
    [&file[..at], bytes, &file[at..]].concat()
}

/// `file` with `bytes` written over it from `at` on.
pub fn overwrite(mut file: Vec<u8>, at: usize, bytes: &[u8]) -> Vec<u8> {
    file[at..][..bytes.len()].copy_from_slice(bytes);
    file
}

/// An RGB JPEG with these bytes after its JFIF segment.
pub fn jpeg_with(parts: &[&[u8]]) -> Vec<u8> {
    jpeg::insert(&jpeg::rgb(), &parts.concat())
}

/// An RGB PNG with these bytes after its header.
pub fn png_with(parts: &[&[u8]]) -> Vec<u8> {
    png::insert(&png::rgb(), &parts.concat())
}

/// Inserts bytes before the first segment with this marker.
pub fn before_marker(jpeg: &[u8], marker: u8, bytes: &[u8]) -> Vec<u8> {
    let mut at = 2;
    while jpeg[at + 1] != marker {
        at += 2 + usize::from(u16::from_be_bytes([jpeg[at + 2], jpeg[at + 3]]));
    }
    insert_at(jpeg, at, bytes)
}

/// Inserts bytes before the first chunk of this type.
pub fn before_chunk(png: &[u8], kind: &[u8; 4], bytes: &[u8]) -> Vec<u8> {
    insert_at(png, find(png, kind) - 4, bytes)
}

/// A progressive JPEG with restart markers, with `first` before its scans and `later` among them.
pub fn progressive(first: &[u8], later: &[u8]) -> Vec<u8> {
    let pixels = Picture::default();
    let mut file = Vec::new();
    let mut encoder = jpeg_encoder::Encoder::new(&mut file, 90);
    encoder.set_progressive(true);
    encoder.set_restart_interval(2);
    let (samples, colour) = (pixels.rgb().into_flattened(), jpeg_encoder::ColorType::Rgb);
    encoder
        .encode(&samples, pixels.width, pixels.height, colour)
        .unwrap();
    let last_scan = memchr::memmem::rfind(&file, &[0xFF, SOS]).unwrap();
    jpeg::insert(&insert_at(&file, last_scan, later), first)
}

/// A profile segment with any numbering.
pub fn icc_segment(number: u8, count: u8, data: &[u8]) -> Vec<u8> {
    segment(
        APP2,
        &[b"ICC_PROFILE\0", &[number, count][..], data].concat(),
    )
}

/// A profile as an ordinary encoder stores it.
pub fn iccp_chunk(profile: &[u8]) -> Vec<u8> {
    png::iccp("ICC Profile", &png::zlib(profile, 6))
}

/// The four ways to write an MPF index: either byte order, on either side of the profile.
pub fn mpf_styles() -> [Mpf; 4] {
    [0, 1, 2, 3].map(|bits| Mpf {
        little_endian: bits & 1 != 0,
        after_profile: bits & 2 != 0,
    })
}

/// The positions of the first image's size and of the second's offset in a big-endian MPF pair.
pub fn mpf_fields(pair: &[u8]) -> [usize; 2] {
    [54, 74].map(|field| find(pair, b"MPF\0") + 4 + field)
}

/// Adds to the big-endian number at `at`.
pub fn add(file: Vec<u8>, at: usize, amount: i32) -> Vec<u8> {
    let value = u32::from_be_bytes(*file[at..].first_chunk().unwrap());
    overwrite(file, at, &value.wrapping_add_signed(amount).to_be_bytes())
}

/// An XMP packet whose description has these attributes and elements.
pub fn xmp_packet(attributes: &str, elements: &str) -> String {
    format!(
        r#"<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF
        xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><rdf:Description
        xmlns:Container="http://ns.google.com/photos/1.0/container/"
        xmlns:Item="http://ns.google.com/photos/1.0/container/item/"
        xmlns:GCamera="http://ns.google.com/photos/1.0/camera/"
        xmlns:dcterms="http://purl.org/dc/terms/"
        {attributes}>{elements}</rdf:Description></rdf:RDF></x:xmpmeta>"#
    )
}

/// The segment of an [`xmp_packet`].
pub fn xmp(attributes: &str, elements: &str) -> Vec<u8> {
    let packet = xmp_packet(attributes, elements);
    segment(
        APP1,
        format!("http://ns.adobe.com/xap/1.0/\0{packet}").as_bytes(),
    )
}

/// The segments of an extended XMP packet, in pieces of 100 bytes.
pub fn extended_xmp(elements: &str) -> Vec<u8> {
    let packet = xmp_packet("", elements).into_bytes();
    let piece = |(index, text): (usize, &[u8])| {
        let place = [packet.len(), 100 * index].map(|n| (n as u32).to_be_bytes());
        let mark = b"http://ns.adobe.com/xmp/extension/\0";
        segment(
            APP1,
            &[mark, &[b'0'; 32][..], place.as_flattened(), text].concat(),
        )
    };
    packet.chunks(100).enumerate().flat_map(piece).collect()
}

/// A container directory of items with these lengths and paddings. The first is the image.
pub fn directory(items: &[(usize, usize)]) -> String {
    let item = |(length, padding): &(usize, usize)| {
        format!(
            r#"<rdf:li rdf:parseType="Resource"><Container:Item
            Item:Length="{length}" Item:Padding="{padding}"/></rdf:li>"#
        )
    };
    let items: String = items.iter().map(item).collect();
    format!("<Container:Directory><rdf:Seq>{items}</rdf:Seq></Container:Directory>")
}

/// The first 64 bytes of an MP4 file.
pub fn video() -> Vec<u8> {
    [
        &b"\0\0\0\x18ftypmp42\0\0\0\0isommp42\0\0\0\x28mdat"[..],
        &[0x5A; 32],
    ]
    .concat()
}

/// A gain map with a profile of its own.
pub fn gain_map() -> Vec<u8> {
    jpeg::embed(&jpeg::rgb(), &profiles::srgb().build())
}

/// A photo whose gain map is listed in both MPF and XMP.
pub fn ultra_hdr(profile: &[u8], style: Mpf) -> Vec<u8> {
    let listing = xmp("", &directory(&[(0, 0), (gain_map().len(), 0)]));
    jpeg::mpf_pair(&jpeg_with(&[&listing, profile]), &gain_map(), style)
}

/// A photo with a video that its XMP lists.
pub fn motion_photo(profile: &[u8]) -> Vec<u8> {
    let listing = xmp(r#"GCamera:MotionPhoto="1""#, &directory(&[(0, 0), (64, 0)]));
    [jpeg_with(&[&listing, profile]), video()].concat()
}

/// A Samsung trailer with blocks of these types, names and contents.
pub fn samsung(blocks: &[(u16, &str, &[u8])]) -> Vec<u8> {
    let word = |number: usize| (number as u32).to_le_bytes();
    let (mut out, mut places) = (Vec::new(), Vec::new());
    for &(kind, name, content) in blocks {
        let kind = word(usize::from(kind) << 16);
        let block = [&kind, &word(name.len()), name.as_bytes(), content].concat();
        places.push((kind, out.len(), block.len()));
        out.extend(block);
    }
    let mut directory = [*b"SEFH", word(107), word(blocks.len())].concat();
    for (kind, start, len) in places {
        directory.extend([kind, word(out.len() - start), word(len)].concat());
    }
    [&out, &directory, &word(directory.len())[..], b"SEFT"].concat()
}

/// The tag, type, count and value of a TIFF field.
pub type Field = (u16, u16, u32, u32);

/// A big-endian TIFF directory.
pub fn tiff_directory(fields: &[Field]) -> Vec<u8> {
    let mut out = (fields.len() as u16).to_be_bytes().to_vec();
    for (tag, kind, count, value) in fields {
        out.extend([tag.to_be_bytes(), kind.to_be_bytes()].concat());
        out.extend([count.to_be_bytes(), value.to_be_bytes()].concat());
    }
    [out, vec![0; 4]].concat()
}

/// An EXIF segment with these directories and values, the first at offset 8.
pub fn exif(parts: &[&[u8]]) -> Vec<u8> {
    segment(
        APP1,
        &[b"Exif\0\0MM\0*\0\0\0\x08", &parts.concat()[..]].concat(),
    )
}

/// How far into the TIFF structure [`maker_note`] puts the note.
pub const NOTE_OFFSET: u32 = 44;

/// An EXIF segment that holds only this maker note.
pub fn maker_note(note: &[u8]) -> Vec<u8> {
    let first = tiff_directory(&[(0x8769, 4, 1, 26)]);
    let second = tiff_directory(&[(0x927C, 7, note.len() as u32, NOTE_OFFSET)]);
    exif(&[&first, &second, note])
}

/// EXIF that declares Adobe RGB: ColorSpace 0xFFFF and InteropIndex R03.
pub fn adobe_rgb_exif() -> Vec<u8> {
    exif(&[
        &tiff_directory(&[(0x8769, 4, 1, 26)]),
        &tiff_directory(&[(0xA001, 3, 1, 0xFFFF_0000), (0xA005, 4, 1, 56)]),
        &tiff_directory(&[(0x0001, 2, 4, u32::from_be_bytes(*b"R03\0"))]),
    ])
}

/// The start of a JUMBF box of this type, in an APP11 segment.
pub fn jumbf(kind: &[u8; 4]) -> Vec<u8> {
    let heading = b"JP\x02\x11\0\0\0\x01\0\0\0\x26jumb\0\0\0\x1ejumd";
    segment(0xEB, &[heading, &kind[..], &[0x11; 18]].concat())
}

/// A PNG with two IDAT chunks, and with these bytes before and after the iDOT that lists them.
pub fn with_idot(before: &[u8], after: &[u8]) -> Vec<u8> {
    let plain = png::rgb();
    let (head, stream) = (&plain[..33], &plain[41..plain.len() - 16]);
    let (top, bottom) = stream.split_at(stream.len() / 2);
    let first = 40 + after.len();
    let parts = [2, 0, 24, first, 24, 24, first + 12 + top.len()];
    let idot = chunk(
        b"iDOT",
        parts.map(|n| (n as u32).to_be_bytes()).as_flattened(),
    );
    let data = [
        chunk(b"IDAT", top),
        chunk(b"IDAT", bottom),
        chunk(b"IEND", &[]),
    ];
    [head, before, &idot, after, &data.concat()].concat()
}

/// An animation of two frames.
pub fn apng(profile: &[u8]) -> Vec<u8> {
    let words = |numbers: &[u32]| {
        numbers
            .iter()
            .flat_map(|n| n.to_be_bytes())
            .collect::<Vec<_>>()
    };
    let frame = |number| {
        chunk(
            b"fcTL",
            &[words(&[number, 128, 48, 0, 0, 0x1_000A]), vec![0; 2]].concat(),
        )
    };
    let plain = png::rgb();
    let second = chunk(
        b"fdAT",
        &[&words(&[2]), &plain[41..plain.len() - 16]].concat(),
    );
    let file = png_with(&[&chunk(b"acTL", &words(&[2, 0])), profile, &frame(0)]);
    before_chunk(&file, b"IEND", &[frame(1), second].concat())
}

/// Small files with every structure that is parsed, so that damage is likely to hit one.
pub fn intricate_files() -> Vec<Vec<u8>> {
    let gamma = profiles::adobe_like().build();
    let (app2, iccp) = (icc_segments(&gamma, 300).concat(), iccp_chunk(&gamma));
    let note = maker_note(&tiff_directory(&[(1, 7, 9, 2000), (0x2044, 4, 2, 8)]));
    let listing = xmp("", &directory(&[(0, 0), (64, 0)]));
    let tiny = jpeg::encode(
        Picture {
            width: 8,
            height: 8,
        },
        jpeg::Colour::Rgb,
    );
    let photo = jpeg::insert(&tiny, &[note, listing, app2.clone()].concat());
    let trailer = samsung(&[(0x0A30, "MotionPhoto_Data", &video())]);
    let pairs =
        mpf_styles().map(|style| [jpeg::mpf_pair(&photo, &tiny, style), trailer.clone()].concat());
    let others = [
        progressive(&app2, &[]),
        with_idot(&[], &iccp),
        [apng(&iccp), trailer].concat(),
    ];
    pairs.into_iter().chain(others).collect()
}
