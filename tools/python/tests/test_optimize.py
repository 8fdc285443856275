import pickle
import subprocess
import sys
import threading
from pathlib import Path

import iccpack
import pytest


def test_every_fixture_equals_the_commands_result(fixtures, command):
    for path in sorted(fixtures.iterdir()):
        original = path.read_bytes()
        result = iccpack.optimize(original)
        assert result.data == command("optimize", path, "-o", "-"), path
        assert result.saved == len(original) - len(result.data)
        assert (result.kept is None) == (result.saved > 0)


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({"level": "lossless"}, "--level lossless"),
        ({"level": "visual", "keep_version": True}, "--level visual --keep-version"),
        ({"level": "visual", "max_delta_e": 0.5}, "--level visual --max-delta-e 0.5"),
        ({"layout": "strict"}, "--layout strict"),
        ({"keep": ["cprt", "dmnd"]}, "--keep cprt,dmnd"),
        ({"keep": "cprt,dmnd"}, "--keep cprt,dmnd"),
        ({"name": "mine"}, "--name mine"),
        ({"limits": iccpack.Limits(tags=3)}, "--max-tags 3"),
        (
            {"check_pixels": True, "limits": iccpack.Limits(pixels=9)},
            "--check-pixels --max-pixels 9",
        ),
    ],
)
def test_options_mean_what_the_flags_do(photo, command, options, flags):
    data = iccpack.optimize(photo, **options).data
    assert data == command("optimize", "-", "-o", "-", *flags.split(), stdin=photo)
    assert data != iccpack.optimize(photo).data


def test_a_result_tells_what_happened(photo):
    result = iccpack.optimize(photo, "visual")
    assert 0 < result.delta_e <= 0.1
    assert "sRGB" in result.profile_name
    assert "data=" not in repr(result)
    assert pickle.loads(pickle.dumps(result)) == result


def test_what_is_kept_comes_back_without_a_copy(fixtures, photo):
    for data, reason in [
        ((fixtures / "no-profile.jpg").read_bytes(), "no-profile"),
        (photo[:2000], "damaged-image"),
        (b"", "not-an-image"),
    ]:
        result = iccpack.optimize(data)
        assert result.data is data
        assert (result.kept, result.saved, result.delta_e) == (reason, 0, 0)
        assert result.detail


def test_any_buffer_will_do(photo):
    expected = iccpack.optimize(photo)
    assert iccpack.optimize(bytearray(photo)) == expected
    assert iccpack.optimize(memoryview(b"xx" + photo)[2:]) == expected
    for wrong in ("photo.jpg", 7, None):
        with pytest.raises(TypeError, match="a file's bytes"):
            iccpack.optimize(wrong)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"level": "best"}, "is not a level"),
        ({"max_delta_e": 1}, "needs the level"),
        ({"level": "visual", "max_delta_e": -1}, "0 or more"),
        ({"keep": ["copyright"]}, "four characters"),
        ({"drop": "wtpt"}, "cannot be dropped"),
    ],
)
def test_wrong_options_raise(photo, options, words):
    with pytest.raises(iccpack.OptionError, match=words):
        iccpack.optimize(photo, **options)


def test_wrong_types_and_limits_raise(photo):
    with pytest.raises(TypeError, match="check_pixels"):
        iccpack.optimize(photo, check_pixels="no")
    with pytest.raises(TypeError, match="'chek_pixels' is no option"):
        iccpack.optimize(photo, chek_pixels=True)
    with pytest.raises(ValueError, match="pixels cannot be -1"):
        iccpack.Limits(pixels=-1)


@pytest.mark.parametrize(
    "call",
    [
        lambda photo, attempt: iccpack.optimize(photo, name=f"new to the cache {attempt}"),
        lambda photo, attempt: iccpack.inspect(photo, name=f"also new {attempt}"),
        lambda photo, attempt: iccpack.verify(photo, photo.replace(b"rXYZ", b"xXYZ")),
    ],
)
def test_the_gil_is_released(photo, call):
    """With forced switches off, the other thread can run only when a call lets go of the GIL."""
    go, ran = threading.Event(), threading.Event()
    other = threading.Thread(target=lambda: (go.wait(), ran.set()))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        other.start()
        go.set()
        for attempt in range(100_000):
            call(photo, attempt)
            if ran.is_set():
                break
        assert ran.is_set()
    finally:
        sys.setswitchinterval(interval)
        other.join()


def test_a_profile_goes_out_of_one_image_and_into_another(fixtures):
    tagged, stripped = ((fixtures / n).read_bytes() for n in ("display-p3.jpg", "no-profile.jpg"))
    assert iccpack.verify(tagged, iccpack.embed(stripped, iccpack.extract(tagged)))
    with pytest.raises(iccpack.InputError) as raised:
        iccpack.extract(stripped)
    assert raised.value.reason == "no-profile"


@pytest.mark.parametrize(
    "program", [[sys.executable, "-m", "iccpack"], [Path(sys.executable).with_name("iccpack")]]
)
def test_the_package_carries_the_command(photo, program):
    def run(*arguments):
        ran = subprocess.run([*program, *arguments], input=photo, capture_output=True, check=False)
        return ran.returncode, ran.stdout

    assert run("optimize", "-", "-o", "-") == (0, iccpack.optimize(photo).data)
    assert [run("inspect", "gone.jpg")[0], run("optimize")[0]] == [1, 2]
