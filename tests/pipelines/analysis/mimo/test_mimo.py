import numpy as np
import pytest
import xarray as xr
from pytest import approx

import labctl
from pipelines.model.dataset import make_dataset
from tests.pipelines.analysis.antennas import rolled_run
from tests.pipelines.analysis.small_antennas import (
    X,
    Y,
    Z,
    fine_grid,
    gadget,
    scan,
    short_dipole,
    side_by_side_ecc,
)

TILTED = (0, 0.6, 0.8)
LEFT, RIGHT = short_dipole(TILTED), short_dipole(TILTED, (0.25, 0, 0))


def pair_of(*files, **options):
    result = labctl.mimo(*files, **options)
    [pair] = result["pairs"]
    return pair, [caveat.code for caveat in result.caveats if "ecc" in caveat.figures]


def network(frequency_hz=(2.4e9, 2.5e9), **parameters):
    variables = {
        name: (["frequency"], np.full(len(frequency_hz), value)) for name, value in parameters.items()
    }
    return make_dataset(variables, {"frequency": np.array(frequency_hz)})


@pytest.mark.parametrize("wavelengths", [0.1, 0.25, 0.5])
def test_dipoles_side_by_side(wavelengths):
    pair, doubts = pair_of(scan(LEFT), scan(short_dipole(TILTED, (wavelengths, 0, 0))))
    assert (pair["frequency_hz"], pair["ecc"], doubts) == (
        2.44e9,
        approx(side_by_side_ecc(wavelengths), abs=1e-6),
        [],
    )


@pytest.mark.slow
def test_each_pair_of_a_file_with_an_axis_of_ports():
    ports = xr.concat([scan(short_dipole(axis)) for axis in (X, Y, X + Y)], "port")
    result = labctl.mimo(ports.assign_coords(port=["a", "b", "c"]))
    found = [(row["first"], row["second"], row["ecc"]) for row in result["pairs"]]
    assert found == [("a", "b", 0), ("a", "c", approx(0.5)), ("b", "c", approx(0.5))]
    assert not result.warnings


@pytest.mark.slow
def test_grids_may_differ_even_in_their_kind():
    rolled = rolled_run(RIGHT, np.arange(0.0, 360, 10), range(0, 180, 10)).expand_dims(frequency=[2.44e9])
    for other in (scan(RIGHT, 8, np.arange(-86, 90, 8)), rolled):
        pair, doubts = pair_of(scan(LEFT), other)
        assert (pair["ecc"], doubts) == (approx(side_by_side_ecc(0.25), abs=1e-4), [])


@pytest.mark.slow
def test_two_scans_over_roll():
    runs = [rolled_run(each, np.arange(0.0, 360, 15), range(0, 180, 15)) for each in (LEFT, RIGHT)]
    assert pair_of(*runs)[0]["ecc"] == approx(side_by_side_ecc(0.25), abs=1e-6)


@pytest.mark.slow
def test_circular_components_are_compared_only_with_their_like():
    def circular(data):
        theta, phi = data["field"].values
        parts = np.array([theta + 1j * phi, theta - 1j * phi]) / np.sqrt(2)
        return data[["field"]].copy(data={"field": parts}).assign_coords(polarisation=["rhcp", "lhcp"])

    assert pair_of(circular(scan(LEFT)), circular(scan(RIGHT)))[0]["ecc"] == approx(side_by_side_ecc(0.25))
    with pytest.raises(labctl.InputError, match="only with the same components"):
        labctl.mimo(circular(scan(LEFT)), scan(RIGHT))


@pytest.mark.slow
def test_only_shared_frequencies_count():
    def at(field, *frequencies_hz):
        return xr.concat(
            [scan(field, 30).assign_coords(frequency=[each]) for each in frequencies_hz], "frequency"
        )

    result = labctl.mimo(at(LEFT, 1e9, 2e9, 3e9), at(LEFT, 2e9 + 100, 3e9, 4e9))
    assert [(row["frequency_hz"], row["ecc"]) for row in result["pairs"]] == [
        (2e9, approx(1)),
        (3e9, approx(1)),
    ]
    assert "frequencies-left-out" in [caveat.code for caveat in result.caveats]
    with pytest.raises(labctl.InputError, match="share no frequency"):
        labctl.mimo(at(LEFT, 1e9), at(RIGHT, 1.1e9))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda data: data[["gain"]], "has no phase"),
        (lambda data: abs(data[["field"]]), "has no phase"),
        (lambda data: data.sel(polarisation=["theta"]), "contains only theta"),
        (lambda data: data.sel(elevation=[0]), "contains no sphere"),
        (lambda data: data.expand_dims(length=[0.1, 0.2]), "2 patterns along 'length'"),
        (lambda data: data.expand_dims(port=range(64)), "the limit is 64"),
        (lambda data: data.isel(frequency=0, drop=True), "has no frequency"),
    ],
)
def test_what_cannot_give_a_correlation_is_refused(spoil, message):
    with pytest.raises(labctl.InputError, match=message):
        labctl.mimo(scan(LEFT, 30), spoil(scan(RIGHT, 30)))


def test_one_port_is_refused():
    for one in (scan(LEFT, 30), network(s11=0.1j)):
        with pytest.raises(labctl.InputError, match="one port only"):
            labctl.mimo(one)


@pytest.mark.slow
def test_coverage_alone_needs_no_phase():
    result = labctl.mimo(
        *(scan(short_dipole(axis), power_dbm=0) for axis in (X, Y)), coverage_only=True, percentile="0.2 %"
    )
    # Halfway between the two axes, each has a gain of 0.75.
    assert result["coverage"][0]["port"] == "best"
    assert result["coverage"][0]["coverage_eirp_dbm"] == approx(10 * np.log10(0.75), abs=0.15)
    assert result["pairs"] == []


@pytest.mark.slow
def test_origins_that_differ_put_the_correlation_in_doubt():
    assert [caveat.code for caveat in labctl.mimo(scan(LEFT), scan(RIGHT)).caveats] == ["common-origin"]
    assert not labctl.mimo(*(scan(each, phase_origin_m=[0.01, 0, 0]) for each in (LEFT, RIGHT))).caveats
    assert pair_of(scan(LEFT), scan(LEFT, phase_origin_m=[0.03, 0, 0]))[1] == ["origins-differ"]


@pytest.mark.slow
def test_holes_and_coarse_steps():
    cut, doubts = pair_of(scan(LEFT, 5, np.arange(-80, 91, 5)), scan(RIGHT, 5))
    assert 0 < abs(cut["ecc"] - side_by_side_ecc(0.25)) < cut["ecc_uncertainty"] < 0.05
    half, doubts = pair_of(scan(LEFT, 15, np.arange(0, 91, 15)), scan(RIGHT))
    assert (half["ecc"], doubts) == (None, ["sphere-incomplete"])
    # Two wavelengths apart, the phase turns too fast for steps of 30°, though the magnitudes look smooth.
    assert pair_of(scan(short_dipole(Z), 30), scan(short_dipole(Z, (2, 0, 0)), 30))[1] == ["ecc-uncertain"]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_the_uncertainty_holds_the_truth_in_noise(seed):
    rng = np.random.default_rng(seed)
    fields, (_, r, share) = [gadget(rng, 0.2), gadget(rng, 0.2)], fine_grid()

    def spoil(parts):
        scatter, floor = rng.normal(size=(2, *parts.shape, 2)) @ [1, 1j]
        return np.where(
            rng.random(parts.shape[1:]) < 0.02, np.nan, parts * np.exp(0.05 * scatter) + 0.03 * floor
        )

    pair, _ = pair_of(*(scan(field, spoil=spoil) for field in fields))
    truth = abs((share * (fields[0](r) * fields[1](r).conj()).sum(-1)).sum()) ** 2
    assert abs(pair["ecc"] - truth) < pair["ecc_uncertainty"] < 0.05


@pytest.mark.slow
def test_s_parameters_give_the_correlation_of_lossless_dipoles():
    # The mutual resistance of short dipoles is their own times the correlation of their fields.
    mutual = np.sqrt(side_by_side_ecc(0.25))
    impedance = np.array([[60 + 10j, 60 * mutual - 25j], [60 * mutual - 25j, 60 + 10j]])
    currents = np.linalg.inv(impedance + 50 * np.eye(2))
    s = (impedance - 50 * np.eye(2)) @ currents
    patterns = [scan(lambda r, a=a, b=b: 50 * (a * LEFT(r) + b * RIGHT(r))) for a, b in currents]
    sweep = network(s11=s[0, 0], s21=s[1, 0], s22=s[1, 1])
    both, doubts = pair_of(*patterns, sweep)
    assert (both["ecc_from_s_parameters"], doubts) == (approx(both["ecc"], abs=1e-6), [])
    assert both["isolation_db"] == approx(-20 * np.log10(abs(s[1, 0])))
    alone, doubts = pair_of(sweep, frequency="2.4 GHz")
    assert (alone["ecc"], alone["method"], doubts) == (
        approx(both["ecc"], abs=1e-6),
        "S-parameters",
        ["ecc-needs-no-loss"],
    )


def test_s_parameters_that_are_not_enough():
    with pytest.raises(labctl.InputError, match="no measured S22"):
        labctl.mimo(network(s11=0.1j, s21=0.2j, s12=0j, s22=0j))
    with pytest.raises(labctl.InputError, match="has no phase"):
        labctl.mimo(network(s11=0.1, s21=0.2, s22=0.1))
    with pytest.raises(labctl.InputError, match="has no port 3"):
        labctl.mimo(network(s11=0.1j, s21=0.2j, s22=0.1j), ports="1, 3")
    pair, doubts = pair_of(network([1e9], s11=0.9j, s21=0.6j, s22=0.1j))
    assert pair["ecc"] is None
    assert "ports-not-passive" in doubts


@pytest.mark.slow
def test_the_public_array(public_files):
    folder = public_files.parent / "near-field" / "ecc-array"
    if not folder.is_dir():
        pytest.skip("the public near-field files are absent")
    files = [folder / name for name in ("port-5.ffs", "port-6.ffs", "array.s11p")]
    result = labctl.mimo(*files, ports="5, 6")
    [pair] = result["pairs"]
    assert (pair["ecc"], pair["ecc_from_s_parameters"]) == approx((0.417, 0.140), abs=0.0005)
    assert [row["efficiency_percent"] for row in result["ports"]] == approx([9.1, 9.5], abs=0.05)
    levels_dbi = [row["coverage_gain_dbi"] for row in result["coverage"][:6]]
    assert levels_dbi == approx([-15.34, -10.89, -5.49, -18.27, -12.38, -6.67], abs=0.06)
    two = labctl.read(files[2])[["s55", "s56", "s65", "s66"]].rename(
        s55="s11", s56="s12", s65="s21", s66="s22"
    )
    assert labctl.mimo(two, frequency="5 GHz")["pairs"][0]["ecc"] == approx(0.099, abs=0.0005)
