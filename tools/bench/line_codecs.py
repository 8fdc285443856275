"""Prints the sizes that the url, text and xml codecs reach, beside their peers, as Markdown.

Every result is decoded again and compared with its input. The peers code each line alone, as ours
do. Needs `pip install brotli smaz-py3 unishox2-py3`.
"""

import argparse
import base64
import importlib
import subprocess
import zlib
from collections.abc import Callable
from pathlib import Path
from xml.etree.ElementTree import canonicalize

ROOT = Path(__file__).resolve().parents[2]
Sizes = dict[str, int]

# These have no type stubs.
brotli, smaz, unishox2 = map(importlib.import_module, ["brotli", "smaz", "unishox2"])


def deflate(line: bytes, preset: bytes = b"") -> bytes:
    packer = zlib.compressobj(9, wbits=-15, zdict=preset)
    return packer.compress(line) + packer.flush()


def base64url(data: bytes) -> bytes:
    return base64.urlsafe_b64encode(data).rstrip(b"=")


def total(file: Path, code: Callable[[bytes], bytes] = bytes) -> int:
    return sum(len(code(line)) for line in file.read_bytes().splitlines())


def canonical(lines: bytes) -> list[str]:
    return [canonicalize(line.decode(), with_comments=True) for line in lines.splitlines()]


def encoded(program: Path, file: Path, codec: str, *options: str | Path) -> bytes:
    def run(action: str, data: bytes) -> bytes:
        return subprocess.check_output([program, "codec", codec, action, *options], input=data)

    original = file.read_bytes()
    result = run("encode", original)
    decoded = run("decode", result)
    if decoded != original and (codec != "xml" or canonical(decoded) != canonical(original)):
        raise SystemExit(f"{file} does not come back from {codec}")
    return result


def url_sizes(program: Path, file: Path, preset: str) -> Sizes:
    def ours(*options: str) -> int:
        return len(encoded(program, file, "url", *options).replace(b"\n", b""))

    return {
        "Input": total(file),
        "`url --preset`": ours("--preset", preset),
        "`url`": ours(),
        "deflate, base64": total(file, lambda line: base64url(deflate(line))),
        "Brotli, base64": total(file, lambda line: base64url(brotli.compress(line))),
    }


def text_sizes(program: Path, file: Path) -> Sizes:
    return {
        "Input": total(file),
        "`text --codebook`": len(encoded(program, file, "text", "--codebook")),
        "`text`": len(encoded(program, file, "text")),
        "smaz": total(file, lambda line: smaz.compress(line.decode())),
        "Unishox2": total(file, lambda line: unishox2.compress(line.decode())[0]),
        "deflate": total(file, deflate),
    }


def xml_sizes(program: Path, file: Path) -> Sizes:
    preset = (file.parent / "deflate.dict").read_bytes()
    return {
        "Input": total(file),
        "`xml`": len(encoded(program, file, "xml", "--schema", file.parent / "schemas/all.xsd")),
        "deflate, schema words preset": total(file, lambda line: deflate(line, preset)),
        "deflate": total(file, deflate),
    }


def print_table(rows: dict[Path, Sizes]) -> None:
    columns = list(next(iter(rows.values())))
    print("| File |", " | ".join(columns), "|")
    print("|---|" + "--:|" * len(columns))
    for file, sizes in rows.items():
        print(f"| {file.name} |", " | ".join(f"{size:,}" for size in sizes.values()), "|")
    print()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds urls, text and xmpp")
    parser.add_argument("--program", type=Path, default=ROOT / "target/release/iccpack")
    arguments = parser.parse_args()
    data, program = arguments.data, arguments.program

    presets = {data / "urls/combo-yui.txt": "yui", data / "urls/image-cdn.txt": "image"}
    print_table({file: url_sizes(program, file, preset) for file, preset in presets.items()})
    print_table({file: text_sizes(program, file) for file in sorted(data.glob("text/*.txt"))})
    print_table({file: xml_sizes(program, file) for file in sorted(data.glob("xmpp/*.txt"))})


if __name__ == "__main__":
    main()
