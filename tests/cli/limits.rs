//! Each limit has a flag, and refuses before the memory is spent.

use iccpack_fixtures::{png, profiles};

use crate::sandbox::{Ran, Sandbox};

#[test]
fn each_limit_can_be_set() {
    let sandbox = Sandbox::with(&[("a.png", &png::embed(&png::rgb(), &profiles::srgb().build()))]);
    for (flag, too_low, enough) in [
        ("--max-profile-bytes", "3K", "4K"),
        ("--max-inflated-bytes", "3K", "4K"),
        ("--max-tags", "16", "17"),
        ("--max-table-values", "1023", "1024"),
        ("--check-pixels --max-pixels", "6143", "6144"),
    ] {
        let run = |value| {
            sandbox
                .run(&format!("optimize a.png -n {flag} {value}"))
                .exits(0)
        };
        run(too_low).says("a.png: kept (over-limit)");
        run(enough).says("Would shrink 1 of 1");
    }
}

/// A zlib stream of 3 GiB: a profile's header that claims as much, and then zeros.
#[cfg(target_os = "linux")]
fn endless_stream() -> Vec<u8> {
    use flate2::{Compress, Compression, FlushCompress};

    let mut compressor = Compress::new(Compression::best(), true);
    // After a full flush, the blocks that follow stand alone and can be repeated.
    let mut blocks = |bytes: &[u8]| {
        let mut out = Vec::with_capacity(1 << 16);
        compressor
            .compress_vec(bytes, &mut out, FlushCompress::Full)
            .unwrap();
        out
    };
    let mut header = profiles::srgb().build();
    header[..4].copy_from_slice(&(3_u32 << 30).to_be_bytes());
    [blocks(&header), blocks(&[0; 1 << 20]).repeat(3 << 10)].concat()
}

#[cfg(target_os = "linux")]
#[test]
fn a_profile_that_inflates_to_gigabytes_is_refused_in_little_memory() {
    let image = png::insert(&png::rgb(), &png::iccp("big", &endless_stream()));
    assert!(image.len() < 4 << 20);
    let sandbox = Sandbox::with(&[("in/a.png", &image), ("in/b.png", &image)]);
    let limited = sandbox.command_after("ulimit -v 400000", "optimize in -o out --threads 2");
    Ran::of(limited, &[])
        .exits(0)
        .says("in/a.png: kept (over-limit)")
        .says("2 over-limit");
    assert!(sandbox.tree("out") == sandbox.tree("in"));
}
