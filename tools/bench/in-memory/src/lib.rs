//! A generated tree of images that costs about as much to optimize as a real one.
//!
//! It follows a sample of tagged images from public repositories: 1,149 files with 301 distinct
//! profiles. Of these files, 18 had table profiles, which took 7.0 MB; the others' took 2.5 MB.

mod pixels;
mod profiles;

use fastrand::Rng;
use iccpack_fixtures::{jpeg, png};

use pixels::{Format, Pictures};

const FILES: usize = 1149;
const DISTINCT_PROFILES: usize = 301;

/// The name and contents of each file. They are the same on every run.
pub fn tree() -> impl Iterator<Item = (String, Vec<u8>)> {
    let mut rng = Rng::with_seed(1);
    let mut pictures = Pictures::default();
    let all = profile_of_each_file(&mut rng).into_iter().enumerate();
    all.map(move |(number, (kind, profile))| {
        let channels = match &profile[16..20] {
            b"GRAY" => 1,
            b"CMYK" => 4,
            _ => 3,
        };
        if channels < 4 && rng.u8(..3) == 0 {
            let image = png::embed(pictures.any(Format::Png, channels, &mut rng), &profile);
            (format!("{number:04}-{kind}.png"), image)
        } else {
            let image = jpeg::embed(pictures.any(Format::Jpeg, channels, &mut rng), &profile);
            (format!("{number:04}-{kind}.jpg"), image)
        }
    })
}

fn profile_of_each_file(rng: &mut Rng) -> Vec<(&'static str, Vec<u8>)> {
    let tables = profiles::with_tables(rng);
    let curves = Vec::from_iter((tables.len()..DISTINCT_PROFILES).map(|_| profiles::rare(rng)));
    let repeated = |(kind, profile, files)| std::iter::repeat_n((kind, profile), files);
    let mut all = Vec::from_iter(tables.into_iter().flat_map(repeated));
    let common = profiles::common();
    // Most profiles occur once, and a few make up the rest.
    all.extend(curves.into_iter().skip(common.len()));
    let shares = Vec::from_iter(common.into_iter().flat_map(repeated));
    all.extend(shares.into_iter().cycle().take(FILES - all.len()));
    rng.shuffle(&mut all);
    all
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn the_profiles_are_as_many_and_as_large_as_in_the_sample() {
        let all = profile_of_each_file(&mut Rng::with_seed(1));
        assert_eq!(all.len(), FILES);
        assert_eq!(HashSet::<_>::from_iter(&all).len(), DISTINCT_PROFILES);
        let (tables, curves): (Vec<_>, Vec<_>) = all
            .into_iter()
            .map(|(_, profile)| profile)
            .partition(|profile| profile[..300].windows(4).any(|tag| tag == b"A2B0"));
        assert_eq!(tables.len(), 18);
        assert!((6_500_000..7_500_000).contains(&tables.concat().len()));
        assert!((2_300_000..2_700_000).contains(&curves.concat().len()));
    }
}
