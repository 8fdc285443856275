import dataclasses
import json
import pickle

import iccpack
import pytest


def as_json(record):
    def named(pairs):
        return {name.removesuffix("_"): value for name, value in pairs}

    return json.loads(json.dumps(dataclasses.asdict(record, dict_factory=named)))


def commands_line(output):
    """The first line of `--json`, less what says which files it is about."""
    line = json.loads(output.splitlines()[0])
    return {key: value for key, value in line.items() if key != "type" and "path" not in key}


def test_an_inspection_has_all_that_the_command_prints(fixtures, photo, command):
    printed = command("inspect", fixtures / "srgb.jpg", "--json")
    assert as_json(iccpack.inspect(photo)) | {"status": "inspected"} == commands_line(printed)


def test_a_forecast_is_what_optimize_then_does(photo):
    inspection = iccpack.inspect(photo, keep="cprt")
    assert inspection.profile.header.class_ == "mntr"
    levels = [forecast.level for forecast in inspection.levels]
    assert levels == ["lossless", "exact", "visual", "web"]
    for forecast in inspection.levels:
        assert forecast.saved == iccpack.optimize(photo, forecast.level, keep="cprt").saved
        assert sum(span.bytes for span in forecast.map) == forecast.profile_bytes


def test_a_missing_profile_is_a_finding_and_another_format_an_error(fixtures):
    untagged = iccpack.inspect((fixtures / "no-profile.jpg").read_bytes())
    assert (untagged.profile, untagged.obstacles[0].reason) == (None, "no-profile")
    with pytest.raises(iccpack.InputError, match="GIF") as raised:
        iccpack.inspect(b"GIF89a")
    assert pickle.loads(pickle.dumps(raised.value)).reason == "unsupported-format"


def test_a_verdict_has_all_that_the_command_prints(fixtures, command):
    pair = [fixtures / "display-p3.jpg", fixtures / "no-profile.jpg"]
    verdict = iccpack.verify(*(path.read_bytes() for path in pair))
    assert as_json(verdict) == commands_line(command("verify", *pair, "--json", status=1))
    assert not verdict and verdict.failure.reason == "colour-shift"


def test_thresholds_decide(photo):
    refitted = iccpack.optimize(photo, "visual").data
    assert iccpack.verify(photo, refitted)
    assert iccpack.verify(photo, refitted, intent="absolute").gamut.intent == "absolute"
    assert not iccpack.verify(photo, refitted, max_delta_e=0)
    assert not iccpack.verify(photo, refitted, mean_delta_e=0)
    assert iccpack.verify(photo, b"").failure.reason == "not-an-image"
    for wrong in ({"max_delta_e": float("nan")}, {"mean_delta_e": -1}, {"intent": "vivid"}):
        with pytest.raises(iccpack.OptionError):
            iccpack.verify(photo, refitted, **wrong)


def test_a_derived_image_gets_a_cause(fixtures):
    names = ("display-p3.png", "display-p3.jpg", "no-profile.jpg")
    source, good, bad = ((fixtures / name).read_bytes() for name in names)
    assert iccpack.verify(source, good, derived=True, ignore=["orientation", "gain-map"])
    assert iccpack.verify(source, bad, derived=True).cause == "profile-dropped"
    for wrong in ({"level": "web"}, {"max_delta_e": 2}, {"ignore": "colour"}):
        with pytest.raises(iccpack.OptionError):
            iccpack.verify(source, good, derived=True, **wrong)
