//! Where tags lie, in the input and in the result.

use iccpack::Layout;
use iccpack::Level::{Exact, Lossless};
use iccpack_fixtures::lut::{Grid, Stages};
use iccpack_fixtures::{profiles, tag};

use super::*;

fn overlaps(profile: &[u8]) -> bool {
    let mut spans: Vec<_> = rows(profile)
        .into_iter()
        .map(|(_, span)| (span.start, span.end))
        .collect();
    spans.sort_unstable();
    spans.dedup();
    spans.windows(2).any(|pair| pair[0].1 > pair[1].0)
}

fn laid_out(profile: &[u8], layout: Layout) -> Vec<u8> {
    let new = shrunk(profile, with(Exact, |options| options.layout = layout)).data;
    assert!(
        rows(&new)
            .iter()
            .all(|(_, span)| span.start % 4 == 0 && !span.is_empty())
    );
    assert_eq!(number(&new, 0), new.len());
    new
}

#[test]
fn only_v2_overlaps_unless_asked() {
    let v2 = profiles::srgb().build();
    assert!(overlaps(&laid_out(&v2, Layout::Auto)));
    assert!(!overlaps(&laid_out(&v2, Layout::Strict)));

    let colorant = profiles::display_p3().get(b"rXYZ").to_vec();
    let v4 = profiles::display_p3()
        .tag(b"acme", [colorant, vec![7]].concat())
        .build();
    let (auto, asked) = (laid_out(&v4, Layout::Auto), laid_out(&v4, Layout::Overlap));
    assert!(!overlaps(&auto) && overlaps(&asked));
    assert_eq!((auto.len() % 4, asked.len() + 20), (0, auto.len()));
}

#[test]
fn wildcards_leave_both_texts_well_formed() {
    let new = laid_out(&profiles::adobe_like().build(), Layout::Auto);
    let (desc, cprt) = (find(&new, "desc").unwrap(), find(&new, "cprt").unwrap());
    let whole = tag::desc("Wide RGB, gamma 2.2");
    let defined = whole.len() - 67;
    assert_eq!(
        (desc.len(), &desc[..defined]),
        (whole.len(), &whole[..defined])
    );
    assert!(
        desc[defined..].iter().any(|&byte| byte != 0),
        "nothing lies in the filler"
    );
    let [b't', b'e', b'x', b't', 0, 0, 0, 0, words @ .., 0] = cprt else {
        panic!("{cprt:?}")
    };
    assert!(words.iter().all(|byte| (b' '..=b'~').contains(byte)));
}

#[test]
fn a_grid_never_ends_the_profile() {
    let curves = vec![tag::curv(&[]); 3];
    let grid = Some(Grid::sample(2, |rgb: [f64; 3]| rgb));
    let mut table = Stages {
        a: curves.clone(),
        b: curves,
        grid,
        ..Stages::default()
    }
    .mab();
    // Point the tag at a copy of its grid, at its very end.
    let (start, end) = (number(&table, 24), table.len());
    table.extend_from_within(start..start + 20 + 48);
    table[24..28].copy_from_slice(&(end as u32).to_be_bytes());
    let old = profiles::rgb_lut()
        .without(b"B2A0")
        .tag(b"A2B0", table)
        .build();
    for layout in [Layout::Auto, Layout::Overlap] {
        let new = laid_out(&old, layout);
        let (_, span) = rows(&new)
            .into_iter()
            .find(|(name, _)| *name == "A2B0")
            .unwrap();
        assert!(span.end + 2 <= new.len());
    }
}

/// The same tags, each after one spare byte, with padding after the declared end.
fn scattered(profile: &[u8]) -> Vec<u8> {
    let mut out = profile[..132 + 12 * number(profile, 128)].to_vec();
    for (row, (_, span)) in rows(profile).into_iter().enumerate() {
        out.push(0xEE);
        let offset = out.len() as u32;
        out[136 + 12 * row..][..4].copy_from_slice(&offset.to_be_bytes());
        out.extend(&profile[span]);
    }
    let size = out.len() as u32;
    out[..4].copy_from_slice(&size.to_be_bytes());
    [out, vec![0; 100]].concat()
}

#[test]
fn the_layout_of_the_input_makes_no_difference() {
    let plain = profiles::srgb().build();
    let packed = shrunk(&plain, at(Exact)).data;
    assert_eq!(shrunk(&scattered(&plain), at(Exact)).data, packed);
    // The overlap in `packed` is found again from its tags' bytes alone.
    assert_eq!(
        shrunk(&scattered(&packed), at(Lossless)).data.len(),
        packed.len()
    );
}
