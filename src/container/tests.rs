//! What the optimizer does not reach: embedding, pixel ranges, colour chunks and narrow sources.

use iccpack_fixtures::jpeg::{self, Mpf, segment};
use iccpack_fixtures::png::{self, chunk};
use iccpack_fixtures::profiles;

use std::io;

use super::*;

fn read(file: &[u8]) -> Container {
    Container::read(&mut &*file, &Limits::default()).unwrap()
}

fn embed(file: &[u8], profile: &[u8]) -> Vec<u8> {
    let container = read(file);
    let mut new = vec![None; container.slots().len()];
    new[0] = Some(container.slots()[0].encoding.encode(&profile.into()));
    container.splice(&new).unwrap().apply(file)
}

fn pixels(file: &[u8]) -> Vec<u8> {
    let bytes = |range: &Range<u64>| &file[range.start as usize..range.end as usize];
    read(file)
        .pixel_ranges()
        .iter()
        .flat_map(bytes)
        .copied()
        .collect()
}

/// A source that gives no more than it is asked for, and counts that.
struct Grudging<'a> {
    file: &'a [u8],
    given: usize,
}

impl Source for Grudging<'_> {
    fn size(&self) -> u64 {
        self.file.len() as u64
    }

    fn bytes_at(&mut self, offset: u64, wanted: usize) -> io::Result<&[u8]> {
        let rest = self.file.get(offset as usize..).unwrap_or_default();
        self.given += wanted.min(rest.len());
        Ok(&rest[..wanted.min(rest.len())])
    }
}

/// The container, and how many bytes it took to read it.
fn read_grudgingly(file: &[u8]) -> (Container, usize) {
    let mut source = Grudging { file, given: 0 };
    let container = Container::read(&mut source, &Limits::default());
    (container.unwrap(), source.given)
}

#[test]
fn the_end_marker_is_found_however_the_reads_fall() {
    let image = jpeg::embed(&jpeg::rgb(), &profiles::srgb().build());
    for extra in 0..4200 {
        let scan = &image[..image.len() - 2];
        let file = [scan, &vec![0x11; extra], b"\xff\xd9 and more"].concat();
        let (container, _) = read_grudgingly(&file);
        assert!(
            container.obstacles()[0].detail.starts_with("9 bytes"),
            "{extra}"
        );
    }
}

#[test]
fn png_data_is_stepped_over() {
    let image = png::embed(&png::rgb(), &profiles::display_p3().build());
    let (head, end) = image.split_at(image.len() - 12);
    let file = [head, &chunk(b"IDAT", &[0; 1 << 16]).repeat(20), end].concat();
    let (container, given) = read_grudgingly(&file);
    assert!(container.profile().is_ok() && given < 1000);
    assert_eq!(container.pixel_ranges().len(), 2);
}

#[test]
fn a_profile_is_added_after_exif_and_the_index_grows_with_it() {
    let profile = profiles::cmyk().build();
    let image = jpeg::insert(&jpeg::cmyk(), &segment(0xE1, b"Exif\0\0"));
    let style = Mpf {
        after_profile: true,
        ..Mpf::default()
    };
    let pair = |first: &[u8]| jpeg::mpf_pair(first, &jpeg::gray(), style);
    assert!(embed(&pair(&image), &profile) == pair(&jpeg::embed(&image, &profile)));
}

#[test]
fn embedding_replaces_damaged_profiles() {
    let (old, new) = (profiles::srgb().build(), profiles::display_p3().build());
    let twice = jpeg::embed(&jpeg::embed(&jpeg::rgb(), &old), &old);
    assert_eq!(embed(&twice, &new), jpeg::embed(&jpeg::rgb(), &new));
    let twice = png::embed(&png::embed(&png::rgb(), &old), &old);
    assert_eq!(embed(&twice, &new), embed(&png::rgb(), &new));
}

#[test]
fn an_added_profile_takes_over_from_srgb_alone() {
    let profile = profiles::display_p3().build();
    let chunks = [
        chunk(b"cICP", &[12, 13, 0, 1]),
        chunk(b"sRGB", &[1]),
        chunk(b"gAMA", &45_455_u32.to_be_bytes()),
        chunk(
            b"cHRM",
            [1_u32, 2, 3, 4, 5, 6, 7, 8]
                .map(u32::to_be_bytes)
                .as_flattened(),
        ),
    ];
    let file = png::insert(&png::rgb(), &chunks.concat());
    let colour = ColourCodes {
        cicp: Some([12, 13, 0, 1]),
        nclx: None,
        iccp_names_pq: false,
        srgb: Some(1),
        gama: Some(45_455),
        chrm: Some([1, 2, 3, 4, 5, 6, 7, 8]),
    };
    assert_eq!(read(&file).colour_codes(), &colour);
    let result = read(&embed(&file, &profile));
    assert_eq!(result.profile(), Ok(&profile[..]));
    assert_eq!(
        result.colour_codes(),
        &ColourCodes {
            srgb: None,
            ..colour
        }
    );
}

#[test]
fn a_short_chunk_is_lengthened_to_92_bytes() {
    let profile = [0; 132];
    let container = read(&embed(&png::rgb(), &profile));
    assert_eq!(container.slots()[0].stored_len, 12 + 92);
    assert_eq!(container.profile(), Ok(&profile[..]));
}

#[test]
fn a_jpeg_holds_255_segments() {
    let profile = vec![0; 255 * jpeg::ICC_PART + 1];
    let splice = |profile: &[u8]| read(&jpeg::rgb()).splice(&[Some(profile.into())]);
    assert_eq!(splice(&profile[1..]).unwrap().growth(), 255 * 65_537);
    assert_eq!(splice(&profile).unwrap_err().reason, Reason::OverLimit);
}

#[test]
fn pixel_ranges_hold_what_a_decoder_needs_and_no_metadata() {
    let profile = profiles::srgb().build();
    for image in [jpeg::rgb(), png::rgb()] {
        assert_eq!(read(&image).dimensions(), Some((128, 48)));
        assert_eq!(pixels(&embed(&image, &profile)), pixels(&image));
        let mut changed = image.clone();
        changed[image.len() - 20] ^= 1;
        assert_ne!(pixels(&changed), pixels(&image));
    }
    let as_rgb = segment(0xEE, b"Adobe\0\x64\0\0\0\0\0");
    assert_ne!(
        pixels(&jpeg::insert(&jpeg::rgb(), &as_rgb)),
        pixels(&jpeg::rgb())
    );
    let transparent = chunk(b"tRNS", &[0; 6]);
    assert_ne!(
        pixels(&png::insert(&png::rgb(), &transparent)),
        pixels(&png::rgb())
    );
}

#[test]
fn the_after_check_catches_an_offset_that_did_not_follow() {
    let offset = pointer::Pointer {
        field: 10,
        order: pointer::Order::Big,
        base: 4,
        value: 100,
        confirmed: true,
    };
    let edits = vec![Edit::new(20..30, []), offset.patch(&[]).unwrap()];
    assert_eq!(
        offset.check(&Splice::new(edits)).unwrap_err().reason,
        Reason::Pointer
    );
}

#[test]
fn no_chunk_has_a_length_at_which_libpng_sees_extra_data() {
    let container = read(&png::rgb());
    let data_len = |stream_len: usize| {
        let splice = container.splice(&[Some(vec![0; stream_len].into())]);
        splice.unwrap().growth() - 12
    };
    assert_eq!(
        [1100, 1101, 1108, 1109].map(data_len),
        [1105, 1114, 1114, 1114]
    );
}
