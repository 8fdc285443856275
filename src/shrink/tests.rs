//! Mending what the first release wrote.

use iccpack_fixtures::{Profile as Builder, profiles, tag as tags};

use super::faults::Fault;
use super::*;
use crate::Limits;
use crate::icc::tag;

const BARE: Packaging = Packaging {
    embedded: false,
    size: &<[u8]>::len,
};

fn read(bytes: &[u8]) -> Profile<'_> {
    Profile::read(bytes, &Limits::default()).unwrap()
}

/// The repaired profile, once it is seen to have lost `fault`, kept its colours, and come to rest.
#[track_caller]
fn repaired(old: &Builder, fault: Fault, level: Level) -> Vec<u8> {
    let old = old.build();
    assert_eq!(faults(&read(&old)), [fault]);
    let options = Options {
        level,
        repair: true,
        ..Options::default()
    };
    let new = shrink(&old, &options, &BARE).unwrap();
    assert_eq!((faults(&read(&new.profile)), new.delta_e), (vec![], 0.0));
    let again = shrink(&new.profile, &options, &BARE).unwrap();
    assert!(again.profile == new.profile);
    new.profile
}

#[test]
fn a_short_tag_is_padded_and_a_fitted_profile_is_not_refitted() {
    let old = profiles::srgb()
        .header(52, b"ipk1")
        .tag(b"cprt", tags::text("c"));
    let fault = Fault::ShortTag(tag::COPYRIGHT, 10);
    let new = repaired(&old, fault, Level::Lossless);
    assert_eq!(read(&new).tag(tag::COPYRIGHT), Some(&tags::text("c  ")[..]));

    let new = repaired(&old, fault, Level::Visual);
    assert!(read(&new).header.is_fitted());
    assert_eq!(read(&new).tag(tag::RGB_CURVES[0]), Some(old.get(b"rTRC")));
}

#[test]
fn a_printer_gets_a_gamut_table() {
    let old = profiles::cmyk_with_grids(5, 5).without(b"gamt");
    let new = repaired(&old, Fault::NoGamutTable, Level::Exact);
    assert!(read(&new).tag(tag::GAMUT).unwrap().len() < 1000);
}

#[test]
fn a_name_behind_the_tables_comes_to_the_front() {
    let old = (profiles::cmyk().without(b"desc")).tag(b"desc", tags::desc("Press"));
    repaired(&old, Fault::LateName, Level::Exact);
}

#[test]
fn an_original_with_a_fault_does_not_win_by_being_smaller() {
    let original = profiles::gray().tag(b"cprt", tags::text("")).build();
    let packaging = Packaging {
        embedded: true,
        size: &|bytes| usize::from(bytes != original),
    };
    let new = shrink(&original, &Options::default(), &packaging).unwrap();
    assert_eq!(faults(&read(&new.profile)), []);
}
