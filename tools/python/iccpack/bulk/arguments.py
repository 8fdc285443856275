"""The command line. Its flags for what may change are made from `iccpack.Options`."""

import argparse
from collections.abc import Iterable
from dataclasses import fields
from typing import Any, Literal, get_args, get_origin, get_type_hints

import iccpack

OPTIONS = {"level": iccpack.Level} | get_type_hints(iccpack.Options)
del OPTIONS["limits"]
LIMITS = [field.name for field in fields(iccpack.Limits)]


def parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m iccpack.bulk",
        description="Shrinks the ICC profiles of the images in a folder or on S3, using Ray.",
    )
    add = parser.add_argument
    add("source", metavar="SOURCE", help="a folder or s3://BUCKET/PREFIX")
    add("destination", metavar="DEST", nargs="?", help="where the copy goes: a folder or a prefix")
    add("--in-place", action="store_true", help="replace the files in SOURCE that shrink")
    add("-n", "--dry-run", action="store_true", help="report what would be saved; write nothing")
    add("--allow-unversioned", action="store_true", help="in place, even without versioning")
    add("--report", metavar="FILE", help="append the report here (default: standard output)")
    add("--overwrite", action="store_true", help="copy again what is already in DEST")
    add("-q", "--quiet", action="store_true", help="show no progress")
    add("--address", help="a cluster's HOST:PORT, or auto (default: start Ray on this machine)")
    add("--workers", type=_count, metavar="N", help="tasks at once (default: one a processor)")
    add("--threads", type=_count, metavar="N", default=8, help="files at once in a task (8)")

    add = parser.add_argument_group("what may change; see `iccpack optimize --help`").add_argument
    for name, annotation in OPTIONS.items():
        short = ["-l"] if name == "level" else []
        add(*short, _flag(name), default=None, **_parsing(annotation))

    add = parser.add_argument_group("limits; see `iccpack optimize --help`").add_argument
    for name in LIMITS:
        add(_flag(f"max_{name}"), type=int, metavar="N")
    return parser


def options(given: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of `iccpack.optimize`. Raises `OptionError` before any worker would."""
    values = vars(given)
    chosen = {name: values[name] for name in OPTIONS if values[name] is not None}
    limits = {name: values[f"max_{name}"] for name in LIMITS}
    if any(limit is not None for limit in limits.values()):
        chosen["limits"] = iccpack.Limits(**limits)
    iccpack.optimize(b"", **chosen)
    return chosen


def _parsing(annotation: Any) -> dict[str, Any]:
    """How argparse reads an option of this type."""
    kinds = (annotation, *get_args(annotation))
    if any(get_origin(kind) is Iterable for kind in kinds):
        return {"action": "extend", "type": _comma_separated, "metavar": "NAME,..."}
    for kind in kinds:
        if kind is bool:
            return {"action": "store_true"}
        if get_origin(kind) is Literal:
            return {"choices": get_args(kind)}
        if kind in (int, float, str):
            return {"type": kind, "metavar": "TEXT" if kind is str else "NUMBER"}
    raise TypeError(f"no flag can take {annotation}")


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _comma_separated(text: str) -> list[str]:
    return text.split(",") if text else []


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"expected a number from 1 up, not {text!r}")
    return int(text)
