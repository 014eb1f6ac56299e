"""Bare numbers in keywords, and dicts in place of TOML files."""

import inspect
import tomllib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import labctl
from pipelines.model.bare_numbers import UNIT_OF_KIND, numbers_in, with_unit
from pipelines.model.units import parse_quantity
from pipelines.options.commands import ForPhase, ForReport
from pipelines.options.declaration import options_in
from pipelines.options.farfield import ForFarField
from tests.conftest import FIXTURES

MEASURED, WHIP = FIXTURES / "lpda-airband-measured.csv", FIXTURES / "match/whip.s1p"
RANGE = {"tx_power": "110 dBuV", "tx_gain": "2.15 dBi", "tx_loss": "12.5 dB", "rx_loss": "2.45 dB"}
PLAN = {
    "name": 'a "name"\n[source]\\',
    "measure": "S21",
    "frequency": {"start": 108e6, "stop": np.float64(137e6), "points": np.int64(3)},
    "receiver": {"bandwidth": 1000, "averages": None},
    "azimuth": {"values": np.arange(0, 360, 90)},
}
BENCH = {
    "instruments": {
        "vna": {"driver": "keysight-pna", "resource": "simulated", "timeout": 20},
        "rotator": {"driver": "rotctld", "resource": "simulated", "limits": (-180, 360), "speed": 6},
    },
    "range": {"distance": 6, "tx_gain": "2.15 dBi", "tx_loss": "1 dB", "rx_loss": "1 dB"},
    "uncertainty": {"distance": 0.02},
    "kit": {"open_delay": 29e-12, "open_loss": 2.2e9, "open_capacitance": [49e-15, -310e-27]},
}


@given(st.sampled_from(list(UNIT_OF_KIND)), st.floats(-1e15, 1e15))
def test_a_number_keeps_every_digit(kind, value):
    assert parse_quantity(with_unit(value, UNIT_OF_KIND[kind], "step"), kind) == value


def test_every_option_with_an_si_unit_takes_numbers():
    for group in (ForReport, ForFarField, ForPhase):
        for name, declared in options_in(group).items():
            if declared.kind:
                assert bool(numbers_in(group.__annotations__[name])) == (declared.kind in UNIT_OF_KIND), name


@pytest.mark.parametrize(
    "bare, text",
    [
        (122.5e6, "122.5 MHz"),
        (np.float32(108e6), "108 MHz"),
        (np.int64(137_000_000), "137 MHz"),
        ((108e6, 137e6), "108 MHz..137 MHz"),
        (slice(108e6, 130e6), "108 MHz..130 MHz"),
        ([108e6, 137e6], ("108 MHz", "137 MHz")),
        (np.array([108e6, 137e6]), ["108 MHz", "137 MHz"]),
        ([(100e6, 110e6), "137 MHz"], ["108 MHz", "137 MHz"]),
    ],
)
def test_frequencies(bare, text):
    assert dict(labctl.pattern(MEASURED, frequency=bare)) == dict(labctl.pattern(MEASURED, frequency=text))


def test_numbers_give_what_their_text_gives():
    calls = [
        (labctl.gain, [MEASURED], RANGE, {"distance": (3, "3 m"), "antenna_size": (1.4, "140 cm")}),
        (labctl.match, [WHIP], {}, {"band": ([144e6, 146e6], "144 MHz..146 MHz"), "impedance": (75, "75 Ω")}),
        (labctl.match, [FIXTURES / "match/trimming.csv"], {}, {"exclude": ([0.48], "0.48 m")}),
        (labctl.pattern, [FIXTURES / "lpda-airband.out"], {}, {"elevation": (0, "0 deg")}),
        (labctl.calc.link, [], {}, {"frequency": (868e6, "868 MHz"), "distance": (1e3, "1 km")}),
        (labctl.calc.mismatch, [], {}, {"value": (np.complex128(56 - 23j), "56-j23 ohm")}),
        (labctl.calc.polarisation, [], {}, {"first": (0, "0 deg"), "second": (45, "45 deg")}),
        (
            labctl.design.coil,
            [],
            {"frequency": "7 MHz", "length": "5 cm"},
            {"inductance": (4.7e-6, "4.7 uH"), "diameter": (np.float32(0.03), "3 cm")},
        ),
    ]
    for function, sources, others, pairs in calls:
        bare, text = ({name: pair[side] for name, pair in pairs.items()} for side in (0, 1))
        assert dict(function(*sources, **others, **bare)) == dict(function(*sources, **others, **text))


@pytest.mark.parametrize(
    "options, message",
    [
        ({"frequency": 122.5}, 'if you mean MHz, write 122.5e6 or "122.5 MHz"'),
        ({"frequency": "122500000"}, 'as in "122.5 MHz"'),
        ({"frequency": float("nan")}, "finite"),
        ({"tx_gain": 2.15}, 'as in "2.15 dBi"'),
        ({"tx_power": 0}, 'as in "0 dBm"'),
        ({"tx_loss": np.float64(2)}, 'as in "2 dB"'),
        ({"distance": "3"}, "has no unit"),
        ({"distance": [3, 4]}, "takes one value"),
    ],
)
def test_what_is_in_doubt_is_refused(options, message):
    with pytest.raises(labctl.InputError, match=message):
        labctl.gain(MEASURED, **{"distance": 3, **RANGE, **options})


def test_a_number_crashes_no_calculator():
    usual = {"frequency": "145 MHz", "distance": "9 m", "tx_power": "1 W", "velocity_factor": 0.66}
    usual |= {"tx_height": "2 m", "rx_height": "2 m", "value": "10 dB", "first": "rhcp", "second": "lhcp"}
    for function in (getattr(labctl.calc, name) for name in labctl.calc.__all__):
        parameters = inspect.signature(function).parameters
        for name in parameters.keys() - {"parts", "to", "ground", "polarisation"}:
            try:
                result = function(**{key: usual[key] for key in usual if key in parameters} | {name: 0.5})
            except labctl.InputError:
                continue
            assert result.title


def test_numbers_that_had_a_meaning_keep_it():
    assert labctl.match(WHIP, limit=3)["bands_hz"] == labctl.match(WHIP, limit="3:1")["bands_hz"]
    assert labctl.calc.mismatch(2)["vswr"] == pytest.approx(2)


def test_a_run_from_dicts_is_recorded_as_toml_and_resumes(tmp_path):
    plan = PLAN | {"series": {"name": "length", "values": [0.5, 0.41]}}
    answers = iter(["", "q"])
    with pytest.raises(labctl.RunInterrupted):
        labctl.run(plan, BENCH, tmp_path / "run.h5", operator=lambda _: next(answers, "q"))
    assert labctl.resume(tmp_path / "run.h5", operator=lambda _: None)["points_done"] == 8
    data = labctl.read(tmp_path / "run.h5")
    assert (data.frequency.values.tolist(), data.length.values.tolist()) == (
        [108e6, 122.5e6, 137e6],
        [0.5, 0.41],
    )
    stored = tomllib.loads(data.attrs["plan"])
    assert (stored["name"], stored["frequency"]["start"]) == (PLAN["name"], "108 MHz")
    assert tomllib.loads(data.attrs["bench"])["range"]["distance"] == "6 m"


def test_the_other_commands_of_the_bench_take_dicts(tmp_path):
    assert labctl.check(PLAN, BENCH)["points_total"] == 4
    trimming = {
        "measure": "S11",
        "series": [{"name": "length", "start": 0.54}],
        "frequency": PLAN["frequency"],
    }
    for bands in ((120e6, 125e6), [(120e6, 125e6)]):
        assert labctl.check(trimming | {"trimming": {"bands": bands, "limit": 2}}, BENCH)["points_total"]
    assert labctl.move(-30, bench=BENCH)["angle_deg"] == -30
    swept = labctl.sweep((108e6, 137e6), bench=BENCH, points=np.int64(3), bandwidth=100)
    assert swept.table().frequency_hz.tolist() == [108e6, 122.5e6, 137e6]
    assert len(labctl.serve(BENCH, duration=0)["instruments"]) == 2
    assert labctl.calibrate(PLAN, BENCH, tmp_path / "cal.h5", simulate=True)["output"]


def test_requirements_recipes_and_arrays(tmp_path):
    wanted = {"bands": [{"start": 108e6, "stop": 137e6, "max_beamwidth": 30}]}
    assert not labctl.verify(MEASURED, requirements=wanted).passed
    recipe = {"read": {"frequency": (108e6, 123e6)}, "range": {"distance": 3, **RANGE}}
    summary = labctl.process(recipe, MEASURED, tmp_path / "out").table()
    expected = labctl.gain(MEASURED, distance="3 m", **RANGE).table().gain_dbi[:2]
    assert summary.max_gain_dbi[0] == pytest.approx(expected.max())
    line = {"pattern": {"model": "isotropic"}, "line": {"count": 2, "spacing": 0.5, "axis": "y"}}
    result = labctl.array(line | {"frequency": 299_792_458}, tmp_path / "array.h5")
    assert result["cuts"][0]["beamwidth_deg"] == pytest.approx(60, abs=0.3)


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"frequency": {"values": [122.5]}}, "the plan: frequency.values: a bare number is in Hz"),
        ({"source": {"power": 0}}, "the plan: source.power: '0' has no unit"),
        ({"azimut": {}}, "did you mean 'azimuth'"),
        ({"azimuth": {"values": [0, None]}}, "azimuth.values: cannot be None"),
        ({"name": object()}, "name: cannot be a"),
    ],
)
def test_a_wrong_dict_is_refused(changes, message):
    with pytest.raises(labctl.InputError, match=message):
        labctl.check(PLAN | changes, BENCH)


def test_a_dict_that_holds_itself_is_refused():
    plan = dict(PLAN)
    plan["source"] = plan
    with pytest.raises(labctl.InputError, match="nested too deeply"):
        labctl.check(plan, BENCH)


def test_coordinates_and_ranges_of_angles():
    bare = labctl.design.monopole(frequency=868e6, plate=(0.2, 0.1), offset=np.array([0.02, 0]), length=0.08)
    text = labctl.design.monopole(
        frequency="868 MHz", plate="20 cm x 10 cm", offset="2 cm; 0 m", length="8 cm"
    )
    assert dict(bare) == dict(text)
    column = FIXTURES / "tables/one-column.txt"
    assert labctl.read(column, angles=(0, 360)).identical(labctl.read(column, angles="0 deg..360 deg"))
