//! The promises, on AVIF files put together and then damaged at random.

use iccpack_fixtures::heif::*;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::heif::photo;
use super::properties::{Damage, run};
use super::*;

/// Sound files: pages, thumbnails, depth maps and tracks with any of three profiles, in any style.
fn sound_file() -> impl Strategy<Value = Vec<u8>> {
    let profiles = [
        profiles::srgb(),
        profiles::display_p3(),
        profiles::adobe_like(),
    ];
    let tagged = select(Vec::from(profiles.map(|profile| photo(&profile.build()))));
    let other = (tagged.clone(), 0..3).prop_map(|(item, role)| match role {
        0 => item.refers(b"thmb", &[1]),
        1 => item.auxiliary(DEPTH),
        _ => item,
    });
    let motion = select(vec![None, Some(Motion::Beside), Some(Motion::Within)]);
    let parts = (
        vec(other, 0..4),
        vec(tagged.prop_map(Track::from), 0..2),
        motion,
        select(Style::all()),
    );
    parts.prop_map(|(others, tracks, motion, style)| {
        let items = [vec![photo(&srgb())], others].concat();
        File {
            items,
            tracks,
            motion,
            style,
        }
        .build()
    })
}

#[test]
fn sound_files_shrink_and_keep_their_pixels() {
    let optimizer = optimizer(|options| options.check_pixels = cfg!(feature = "avif"));
    run(60, sound_file(), |file| {
        promises::check(&optimizer, &file).expect("the file was kept");
    });
}

#[test]
fn damaged_files_are_kept_or_shrunk_and_nothing_else() {
    let optimizer = optimizer(|options| options.allow_trailer = true);
    let profile = profiles::adobe_like().build();
    let files = Vec::from_iter(
        Style::all()
            .into_iter()
            .map(|style| intricate(&profile, style)),
    );
    let shrunk = std::cell::Cell::new(0);
    let damage = vec((any::<Index>(), Damage::any()), 1..4);
    run(2000, (select(files), damage), |(mut file, damage)| {
        // Damage to the coded pictures would tell nothing.
        let start = odd::find(&file, b"meta") - 4;
        let len = file[start..]
            .windows(4)
            .rposition(|kind| kind == b"stsz")
            .unwrap()
            + 80;
        for (at, damage) in damage {
            let at = (start + at.index(len)).min(file.len());
            damage.apply(&mut file, at);
        }
        shrunk.set(shrunk.get() + usize::from(promises::check(&optimizer, &file).is_some()));
    });
    assert!(
        (200..1900).contains(&shrunk.get()),
        "{} files shrank",
        shrunk.get()
    );
}
