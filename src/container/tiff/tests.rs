//! What the public interface does not show, or only with gigabytes.

use std::ops::Range;

use iccpack_fixtures::Picture;
use iccpack_fixtures::tiff::{Directory, Style, Value};

use super::rewriter::{Place, Tiff};
use super::*;
use crate::container::{Exif, Rewriter};

fn page() -> Directory {
    Directory::rgb(Picture::default())
}

fn read(style: Style, pages: &[Directory]) -> Container {
    Container::read(&mut &style.build(pages)[..], &Limits::default()).unwrap()
}

#[test]
fn the_first_page_gives_the_size_and_the_exif() {
    let interop = Directory::default().with(1, Value::Bytes(2, b"R03\0".into()));
    let exif = Directory::default()
        .short(40961, 0xFFFF)
        .child(40965, interop);
    let turned = page().short(274, 6).child(34665, exif);
    let other = page().short(256, 7);
    for style in Style::all() {
        let container = read(style, &[turned.clone(), other.clone()]);
        let Exif {
            orientation,
            says_adobe_rgb,
        } = container.exif();
        assert_eq!((orientation, says_adobe_rgb), (Some(6), true));
        assert_eq!(container.dimensions(), Some((128, 48)));
        assert_eq!(
            read(style, &[other.clone(), turned.clone()]).exif(),
            Exif::default()
        );
    }
}

#[test]
fn channels_leave_out_alpha_and_look_through_a_palette() {
    let channels = |photometric, samples| {
        let page = page()
            .short(262, photometric)
            .short(277, samples)
            .short(338, 2);
        read(Style::default(), &[page]).channels()
    };
    let found = [
        channels(1, 2),
        channels(3, 2),
        channels(2, 4),
        channels(5, 5),
    ];
    assert_eq!(found, [1, 3, 3, 4].map(Some));
}

#[test]
fn where_the_pixels_cannot_be_found_the_whole_file_stands_for_them() {
    let pages = [page().without(279)];
    let size = Style::default().build(&pages).len() as u64;
    assert_eq!(
        read(Style::default(), &pages).pixel_ranges(),
        [Range {
            start: 0,
            end: size
        }]
    );
}

#[test]
fn only_a_bigtiff_may_grow_past_4_gib() {
    let growth = |header: &[u8]| {
        let tiff = Tiff {
            flavour: Flavour::of(header).unwrap(),
            size: u64::from(u32::MAX) - 100,
            places: vec![Place {
                slot: 0,
                range: 16..216,
                counts: Vec::new(),
            }],
            offsets: Vec::new(),
        };
        let splice = tiff.splice(&[Some([0; 401].into())]);
        splice
            .map(|splice| splice.growth())
            .map_err(|refusal| refusal.reason)
    };
    assert_eq!(growth(b"II*\0"), Err(Reason::OverLimit));
    assert_eq!(growth(b"II+\0"), Ok(208));
}
