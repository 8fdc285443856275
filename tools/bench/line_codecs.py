"""Prints the sizes that the url, text and xml codecs reach, beside their peers, as Markdown.

Without options it runs on generated data. Every result is decoded again and compared with its
input. The peers code each line alone, as ours do, and are left out unless installed:
`pip install brotli unishox2-py3`.
"""

import argparse
import base64
import importlib
import importlib.util
import random
import re
import subprocess
import tempfile
import zlib
from collections.abc import Callable, Iterable
from pathlib import Path
from xml.etree.ElementTree import ParseError, canonicalize

from codec_rig import ROOT, Row, module_paths, print_table, program, require, sentences

Coder = Callable[[bytes], bytes]


def deflate(line: bytes, preset: bytes = b"") -> bytes:
    packer = zlib.compressobj(9, wbits=-15, zdict=preset)
    return packer.compress(line) + packer.flush()


def base64url(data: bytes) -> bytes:
    return base64.urlsafe_b64encode(data).rstrip(b"=")


def peer(title: str, module: str, code: Callable[..., bytes]) -> dict[str, Coder]:
    """`code` takes the module's `compress` and a line."""
    if not importlib.util.find_spec(module):
        return {}
    return {title: lambda line: code(importlib.import_module(module).compress, line)}


def totals(items: list[bytes], coders: dict[str, Coder]) -> dict[str, int]:
    return {name: sum(len(code(item)) for item in items) for name, code in coders.items()}


def documents(file: bytes) -> list[bytes]:
    """The file as one XML document if it is one, and else its lines."""
    try:
        canonicalize(file)
    except ParseError:
        return file.splitlines()
    return [file]


def canonical(file: bytes) -> list[str]:
    return [canonicalize(document, with_comments=True) for document in documents(file)]


def encoded(file: Path, codec: str, *options: str | Path) -> bytes:
    command: list[str | Path] = [program("iccpack"), "codec", codec]
    result = subprocess.check_output([*command, "encode", file, *options])
    decoded = subprocess.check_output([*command, "decode", *options], input=result)
    form: Callable[[bytes], object] = canonical if codec == "xml" else bytes
    require(form(decoded) == form(file.read_bytes()), f"{file} does not come back from {codec}")
    return result


def url_sizes(file: Path) -> Row:
    def ours(*options: str) -> int:
        return len(encoded(file, "url", *options).replace(b"\n", b""))

    peers: dict[str, Coder] = {"deflate, base64": lambda line: base64url(deflate(line))}
    peers |= peer("Brotli, base64", "brotli", lambda pack, line: base64url(pack(line)))
    lines = file.read_bytes().splitlines()
    return {
        "Bytes": sum(map(len, lines)),
        "`url`": ours(),
        "With the better preset": min(ours("--preset", name) for name in ["yui", "image"]),
        **totals(lines, peers),
    }


def text_sizes(file: Path) -> Row:
    peers: dict[str, Coder] = {"deflate": deflate}
    peers |= peer("Unishox2", "unishox2", lambda pack, line: pack(line.decode())[0])
    lines = file.read_bytes().splitlines()
    return {
        "Bytes": sum(map(len, lines)),
        "`text`": len(encoded(file, "text")),
        "`text --codebook`": len(encoded(file, "text", "--codebook")),
        **totals(lines, peers),
    }


def xml_sizes(schema: Path, file: Path) -> Row:
    sources = b"".join(path.read_bytes() for path in sorted(schema.parent.glob("*.xsd")))
    words = re.findall(rb"""(?:name|value|targetNamespace)=["']([^"']+)""", sources)
    preset = b" ".join(dict.fromkeys(words))
    peers: dict[str, Coder] = {
        "deflate": deflate,
        "deflate, with the schema's words": lambda document: deflate(document, preset),
    }
    items = documents(file.read_bytes())
    return {
        "Bytes": sum(map(len, items)),
        "`xml`": len(encoded(file, "xml", "--schema", schema)),
        **totals(items, peers),
    }


def generate(folder: Path) -> argparse.Namespace:
    """A good case and a bad one for each codec."""
    chance, lines = random.Random(1), sentences(500)

    def write(name: str, items: Iterable[str]) -> Path:
        (folder / name).write_text("".join(f"{item}\n" for item in items), encoding="utf-8")
        return folder / name

    tokens = [base64url(chance.randbytes(48)).decode() for _ in range(100)]
    combos = ["&".join(module_paths(chance.randint(5, 40), seed)) for seed in range(100)]
    photos = [
        f'<photo file="IMG_{chance.randrange(10_000):04}.jpg" space="rgb"/>' for _ in range(200)
    ]
    albums = [
        f'<album shared="true"><title>{line}</title>{photo}</album>'
        for line, photo in zip(lines, photos, strict=False)
    ]
    indented = "".join(f"\n  {album}".replace("><", ">\n    <") for album in albums)
    schema = ROOT / "tests/golden/xml-v1.xsd"
    return argparse.Namespace(
        urls=[
            write("Combo URLs", (f"https://example.com/combo?{combo}" for combo in combos)),
            write("Signed URLs", (f"https://example.com/get?token={token}" for token in tokens)),
        ],
        text=[
            write("English sentences", lines),
            write(
                "A line in 14 languages",
                (ROOT / "tests/golden/text-v2.txt").read_text("utf-8").splitlines(),
            ),
            write("Base64 tokens", tokens),
        ],
        xml=[
            (schema, write("200 stanzas", albums)),
            (schema, write("The same as one document", [f"<album>{indented}\n</album>"])),
        ],
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--urls", type=Path, nargs="+", metavar="FILE", help="URLs, one a line")
    parser.add_argument("--text", type=Path, nargs="+", metavar="FILE", help="lines of UTF-8")
    parser.add_argument("--xml", type=Path, nargs=2, action="append", metavar=("SCHEMA", "FILE"))
    data = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if not (data.urls or data.text or data.xml):
            data = generate(Path(folder))
        for rows in [
            {file.name: url_sizes(file) for file in data.urls or []},
            {file.name: text_sizes(file) for file in data.text or []},
            {file.name: xml_sizes(schema, file) for schema, file in data.xml or []},
        ]:
            if rows:
                print_table("Input", rows)


if __name__ == "__main__":
    main()
