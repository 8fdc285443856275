"""`optimize` where a test needs more than files: a disk that is really full, and a terminal."""

import contextlib
import os
import pty
import shutil
import subprocess
from pathlib import Path

import pytest

FIXTURES = Path(__file__).resolve().parents[2] / "fixtures"
PRIVATELY = ["unshare", "--map-root-user", "--mount"]
# Leaves $2 KiB free on a private file system, optimizes there, and copies the result out.
ON_A_SMALL_DISK = """
mount -t tmpfs -o size=8m none disk && cp in/* disk || exit 99
head -c "$2"K /dev/zero > disk/spare
cat /dev/zero > disk/filler 2> /dev/null
rm disk/spare
"$1" optimize disk --in-place --threads 8
status=$?
rm disk/filler && cp -r disk after && exit $status
"""


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.fixture
def on_a_small_disk(program, tmp_path):
    for folder in ["in", "disk"]:
        (tmp_path / folder).mkdir()
    mount = [*PRIVATELY, "mount", "-t", "tmpfs", "none", tmp_path / "disk"]
    if not shutil.which("unshare") or subprocess.run(mount, check=False).returncode:
        pytest.skip("this user may not mount a private tmpfs")
    for number in range(30):
        shutil.copy(FIXTURES / "cmyk.jpg", tmp_path / f"in/{number}.jpg")

    def run(free):
        command = [*PRIVATELY, "sh", "-c", ON_A_SMALL_DISK, "sh", program("iccpack"), str(free)]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)

    return run


def test_a_full_disk_leaves_every_file_as_it_was(on_a_small_disk, tmp_path):
    ran = on_a_small_disk(free=100)
    assert ran.returncode == 1
    assert ran.stderr.count("No space left on device") == 30
    assert contents(tmp_path / "after") == contents(tmp_path / "in")


def test_room_for_one_file_is_enough(on_a_small_disk, program, tmp_path):
    ran = on_a_small_disk(free=200)
    assert ran.returncode == 0, ran.stderr
    subprocess.run([program("iccpack"), "optimize", "in", "-o", "out"], cwd=tmp_path, check=True)
    assert contents(tmp_path / "after") == contents(tmp_path / "out")


def on_a_terminal(command):
    screen, terminal = pty.openpty()
    environment = {**os.environ, "TERM": "xterm"}
    shown = b""
    with subprocess.Popen(command, stdout=terminal, stderr=terminal, env=environment):
        os.close(terminal)
        # Linux ends a terminal's output with an error.
        with contextlib.suppress(OSError):
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    return shown.decode()


def test_a_terminal_gets_a_progress_bar_that_is_cleared(program):
    command = [program("iccpack"), "optimize", FIXTURES, "--dry-run"]
    bar, _, summary = on_a_terminal(command).rpartition("\x1b[2K")
    assert "bytes saved" in bar
    assert summary.startswith("Would shrink")
    assert on_a_terminal([*command, "--quiet"]) == ""


def test_an_image_is_not_written_to_a_terminal(program):
    shown = on_a_terminal([program("iccpack"), "optimize", FIXTURES / "srgb.jpg", "-o", "-"])
    assert "cannot take an image" in shown
