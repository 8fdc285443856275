//! From a seekable reader to a writer.

use std::io::{self, Cursor};

use iccpack::{Format, Optimizer, Options, Reason};
use iccpack_fixtures::files;

#[test]
fn a_stream_gives_what_a_buffer_does() {
    let optimizer = Optimizer::default();
    for (name, file) in files().into_iter().chain([("text", b"words".to_vec())]) {
        let (mut input, mut output) = (Cursor::new(&file), Vec::new());
        input.set_position(3);
        let report = optimizer.optimize_stream(input, &mut output).unwrap();
        let outcome = optimizer.optimize(&file);
        assert_eq!(report, outcome.report(), "{name}");
        assert!(output == *outcome.or_original(&file), "{name}");
    }
}

#[test]
fn a_failed_write_is_an_error() {
    let input = std::fs::File::open("fixtures/srgb.jpg").unwrap();
    let written = Optimizer::default().optimize_stream(input, &mut [0; 100][..]);
    assert_eq!(written.unwrap_err().kind(), io::ErrorKind::WriteZero);
}

#[test]
fn only_the_chosen_formats_change() {
    let mut options = Options::default();
    options.formats = vec![Format::Png];
    let optimizer = Optimizer::new(options);
    let kept = |name| {
        let input = std::fs::File::open(format!("fixtures/{name}")).unwrap();
        let report = optimizer.optimize_stream(input, io::sink()).unwrap();
        report.kept.map(|why| why.reason)
    };
    assert_eq!(
        ["srgb.png", "srgb.jpg"].map(kept),
        [None, Some(Reason::UnsupportedFormat)]
    );
}
