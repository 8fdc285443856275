//! `verify`, on pairs of files in memory.

mod derived;
mod descriptions;
mod framing;
mod pixels;
mod scene;
mod unjudged;
mod viewer;

use iccpack::{Cause, Reason, Verdict, VerifyOptions, verify};
use iccpack_fixtures::{Picture, png};
use jpeg_encoder::{ColorType, Encoder};

fn check(before: &[u8], after: &[u8]) -> Verdict {
    verify(before, after, &VerifyOptions::default())
}

fn check_within(before: &[u8], after: &[u8], max: f64, mean: Option<f64>) -> Verdict {
    let mut options = VerifyOptions::default();
    (options.max_delta_e, options.mean_delta_e) = (max, mean);
    verify(before, after, &options)
}

fn derived_options() -> VerifyOptions {
    let mut options = VerifyOptions::default();
    options.derived = true;
    options
}

fn check_derived(source: &[u8], result: &[u8]) -> Verdict {
    verify(source, result, &derived_options())
}

#[track_caller]
fn looks_like(verdict: Verdict, cause: Cause) -> Verdict {
    assert_eq!(verdict.cause, Some(cause), "{verdict:#?}");
    fails(verdict, Reason::ColourShift)
}

#[track_caller]
fn passes(verdict: Verdict) -> Verdict {
    assert!(verdict.passed && verdict.failure.is_none(), "{verdict:#?}");
    verdict
}

#[track_caller]
fn fails(verdict: Verdict, reason: Reason) -> Verdict {
    let found = verdict.failure.as_ref().map(|failure| failure.reason);
    assert!(!verdict.passed && found == Some(reason), "{verdict:#?}");
    verdict
}

/// A PNG of one row. `kind` is the colour type of IHDR.
fn row_png(width: u32, depth: u8, kind: u8, row: &[u8]) -> Vec<u8> {
    let header = [
        &width.to_be_bytes()[..],
        &[0, 0, 0, 1, depth, kind, 0, 0, 0],
    ]
    .concat();
    let data = png::zlib(&[&[0], row].concat(), 6);
    let chunks = [(b"IHDR", header), (b"IDAT", data), (b"IEND", vec![])];
    let chunks = chunks.map(|(kind, data)| png::chunk(kind, &data));
    [b"\x89PNG\r\n\x1a\n".to_vec(), chunks.concat()].concat()
}

fn with_chunk(file: &[u8], kind: &[u8; 4], data: &[u8]) -> Vec<u8> {
    png::insert(file, &png::chunk(kind, data))
}

fn fine_jpeg(samples: &[u8], kind: ColorType, progressive: bool) -> Vec<u8> {
    let (mut file, Picture { width, height }) = (Vec::new(), Picture::default());
    let mut encoder = Encoder::new(&mut file, 100);
    encoder.set_progressive(progressive);
    encoder.encode(samples, width, height, kind).unwrap();
    file
}
