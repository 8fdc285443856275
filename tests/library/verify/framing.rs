//! Thumbnails that are cropped, padded or turned, or that show something else.

use iccpack::{Cause, Ignore, Reason, verify};
use iccpack_fixtures::{jpeg, profiles};

use super::scene::{Photo, WHOLE, with_orientation};
use super::{check_derived, derived_options, fails, looks_like, passes};

/// Wider than a miniature, and by no whole factor.
fn source() -> Vec<u8> {
    tagged(&Photo::scene(1, WHOLE, [603, 402]))
}

fn tagged(photo: &Photo) -> Vec<u8> {
    jpeg::embed(&photo.jpeg(), &profiles::display_p3().build())
}

fn framed(photo: &Photo, size: [usize; 2], [left, top]: [usize; 2]) -> Photo {
    Photo::from_fn(size, |x, y| {
        match [x.wrapping_sub(left), y.wrapping_sub(top)] {
            [x, y] if x < photo.size[0] && y < photo.size[1] => photo.at(x, y),
            _ => [255; 3],
        }
    })
}

#[test]
fn a_crop_a_stretch_and_padding_are_aligned_with_or_without_a_bug() {
    let (source, small) = (source(), Photo::scene(1, WHOLE, [120, 80]));
    for result in [
        Photo::scene(1, [0.07, 0.0, 2.0 / 3.0, 1.0], [100, 100]),
        Photo::scene(1, [0.51, 0.13, 0.4, 0.45], [120, 90]),
        Photo::scene(1, WHOLE, [90, 120]),
        framed(&small, [120, 120], [0, 20]),
        framed(&small, [150, 130], [11, 31]),
    ] {
        passes(check_derived(&source, &tagged(&result)));
        looks_like(
            check_derived(&source, &result.jpeg()),
            Cause::ProfileDropped,
        );
    }
}

#[test]
fn a_note_says_where_the_crop_lies() {
    let result = Photo::scene(1, [1.0 / 3.0, 0.0, 2.0 / 3.0, 1.0], [100, 100]);
    let notes = passes(check_derived(&source(), &tagged(&result))).notes;
    assert_eq!(
        notes,
        ["after: cropped; it shows about 402 × 402 pixels at 201, 0"]
    );
}

#[test]
fn what_cannot_be_aligned_gets_no_verdict_on_its_colours() {
    let source = source();
    for result in [
        Photo::scene(2, WHOLE, [120, 80]),
        Photo::from_fn([120, 80], |_, _| [0; 3]),
        framed(
            &Photo::scene(1, [0.0, 0.0, 0.5, 0.5], [90, 60]),
            [120, 120],
            [15, 30],
        ),
    ] {
        let verdict = fails(
            check_derived(&source, &tagged(&result)),
            Reason::CannotAlign,
        );
        assert_eq!((verdict.cause, verdict.delta_e), (None, None));
    }
}

#[test]
fn a_plain_colour_is_judged_without_edges() {
    let plain = |size, colour| Photo::from_fn(size, |_, _| colour).png();
    let source = plain([300, 200], [200, 60, 50]);
    passes(check_derived(&source, &plain([40, 40], [200, 60, 50])));
    looks_like(
        check_derived(&source, &plain([60, 40], [50, 60, 200])),
        Cause::ChannelSwap,
    );
}

#[test]
fn orientation_may_be_kept_or_applied_but_not_lost_or_both() {
    let source = with_orientation(&source(), 6);
    let small = Photo::scene(1, WHOLE, [120, 80]);
    let [stored, upright] = [tagged(&small), tagged(&small.clockwise())];
    passes(check_derived(&source, &upright));
    passes(check_derived(&source, &with_orientation(&stored, 6)));
    for (result, cause) in [
        (&stored, Cause::OrientationLost),
        (&with_orientation(&upright, 6), Cause::OrientationTwice),
    ] {
        assert_eq!(
            fails(check_derived(&source, result), Reason::OrientationChanged).cause,
            Some(cause)
        );
    }

    let mut options = derived_options();
    options.ignore = vec![Ignore::Orientation];
    passes(verify(&source, &stored, &options));
    looks_like(
        verify(&source, &small.jpeg(), &options),
        Cause::ProfileDropped,
    );
}

#[test]
fn no_size_causes_a_panic() {
    let sizes = [[1, 1], [2, 3], [1, 700], [5000, 2]];
    let files = sizes.map(|size| Photo::scene(1, WHOLE, size).png());
    for (source, result) in [(0, 1), (1, 0), (2, 3), (3, 0), (0, 2)] {
        let verdict = check_derived(&files[source], &files[result]);
        assert_eq!(verdict.passed, verdict.failure.is_none());
    }
}
