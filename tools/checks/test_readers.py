"""Real readers make the same of the samples before and after, at every level and layout."""

import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

sys.path.append(str(Path(__file__).resolve().parents[1] / "readers"))

import compare
import samples
from controls import WIDE, tagged
from difference import ciede2000
from images import JPEG, File, Pair
from judge import Tally, missed_controls
from readers import READERS, Reader, Reading, Worker

LEVELS = ["lossless", "exact", "visual", "visual --keep-version", "visual --source-only", "web"]
BY_NAME = {reader.name: reader for reader in READERS}


@pytest.fixture(scope="module")
def pairs(program, tmp_path_factory):
    samples.write(folder := tmp_path_factory.mktemp("samples"))
    iccpack = program("iccpack")
    return {level: compare.results(iccpack, folder, level, compare.LAYOUTS) for level in LEVELS}


@pytest.fixture(scope="module")
def findings(pairs):
    return {each.reader.name: each for each in compare.check(pairs)}


@pytest.mark.parametrize("name", BY_NAME)
def test_a_reader_keeps_every_profile_and_catches_its_controls(findings, name):
    assert list(findings[name].faults()) == []
    for level, tally in findings[name].tallies.items():
        assert level == "lossless" or tally.compared > tally.unused + tally.known_limit
        # Argyll's black point depends on the tables that `--source-only` makes coarse.
        if level != "web" and (name, level) != ("Argyll", "visual --source-only"):
            assert all(found.steps <= 1 for found in tally.differences)


def test_argyll_loses_nothing_if_the_version_is_kept(findings):
    assert findings["Argyll"].tallies["visual --keep-version"].known_limit == 0


def test_libpng_stops_warning_of_a_known_incorrect_profile(pairs):
    """https://github.com/RPi-Distro/repo/issues/387"""
    pair = next(pair for pair in pairs["exact"] if pair.name.startswith("known-srgb.png"))
    with closing(Worker(BY_NAME["libpng"])) as libpng:
        before, after = libpng.read(pair.before), libpng.read(pair.after)
    if not before.complaints:
        pytest.skip("only libpng up to 1.6.46 has the warning")
    assert before.complaints == {"iCCP: known incorrect sRGB profile"}
    assert after.complaints == set()


def test_a_profile_dropped_in_silence_fails_even_within_the_tolerance():
    before, after = File(tagged(WIDE, JPEG).data + b"A2B0\0"), tagged(WIDE, JPEG)

    def read(file):
        gray = 100 if file == before else 103
        pixels = np.array([[gray] * 3] + [[0] * 3] * 9, np.uint8)
        return Reading(pixels, frozenset(), has_profile=True)

    tally = Tally(BY_NAME["Chromium"], "web")
    tally.add(Pair("card", before, after), read)
    assert tally.faults == ["card: the profile is no longer used"]


def test_a_reader_that_does_not_start_misses_its_controls():
    broken = Reader("broken", "none", ["false"], (JPEG,))
    with closing(Worker(broken)) as worker:
        missed = list(missed_controls(broken, worker.read))
    assert len(missed) == 2
    assert all(fault.endswith("the reader stopped") for fault in missed)


def test_colour_differences_match_the_published_ones():
    """Pairs 1, 11 and 17 of Sharma, Wu and Dalal's test data for CIEDE2000 (2005)."""
    first = np.array([[50, 2.6772, -79.7751], [50, 2.49, -0.001], [50, 2.5, 0]])
    second = np.array([[50, 0, -82.7485], [50, -2.49, 0.0011], [73, 25, -18]])
    assert ciede2000(first.T, second.T) == pytest.approx([2.0425, 7.2195, 27.1492], abs=1e-4)
