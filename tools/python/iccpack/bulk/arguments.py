"""The command line."""

import argparse
from dataclasses import fields
from typing import Any, get_args

import iccpack

SWITCHES = {
    "keep_version": "never rewrite a v2 profile as v4",
    "source_only": "replace the tables that convert into a LUT profile with one coarse table",
    "drop_unknown": "drop tags of unknown meaning, if the proof still passes",
    "allow_trailer": "change a file even though unexplained data follows the image",
    "break_signature": "change a file even though that breaks its signature",
    "check_pixels": "decode each original and its result, and compare every pixel",
}
LIMITS = [field.name for field in fields(iccpack.Limits)]


def parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m iccpack.bulk",
        description="Copies SOURCE to DEST on Ray, shrinking the profiles of JPEG and PNG files.",
    )
    add = parser.add_argument
    add("source", metavar="SOURCE", help="a folder or s3://BUCKET/PREFIX")
    add("destination", metavar="DEST", help="a folder or s3://BUCKET/PREFIX")
    add("--report", metavar="FILE", help="append the report here (default: standard output)")
    add("--overwrite", action="store_true", help="do again what is already done")
    add("--address", help="a cluster's HOST:PORT, or auto (default: start Ray on this machine)")
    add("--workers", type=_count, metavar="N", help="tasks at once (default: one a processor)")
    add("--threads", type=_count, metavar="N", default=8, help="files at once in a task (8)")

    add = parser.add_argument_group("what may change, as in `iccpack optimize`").add_argument
    add("-l", "--level", choices=get_args(iccpack.Level), default="exact")
    add("--layout", choices=get_args(iccpack.Layout), default="auto")
    add("--max-delta-e", type=float, metavar="DELTA_E", help="at the level visual (0.1)")
    add("--keep", action="append", default=[], metavar="SIG,...", help="tags that stay")
    add("--drop", action="append", default=[], metavar="SIG,...", help="further tags to drop")
    add("--name", metavar="TEXT", help="replace the profile's name")
    for name, words in SWITCHES.items():
        add(_flag(name), action="store_true", help=words)

    add = parser.add_argument_group("limits, as in `iccpack optimize`").add_argument
    for name in LIMITS:
        add(_flag(f"max_{name}"), dest=name, type=int, metavar="N")
    return parser


def options(given: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of `iccpack.optimize`. Raises `OptionError` before any worker would."""
    values = vars(given)
    chosen = {name: values[name] for name in ("level", "layout", "max_delta_e", "name", *SWITCHES)}
    chosen |= {name: ",".join(values[name]) for name in ("keep", "drop")}
    chosen["limits"] = iccpack.Limits(**{name: values[name] for name in LIMITS})
    iccpack.optimize(b"", **chosen)
    return chosen


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"expected a number from 1 up, not {text!r}")
    return int(text)
