"""Any xarray selection gives the figures of the equivalent options, or a clear error."""

import random

import numpy as np
import pytest
import xarray as xr

import labctl
from tests.conftest import FIXTURES

LISTING = FIXTURES / "lpda-airband.out"
ANALYSES = {
    "pattern": labctl.pattern,
    "gain": labctl.gain,
    "match": labctl.match,
    "phase": labctl.phase,
    "info": labctl.info,
    "compare": lambda data, **options: labctl.compare(
        data, FIXTURES / "lpda-airband-measured.csv", **options
    ),
}
BENCH = {
    "instruments": {
        "vna": {"driver": "keysight-pna", "resource": "simulated"},
        **{name: {"driver": "rotctld", "resource": "simulated"} for name in ("rotator", "polarisation")},
        "elevation": {"driver": "rotctld", "resource": "simulated", "limits": (-90, 90)},
    },
    "range": {"distance": 12, "tx_gain": "2.15 dBi", "tx_loss": "1 dB", "rx_loss": "1 dB"},
}
SWEEP = {"measure": ["S11", "S21"], "frequency": {"values": [110e6, 122.5e6, 135e6]}}
PLANS = {
    "repeats": SWEEP | {"repeats": 2, "azimuth": {"start": 0, "stop": 345, "step": 15}},
    "sphere": SWEEP
    | {
        "azimuth": {"start": 0, "stop": 330, "step": 30},
        "elevation": {"start": -90, "stop": 90, "step": 30},
        "polarisation": {"values": ["theta", "phi"]},
    },
}
FILES = {
    "listing": LISTING,
    "two cuts": FIXTURES / "formats/squinted-panel.msi",
    "helix": FIXTURES / "pattern/helix-rhcp-cst-theta-phi.txt",
    "trimming": FIXTURES / "match/trimming.csv",
    "75 ohm": FIXTURES / "gain/cases/folded-75ohm.s2p",
}


@pytest.fixture(scope="module")
def wholes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    for name, plan in PLANS.items():
        labctl.run(plan, BENCH, folder / f"{name}.h5")
    paths = {name: folder / f"{name}.h5" for name in PLANS} | FILES
    return {name: labctl.read(path) for name, path in paths.items()}


def outcome(analysis, data, **options):
    try:
        result = ANALYSES[analysis](data, **options)
    except labctl.InputError as error:
        return {"error": str(error)}
    return {key: value for key, value in result.items() if key not in ("warnings", "caveats")} | {
        "codes": sorted({caveat.code for caveat in result.caveats})
    }


def assert_same(found, expected, place=""):
    if isinstance(expected, dict):
        assert found.keys() == expected.keys(), (place, found.get("error"), expected.get("error"))
        for key in expected:
            assert_same(found[key], expected[key], f"{place}.{key}")
    elif isinstance(expected, list):
        assert len(found) == len(expected), (place, found, expected)
        for one, other in zip(found, expected, strict=True):
            assert_same(one, other, place)
    else:
        assert found == (pytest.approx(expected, abs=1e-6) if type(expected) is float else expected), place


def tidy_and_untidy(data, draw):
    """The same points twice: in standard form by plain lists, and as a user might have selected them."""
    tidy, untidy, steps = data, data, []
    for axis, size in data.sizes.items():
        way = draw.choice(["all", "all", "scalar", "squeeze", "slice", "reverse", "shuffle", "where"])
        first = draw.randrange(size)
        kept = [first] if way in ("scalar", "squeeze") else list(range(size))
        if way in ("slice", "where"):
            kept = kept[first // 2 : first + 1]
        tidy = tidy.isel({axis: kept})
        if way == "scalar":
            untidy = untidy.sel({axis: data[axis].values[first]})
        elif way == "squeeze":
            untidy = untidy.isel({axis: kept}).squeeze(axis)
        elif way == "where":
            untidy = untidy.where(untidy[axis].isin(data[axis].values[kept]), drop=True)
        elif way in ("reverse", "shuffle") and axis not in ("repeat", "length", "polarisation"):
            untidy = untidy.isel({axis: kept[::-1] if way == "reverse" else draw.sample(kept, size)})
        else:
            untidy = untidy.isel({axis: kept})
        steps.append(f"{axis} {way} {first}")
    return tidy, untidy.transpose(*draw.sample(list(untidy.dims), len(untidy.dims))), steps


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", [*PLANS, *FILES])
def test_how_points_were_selected_changes_no_figure(wholes, name, seed):
    tidy, untidy, steps = tidy_and_untidy(wholes[name], random.Random(f"{name} {seed}"))
    before = untidy.copy(deep=True)
    for analysis in ANALYSES:
        assert_same(outcome(analysis, untidy), outcome(analysis, tidy), f"{analysis} {steps}")
    xr.testing.assert_identical(untidy, before)


@pytest.mark.parametrize("forgets", [False, True])
@pytest.mark.parametrize(
    "name, point",
    [
        ("sphere", {"polarisation": "phi"}),
        ("sphere", {"elevation": 30}),
        ("repeats", {"azimuth": 15, "repeat": 2}),
        ("trimming", {"length": 0.48}),
        ("listing", {"polarisation": "theta"}),
    ],
)
def test_a_scalar_is_the_option_select(wholes, name, point, forgets):
    part = wholes[name].sel(point)
    part = part.drop_encoding() if forgets else part
    for analysis in ("pattern", "gain", "match"):
        assert_same(outcome(analysis, part), outcome(analysis, wholes[name], select=point), analysis)


@pytest.mark.parametrize(
    "analysis, table, figure",
    [("pattern", "cuts", "beamwidth_deg"), ("gain", "points", "gain_dbi"), ("match", "points", "vswr")],
)
def test_one_frequency_keeps_its_range(wholes, analysis, table, figure):
    data = wholes["repeats"]
    expected = ANALYSES[analysis](data, frequency="122.5 MHz").table(table)[["frequency_hz", figure]]
    for part in (data.sel(frequency=122.5e6), data.sel(frequency=122.5e6).drop_encoding()):
        found = ANALYSES[analysis](part).table(table)[["frequency_hz", figure]]
        np.testing.assert_allclose(found, expected, atol=0.01)


@pytest.mark.slow
def test_the_order_of_lengths_and_of_polarisations_changes_no_figure(wholes):
    trimming, helix, backwards = wholes["trimming"], wholes["helix"], slice(None, None, -1)
    found, expected = (
        labctl.match(d, band=(148e6, 150e6)) for d in (trimming.isel(length=backwards), trimming)
    )
    singles = [key for key, value in expected.items() if type(value) is float]
    assert singles and [found[key] for key in singles] == pytest.approx([expected[key] for key in singles])
    assert_same(outcome("pattern", helix.isel(polarisation=backwards)), outcome("pattern", helix))


def test_a_lone_variable_keeps_what_the_data_set_knew(wholes):
    data, run = wholes["75 ohm"], wholes["repeats"]
    for part in (data.s11, data.s11.where(abs(data.s11) < 2), data.s11 * 1):
        assert labctl.match(part)["points"] == labctl.match(data)["points"]
    gain = labctl.gain(run.s21.sel(repeat=1))
    assert gain.simulated
    assert gain.table().gain_dbi.tolist() == labctl.gain(run, select={"repeat": 1}).table().gain_dbi.tolist()
    assert labctl.pattern(gain.data.gain).simulated


def test_a_variable_of_ones_own_says_what_is_assumed():
    own = xr.DataArray(
        [0.5 + 0j, 0.5], {"frequency": ("frequency", [145, 146], {"units": "MHz"})}, "frequency"
    )
    with pytest.raises(labctl.InputError, match="has no name"):
        labctl.match(own)
    result = labctl.match(own.rename("s11"))
    assert (result["points"][0]["frequency_hz"], result["points"][0]["vswr"]) == (145e6, pytest.approx(3))
    assert "attributes-missing" in [caveat.code for caveat in result.caveats]


def test_dropped_axes_come_back_or_are_named(wholes):
    helix = wholes["helix"]
    panel = wholes["two cuts"]
    assert_same(outcome("pattern", panel.squeeze(drop=True)), outcome("pattern", panel))
    assert len(labctl.to_dataframe(panel.isel(elevation=9, drop=True))) == panel.sizes["azimuth"]
    result = labctl.pattern(helix.sel(polarisation="theta", drop=True))
    assert any(c.code == "axis-dropped" and c.doubts("directivity_dbi") for c in result.caveats)
    run = wholes["repeats"].sel(repeat=1)
    with pytest.raises(labctl.InputError, match="frequency"):
        labctl.gain(run.sel(frequency=122.5e6, drop=True))
    found = labctl.gain(run.sel(frequency=122.5e6, drop=True), frequency=122.5e6, **BENCH["range"])
    assert found["points"][0]["gain_dbi"] == pytest.approx(
        labctl.gain(run)["points"][1]["gain_dbi"], abs=0.01
    )


def test_stacked_and_repeated_points(wholes):
    data = wholes["repeats"]
    for part in (data.stack(point=["repeat", "azimuth"]), data.isel(frequency=[0, 1, 1, 2, 0])):
        assert labctl.pattern(part)["cuts"] == labctl.pattern(data)["cuts"]


@pytest.mark.parametrize(
    "select, cause",
    [
        (lambda data: data.sel(frequency=slice(108, 137)), "leaves no frequency"),
        (lambda data: 20 * np.log10(abs(data.s21)), "not in dB"),
        (lambda data: data.isel(azimuth=abs(data.s21).argmax("azimuth")), "not an axis of its own"),
        (lambda data: data.drop_vars("azimuth"), "has no values"),
        (lambda data: data.where(data.azimuth < 0), "no measured point"),
        (lambda data: data.s21.values, "cannot read data from this ndarray"),
        (labctl.gain, "pass result.data"),
    ],
)
def test_what_cannot_be_analysed_is_refused(wholes, select, cause):
    with pytest.raises(labctl.InputError, match=cause):
        labctl.pattern(select(wholes["repeats"]))


@pytest.mark.slow
def test_farfield_and_mimo_take_selections():
    scan = labctl.read(FIXTURES / "near-field/lpda-3m.csv")
    untidy = scan.isel(frequency=0, azimuth=slice(None, None, -1)).transpose()
    expected = labctl.farfield(scan.isel(frequency=[0]), distance="3 m", step="10 deg")
    assert_same(labctl.farfield(untidy, distance=3, step=10)["spheres"], expected["spheres"])
    ports = [labctl.read(FIXTURES / f"over-the-air/dipole-{port}.csv").isel(frequency=[0]) for port in (1, 2)]
    found = labctl.mimo(ports[0].squeeze(), ports[1].isel(elevation=slice(None, None, -1)).transpose())
    assert_same(found["pairs"], labctl.mimo(*ports)["pairs"])
