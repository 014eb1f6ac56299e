"""A sweep that was saved uncorrected stays known as such, and can be corrected later."""

import pytest

import labctl
from tests.pipelines.acquire import labs

BAND = "130 MHz..160 MHz"


def whip_on(driver, folder):
    path = folder / f"{driver}.toml"
    path.write_text(f'{labs.instrument("vna", driver)}[simulation]\nantenna = "whip"\n')
    return path


@pytest.mark.parametrize("name", ["raw.s1p", "raw.csv", "raw.xlsx"])
def test_every_format_keeps_that_the_data_is_uncorrected(tmp_path, name):
    for driver, is_raw in (("nanovna-v2", True), ("keysight-pna", False)):
        labctl.sweep(BAND, bench=whip_on(driver, tmp_path), points=11, output=tmp_path / name, force=True)
        doubts = [caveat.code for caveat in labctl.match(tmp_path / name).caveats if caveat.doubts("vswr")]
        assert doubts == ["uncalibrated"] * is_raw


@pytest.mark.slow
def test_a_saved_sweep_is_corrected_afterwards_but_never_twice(tmp_path):
    truth = labctl.sweep(BAND, bench=whip_on("keysight-pna", tmp_path), points=31).data["s11"].values
    bench, plan, recipe = whip_on("nanovna-v2", tmp_path), tmp_path / "plan.toml", tmp_path / "recipe.toml"
    frequency = '[frequency]\nstart = "130 MHz"\nstop = "160 MHz"\npoints = 31\n'
    plan.write_text(labs.plan(measure='["S11"]', frequency=frequency, power=""))
    labctl.calibrate(plan, bench, tmp_path / "cal.h5", simulate=True)
    recipe.write_text('[calibrate]\ncalibration = "cal.h5"\n[export]\nformats = ["h5"]\n')

    def processed(name, **options):
        labctl.sweep(BAND, bench=bench, points=31, output=tmp_path / name, **options)
        return labctl.process(recipe, [tmp_path / name], output=tmp_path / f"of-{name}")

    for name in ("raw.h5", "raw.s1p"):
        processed(name, limit=1.5)
        data = labctl.read(next((tmp_path / f"of-{name}").rglob("data.h5")))
        assert data["s11"].values == pytest.approx(truth, abs=2e-3)
        assert not any(caveat.doubts("vswr") for caveat in labctl.match(data).caveats)
    assert "already corrected" in str(dict(processed("a.h5", calibration=tmp_path / "cal.h5")))
    assert "no longer the sweep" in str(dict(processed("b.h5", impedance="75 ohm")))
