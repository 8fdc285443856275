"""These tests run against the installed wheel, and hold it against the built command."""

import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[3]


@pytest.fixture(scope="session")
def fixtures():
    return ROOT / "fixtures"


@pytest.fixture
def photo(fixtures):
    return (fixtures / "srgb.jpg").read_bytes()


@pytest.fixture(scope="session")
def command():
    """Runs the `iccpack` that `cargo build` made, and gives its standard output."""
    program = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "debug" / "iccpack"
    assert program.is_file(), f"{program} is missing: run `cargo build`"

    def run(*arguments, stdin=b"", status=0):
        ran = subprocess.run([program, *arguments], input=stdin, capture_output=True, check=False)
        assert ran.returncode == status, ran.stderr
        return ran.stdout

    return run
