#!/bin/bash
# Installs the committed HEAD in each documented way, outside the checkout, and has each shrink a
# photo. The wheel and the npm tarball are installed and run with no Rust on the path.
# Each is a release build. Set CARGO_TARGET_DIR to keep what they build for the next time.
#
#   tools/check-installs.sh [cargo-git] [cargo-crate] [pip-wheel] [pip-git] [npm-tarball]
set -euo pipefail

checkout=$(git -C "$(dirname "$0")" rev-parse --show-toplevel)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$scratch/target}
cd "$scratch"
git init -q clone
git -C clone pull -q "$checkout" HEAD
url=file://$scratch/clone
photo=clone/fixtures/srgb.jpg

without_rust() {
    local path
    path=$(tr : '\n' <<<"$PATH" | while read -r part; do [ -x "$part/cargo" ] || echo "$part"; done)
    PATH=${path//$'\n'/:} "$@"
}

try_command() {
    "$1/bin/iccpack" optimize --level visual "$photo" -o "$1.jpg"
    "$1/bin/iccpack" verify "$photo" "$1.jpg"
}

try_package() {
    "$1/bin/python" - "$photo" "$1.jpg" <<'PYTHON'
import sys
from pathlib import Path

import iccpack

photo = Path(sys.argv[1]).read_bytes()
result = iccpack.optimize(photo, level="visual")
assert iccpack.verify(photo, result.data)
Path(sys.argv[2]).write_bytes(result.data)
PYTHON
    "$1/bin/iccpack" optimize --level visual "$photo" -o - | cmp - "$1.jpg"
    "$1/bin/python" -m iccpack verify "$photo" "$1.jpg"
    "$1/bin/python" -m iccpack.bulk --help >/dev/null
}

cargo-git() {
    cargo install -q --locked --root cargo-git --git "$url" iccpack
    try_command cargo-git
}

cargo-crate() {
    cargo package -q --no-verify --manifest-path clone/Cargo.toml --target-dir packaged -p iccpack
    mkdir crate
    tar -xzf packaged/package/iccpack-*.crate -C crate --strip-components 1
    cargo install -q --locked --root cargo-crate --path crate
    try_command cargo-crate
}

pip-wheel() {
    python3 -m venv pip-wheel
    pip-wheel/bin/pip wheel -q --no-deps --wheel-dir wheels ./clone
    without_rust pip-wheel/bin/pip install -q --no-index wheels/iccpack-*.whl
    without_rust try_package pip-wheel
}

pip-git() {
    python3 -m venv pip-git
    pip-git/bin/pip install -q "git+$url"
    try_package pip-git
}

npm-tarball() {
    local tarball
    tarball=$(npm pack --silent ./clone/tools/node)
    echo '{}' >package.json
    without_rust npm install --silent --offline "./$tarball"
    without_rust node --input-type=module - "$photo" npm-tarball.jpg <<'JAVASCRIPT'
import assert from "node:assert";
import { readFileSync, writeFileSync } from "node:fs";
import { optimize, verify } from "iccpack";

const photo = readFileSync(process.argv[2]);
const { data } = await optimize(photo, { level: "visual" });
assert((await verify(photo, data)).passed);
writeFileSync(process.argv[3], data);
JAVASCRIPT
}

[ $# -gt 0 ] || set -- cargo-git cargo-crate pip-wheel pip-git npm-tarball
for way in "$@"; do
    declare -F "$way" >/dev/null || { echo "there is no install called $way" >&2; exit 2; }
    "$way"
    [ "$(wc -c <"$way.jpg")" -lt "$(wc -c <"$photo")" ]
    cmp "$1.jpg" "$way.jpg"
    echo "$way: ok"
done
