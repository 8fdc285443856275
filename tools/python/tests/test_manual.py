"""Runs the examples in docs/python.md as they are printed there."""

import io
import re
import runpy
import shutil
from pathlib import Path

import iccpack
import pytest
from fastapi.testclient import TestClient
from PIL import Image

MANUAL = Path(__file__).resolve().parents[3] / "docs/python.md"


@pytest.fixture
def example(tmp_path, fixtures, monkeypatch):
    """Runs the code under a heading, in a folder with some photos, and gives what it defined."""
    (tmp_path / "photos").mkdir()
    for name in ("srgb.png", "display-p3.png"):
        shutil.copy(fixtures / name, tmp_path / "photos")
    shutil.copy(fixtures / "srgb.jpg", tmp_path / "photo.jpg")
    monkeypatch.chdir(tmp_path)

    def run(heading):
        pattern = rf"^#+ {heading}$.*?^```python$(.*?)^```$"
        code = re.search(pattern, MANUAL.read_text("utf-8"), re.MULTILINE | re.DOTALL)[1]
        Path("example.py").write_text(code, "utf-8")
        return runpy.run_path("example.py")

    return run


def test_the_first_example(example, photo):
    example("Python")
    assert Path("small.jpg").read_bytes() == iccpack.optimize(photo, "visual").data


def test_the_upload_handler(example, photo):
    client = TestClient(example("An upload handler")["app"])
    for upload in (photo, b"no image"):
        answer = client.post("/photos", files={"photo": upload}).json()
        expected = iccpack.optimize(upload)
        assert Path("uploads", answer["id"]).read_bytes() == expected.data
        assert (answer["saved"], answer["kept"]) == (expected.saved, expected.kept)


def test_the_colour_check_passes_and_can_fail(example):
    check = example("A colour check")["test_publishing_keeps_the_colours"]
    paths = check.pytestmark[0].args[1]
    assert len(paths) == 2
    for path in paths:
        check(path)

    def forgets_the_profile(photo):
        out = io.BytesIO()
        Image.open(io.BytesIO(photo)).save(out, "PNG", icc_profile=None)
        return out.getvalue()

    check.__globals__["publish"] = forgets_the_profile
    with pytest.raises(AssertionError, match="profile was dropped"):
        check(Path("photos/display-p3.png"))
