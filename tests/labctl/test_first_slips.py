"""The slips of a first day get a message that says what to do, and no warning is repeated without need."""

from pathlib import Path

import pytest

import labctl
from pipelines.model.caveats import Caveat, with_caveats
from tests.conftest import FIXTURES

NANOVNA = '[instruments.vna]\ndriver = "nanovna-v2"\nresource = "simulated"\n'


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def codes(result):
    return [caveat.code for caveat in result.caveats]


def test_that_rf_stays_on_is_said_at_the_bench_and_not_by_analyses():
    Path("bench.toml").write_text(NANOVNA)
    plan = {"measure": ["S11"], "frequency": {"start": "430 MHz", "stop": "440 MHz", "points": 11}}
    assert "no-rf-switch" in codes(labctl.run(plan, "bench.toml", "run.h5"))
    assert "no-rf-switch" in codes(labctl.info("run.h5"))
    match = labctl.match("run.h5")
    assert match.caveats and "RF switch" not in " ".join(match.warnings)


def test_a_noise_floor_that_rf_prevented_is_still_said():
    lost = Caveat("no-rf-switch", "the VNA has no RF switch, so there is no noise floor")
    assert lost in labctl.match(with_caveats(labctl.read(FIXTURES / "match/whip.s1p"), lost)).caveats


def test_a_sweep_before_the_calibration_names_the_missing_step():
    Path("bench.toml").write_text(NANOVNA + 'calibration = "cal.h5"\n')
    with pytest.raises(labctl.InputError, match="make it first with labctl calibrate"):
        labctl.sweep(bench="bench.toml")


def test_a_value_of_the_template_that_was_not_filled_in():
    labctl.init("pattern")
    bench = Path("bench.toml")
    bench.write_text(bench.read_text("utf-8").replace('# distance = "? m"', 'distance = "? m"'), "utf-8")
    with pytest.raises(labctl.InputError, match=r"range\.distance.*replace the \? with your value"):
        labctl.check("plan.toml", bench)
