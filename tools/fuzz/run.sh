#!/bin/sh
# Runs each fuzz target for some seconds, on stable Rust. Needs `cargo install cargo-fuzz`.
#
#     tools/fuzz/run.sh SECONDS [TARGET...]
#
# A target starts from what earlier runs left in corpus/TARGET, and from the seeds below.
# Finds go to artifacts/TARGET, and make the exit status 1.
set -eu

seconds=${1:?usage: run.sh SECONDS [TARGET...]}
shift
cd "$(dirname "$0")"
[ $# -gt 0 ] || set -- $(cargo fuzz list --fuzz-dir .)

cargo run --quiet --manifest-path ../fixtures/Cargo.toml --example fuzz_seeds -- corpus
mkdir -p corpus/text corpus/url corpus/xml corpus/xsd
cp ../../tests/golden/text-* corpus/text
cp ../../tests/golden/*.xsd corpus/xsd
cp ../../tests/golden/xml-v1.bin corpus/xml
split -l 1 ../../tests/golden/xml-v1.txt corpus/xml/seed-
printf %s "$(head -n 1 ../../tests/golden/url-v1-image.txt)" > corpus/url/seed
mkdir -p corpus/hint_decode corpus/hint_encode
tail -c +4 ../../tests/golden/hint-v1.bin > corpus/hint_decode/seed
tar cf corpus/hint_encode/seed -C ../../fixtures gray.jpg gray.png
mkdir -p corpus/list corpus/undo_log corpus/verify
printf 'a/x.jpg\r\nb.png\n' > corpus/list/seed
for v in 1 2; do cp "../../tests/golden/undo-log-v$v/log" "corpus/undo_log/seed-$v"; done
cp corpus/heif/seed-* corpus/jpeg/seed-* corpus/png/seed-* corpus/verify
cp corpus/tiff/seed-* corpus/webp/seed-* corpus/verify

failed=
for target; do
    mkdir -p "corpus/$target"
    dictionary=
    [ ! -f "fuzz_targets/$target.dict" ] || dictionary="-dict=fuzz_targets/$target.dict"
    cargo fuzz run --fuzz-dir . --sanitizer none "$target" -- $dictionary \
        -max_total_time="$seconds" -max_len=16384 -timeout=60 -print_final_stats=1 ||
        failed="$failed $target"
done
[ -z "$failed" ] || { echo "failed:$failed" >&2; exit 1; }
