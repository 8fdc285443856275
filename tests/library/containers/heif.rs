//! AVIF and HEIF files that shrink, and what is listed in them.

use iccpack::{Limits, ProfileRole, embed, extract};
use iccpack_fixtures::heif::*;

use super::*;

/// `build` is given a profile, and then its shrunk form.
#[track_caller]
pub(super) fn assert_shrinks(build: impl Fn(&[u8]) -> Vec<u8>) {
    assert_shrinks_with(|_| {}, build);
}

#[track_caller]
pub(super) fn assert_shrinks_with(set: impl Fn(&mut Options), build: impl Fn(&[u8]) -> Vec<u8>) {
    let output = optimize(set, &build(&srgb())).unwrap();
    assert_same(&output, &build(&small(&srgb())));
}

fn small(profile: &[u8]) -> Vec<u8> {
    embedded(&shrunk(&jpeg::embed(&jpeg::rgb(), profile)))
}

pub(super) fn photo(profile: &[u8]) -> Item {
    Item::rgb().with(colr(profile))
}

fn roles(file: &[u8]) -> Vec<ProfileRole> {
    let profiles = OPTIMIZER.inspect(file).unwrap().profiles;
    profiles.iter().map(|profile| profile.role).collect()
}

#[test]
fn every_size_and_offset_follows_in_every_layout() {
    let small = small(&srgb());
    for style in Style::all() {
        assert_becomes(&intricate(&srgb(), style), &intricate(&small, style));
    }
}

#[test]
fn the_brand_names_the_format() {
    assert_shrinks(avif);
    assert_shrinks(heic);
    let format = |file: Vec<u8>| OPTIMIZER.inspect(&file).unwrap().format;
    assert_eq!([avif(&srgb()), heic(&srgb())].map(format), ["avif", "heif"]);
}

#[test]
fn a_restricted_profile_keeps_its_type() {
    let restricted = |profile: &[u8]| iso_box(b"colr", &[b"rICC", profile].concat());
    assert_shrinks(|profile| File::of([Item::rgb().with(restricted(profile))]).build());
}

#[test]
fn a_sequence_needs_no_still_image() {
    let sequence = |profile: &[u8]| {
        let tracks = vec![photo(profile).into()];
        File {
            tracks,
            ..File::default()
        }
        .build()
    };
    assert_shrinks(sequence);
    assert_eq!(extract(&sequence(&srgb()), &Limits::default()), Ok(srgb()));
}

#[test]
fn a_grid_has_the_profile_of_its_tiles() {
    let [grid, left, right] = grid();
    let file = File::of([grid, left.with(colr(&srgb())), right.with(colr(&srgb()))]).build();
    assert_eq!(extract(&file, &Limits::default()), Ok(srgb()));
    assert_eq!(roles(&file), [ProfileRole::Picture]);
}

#[test]
fn each_shown_image_has_its_own_profile_shrunk() {
    let (p3, adobe) = (
        profiles::display_p3().build(),
        profiles::adobe_like().build(),
    );
    let file = |[main, thumbnail, page]: [&[u8]; 3]| {
        File::of([
            photo(main),
            photo(thumbnail).refers(b"thmb", &[1]),
            photo(page),
        ])
        .build()
    };
    let input = file([&srgb(), &p3, &adobe]);
    assert_eq!(
        roles(&input),
        [
            ProfileRole::Picture,
            ProfileRole::Thumbnail,
            ProfileRole::Page
        ]
    );
    assert_becomes(
        &input,
        &file([&small(&srgb()), &small(&p3), &small(&adobe)]),
    );
}

#[test]
fn the_profiles_of_gain_maps_depth_maps_and_mattes_are_listed_and_stay() {
    use ProfileRole::{Auxiliary, GainMap, Picture};
    let file = |profile: &[u8]| {
        let own = || photo(&srgb());
        let mut file = File::of([
            photo(profile),
            Item::new(b"tmap", b"parameters")
                .with(colr(&srgb()))
                .refers(b"dimg", &[1, 3]),
            Item::new(b"grid", &[0, 0, 0, 0, 0, 128, 0, 48]).refers(b"dimg", &[4]),
            own(),
            own().auxiliary(APPLE_GAIN_MAP),
            own().auxiliary(DEPTH),
            own().auxiliary("urn:com:apple:photo:2018:aux:portraiteffectsmatte"),
        ]);
        file.style.repeats_properties = true;
        file.build()
    };
    assert_shrinks(file);
    assert_eq!(
        roles(&file(&srgb())),
        [Picture, GainMap, GainMap, GainMap, Auxiliary, Auxiliary]
    );
}

#[test]
fn a_box_that_the_picture_shares_with_a_gain_map_is_the_pictures() {
    assert_shrinks(|profile| {
        File::of([photo(profile), photo(profile).auxiliary(APPLE_GAIN_MAP)]).build()
    });
}

#[test]
fn an_empty_or_broken_profile_stays_beside_one_that_shrinks() {
    for other in [&b""[..], b"no profile"] {
        assert_shrinks(|profile| File::of([photo(profile), photo(other)]).build());
    }
    assert_kept(&avif(b""), Reason::NoProfile, "");
}

#[test]
fn embed_replaces_every_copy_of_the_pictures_profile() {
    let larger = profiles::rgb_lut().build();
    for style in Style::all().into_iter().step_by(7) {
        let output = embed(&intricate(&srgb(), style), &larger, &Options::default());
        assert_same(&output.unwrap(), &intricate(&larger, style));
    }
}

#[test]
fn embed_says_why_it_cannot_add_a_profile() {
    let refusal = embed(
        &File::of([Item::rgb()]).build(),
        &srgb(),
        &Options::default(),
    )
    .unwrap_err();
    assert_eq!(refusal.reason, Reason::UnsupportedFormat);
    assert!(refusal.detail.contains("but not added"), "{refusal}");

    let gray = File::of([Item::gray().with(colr(&profiles::gray().build()))]).build();
    let refusal = embed(&gray, &srgb(), &Options::default()).unwrap_err();
    assert_eq!(refusal.reason, Reason::ProfileMismatch);
}

#[test]
fn a_base_within_the_profile_still_leads_to_the_data() {
    let mut file = File::of([photo(&srgb())]);
    file.style.addressing = Addressing::EarlyBase;
    let mut file = file.build();
    let (base, data) = (
        odd::find(&file, b"acsp") + 2000,
        odd::find(&file, b"mdat") + 4,
    );
    let field = odd::find(&file, b"iloc") + 18;
    file[field..][..4].copy_from_slice(&words(&[base as u32]));
    file[field + 6..][..4].copy_from_slice(&words(&[(data - base) as u32]));
    assert!(shrunk(&file).len() < file.len() - 500);
}
