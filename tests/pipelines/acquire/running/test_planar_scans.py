from dataclasses import replace

import numpy as np
import pytest

import labctl
from pipelines.acquire.simulated.serving import served_bench
from pipelines.model.errors import InputError, LabctlError
from tests.pipelines.acquire.labs import answers, bench, fault, instrument, plan

ONE_METRE_WAVES = '[frequency]\nvalues = ["299.792458 MHz"]\n'
PLACES = '[x]\nvalues = ["-40 cm", "10 cm", "60 cm"]\n[y]\nstart = "-30 cm"\nstop = "50 cm"\nstep = "auto"\n'
BOTH = '[polarisation]\nvalues = ["x", "y"]\n'
LIMITS = 'limits = ["0 m", "2 m"]\nzero = "1 m"\nspeed = "200 mm/s"\n'
LINK = '[range]\ndistance = "1 m"\ntx_gain = "1.761 dBi"\n'


def scanner(*tables, x=LIMITS, y=LIMITS, driver="grbl", **options):
    axes = instrument("x", driver, x) + instrument("y", driver, y)
    axes = axes.replace('resource = "simulated"', "") if driver == "manual" else axes
    dipole = 'offset = ["0 m", "0.2 m", "-0.1 m"]\n' + options.pop("simulation", "")
    return bench(axes, *tables, link=LINK, **({"antenna": "dipole", "simulation": dipole} | options))


def scan(*tables, **options):
    return plan(PLACES, *tables, measure='["S21"]', frequency=ONE_METRE_WAVES, **options)


def assert_field_of_the_dipole(data):
    """A half-wave dipole along x at (0.2, −0.1), by its closed form: waves from its two ends."""
    along, up = data["x"] - 0.2, data["y"] + 0.1
    ends = [(along - end, np.sqrt((along - end) ** 2 + up**2 + 1)) for end in (-0.25, 0.25)]
    fields = {
        "x": sum(np.exp(-2j * np.pi * way) / way for _, way in ends),
        "y": -sum(part * np.exp(-2j * np.pi * way) / way for part, way in ends) * up / (up**2 + 1),
    }
    for label in data["polarisation"].values if "polarisation" in data.dims else ["x"]:
        s21 = data["s21"].sel(polarisation=label) if "polarisation" in data.dims else data["s21"]
        expected = fields[label] / 2 * np.sqrt(1.6409 * 1.5) / (4 * np.pi)
        assert float(abs(s21 - expected).max(skipna=False)) < 5e-5


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"x": LIMITS + "reverse = true\n", "y": LIMITS + 'overshoot = "5 mm"\nreverse = true\n'},
        {"x": LIMITS + 'device = "Z"\nscale = 2\n'},
        {"x": LIMITS + "home = true\n", "y": LIMITS + "home = true\n"},
    ],
    ids=["plain", "reversed", "other axes", "homed"],
)
def test_a_scanner_measures_the_field_where_it_says(folder, options):
    data = folder.run(scan(BOTH), scanner(**options), simulate=True)
    assert data["s21"].dims == ("polarisation", "y", "x", "frequency")
    assert data["y"].values.tolist() == [-0.3, 0.1, 0.5]
    assert_field_of_the_dipole(data)
    for name in ("x", "y"):
        assert data[f"{name}_actual"].attrs["units"] == "m"
        assert float(abs(data[f"{name}_actual"] - data[name]).max(skipna=False)) < 1e-5


def test_a_person_can_move_the_probe(folder):
    operator = answers()
    assert_field_of_the_dipole(folder.run(scan(), scanner(driver="manual", x="", y=""), operator=operator))
    assert "Move the probe to y = -300.0 mm" in operator.prompts[0]


def test_drift_is_measured_nearest_to_the_middle_or_where_the_plan_says(folder, ranges):
    for reference, place in (("", (0.1, 0.1)), ('[reference]\nx = "60 cm"\ny = "45 cm"\n', (0.6, 0.5))):
        data = folder.run(scan(reference), scanner(simulation='drift_per_hour = "100 dB"'))
        last = ranges[-1].model.sweeps[-1].last
        assert (last.x_m, last.y_m) == pytest.approx(place)
        assert "drift" in [caveat["code"] for caveat in data.attrs["caveats"]]


@pytest.mark.parametrize(("delay_s", "warns"), [(20e-12, False), (100e-12, True)])
def test_a_cable_that_changes_its_phase_is_noticed(folder, ranges, delay_s, warns):
    def bend_the_cable(prompt):
        model = ranges[0].model
        if "polarisation to y" in prompt:
            model.link = replace(model.link, tx_delay_s=delay_s)
        return ""

    data = folder.run(scan(BOTH, top="drift = true"), scanner(), operator=bend_the_cable)
    assert [caveat["code"] for caveat in data.attrs.get("caveats", [])] == ["phase-drift"] * warns


def test_a_stalled_axis_ends_the_run_safely_and_it_resumes(folder, ranges):
    with pytest.raises(LabctlError, match="of 9 points are stored"):
        folder.run(scan(), scanner(fault("y", "stall", 6)))
    assert not ranges[0].bench.responders["vna"].rf_on
    assert not any(axis.is_moving() for axis in ranges[0].model.axes.values())
    labctl.resume(folder.output)
    assert_field_of_the_dipole(folder.read())


def test_both_axes_are_served_on_one_port(folder):
    fast = LIMITS.replace("200 mm/s", "50 m/s")
    folder.write("", scanner(x=fast, y=fast))
    with served_bench(folder.bench, 0, False) as served:
        found = {row["name"]: row["resource"] for row in served["instruments"]}
        assert found["x"] == found["y"]
        real = instrument("vna", "keysight-pna", resource=found["vna"]) + LINK
        real += "".join(instrument(name, "grbl", fast, found[name]) for name in ("x", "y"))
        assert_field_of_the_dipole(folder.run(scan(BOTH), real, operator=answers()))


def test_check_predicts_the_time_of_a_scan(folder, ranges):
    near = 'limits = ["-1 m", "1 m"]\nspeed = "200 mm/s"\nsettle = "1 s"\n'
    texts = scan(top="drift = false\nnoise_floor = false"), scanner(x=near, y=near)
    expected_s = labctl.check(*folder.write(*texts))["duration_s"]
    folder.run(*texts)
    assert expected_s == pytest.approx(ranges[-1].model.clock.now_s(), rel=0.1)


def test_a_series_may_still_be_called_x(folder):
    series = '[[series]]\nname = "x"\nvalues = ["b", "a"]\n'
    data = folder.run(plan(series, top="repeats = 2"), bench(), simulate=True)
    assert data["s21"].dims == ("x", "repeat", "frequency")
    assert data["x"].values.tolist() == ["b", "a"]


def test_two_series_of_lengths_called_x_and_y_are_no_planar_scan(folder):
    series = [f'[[series]]\nname = "{name}"\nvalues = ["2 cm", "1 cm"]\n' for name in ("x", "y")]
    data = folder.run(plan(*series), bench(), simulate=True)
    assert data["s21"].dims == ("x", "y", "frequency") and data["x"].values.tolist() == [0.02, 0.01]
    assert labctl.gain(folder.output).data["gain"].sizes["x"] == 2


@pytest.mark.parametrize(
    ("plan_text", "bench_text", "cause"),
    [
        (scan(), bench(), r"y: the bench has no \[instruments.y\]"),
        (scan(), scanner(x=""), "instruments.x: the key 'limits' is missing"),
        (scan(), scanner(x='limits = ["0 deg", "9 deg"]'), "instruments.x.limits"),
        (scan(), scanner(x='limits = ["0 m", "1.5 m"]\nzero = "1 m"'), "needs the position 1600 mm"),
        (scan(), scanner(y=LIMITS + 'device = "X"'), "both the axis X"),
        (scan(), scanner(x=LIMITS.replace("mm/s", "mm")), "length per second"),
        (scan(), scanner(driver="rotctld"), "has no linear axis"),
        (scan(), scanner(driver="manual"), "has no use for 'limits'"),
        (scan(), scanner(antenna="lopsided"), "has no near field"),
        (scan('[reference]\nx = "5 cm"\n'), scanner(), "reference.x: must be one of"),
        (scan('[[series]]\nname = "x"\nvalues = [1]\n'), scanner(), "taken by an axis"),
        (plan(BOTH), scanner(), "belong to a planar scan"),
    ],
    ids=range(12),
)
def test_a_scan_that_cannot_work_is_refused_before_any_move(folder, plan_text, bench_text, cause):
    with pytest.raises(InputError, match=cause):
        folder.run(plan_text, bench_text, simulate=True)
    assert not folder.output.exists()
