"""EIRP from tables and runs, and the over-the-air figures in requirements and reports."""

import json
import re

import numpy as np
import pytest
import xarray as xr
from pytest import approx

import labctl
from pipelines.model.caveats import Caveat, with_caveats
from tests.conftest import FIXTURES
from tests.pipelines.acquire.labs import Folder, instrument, plan
from tests.pipelines.analysis.antennas import huygens
from tests.pipelines.analysis.small_antennas import X, Y, Z, scan, short_dipole

TRACKER, *DIPOLES = (
    FIXTURES / "over-the-air" / f"{name}.csv" for name in ("tracker-eirp", "dipole-1", "dipole-2")
)
DEVICE = scan(short_dipole((1, 2, 2)), power_dbm=10)
# The path loss over 3 m at 2.44 GHz is 49.738 dB.
RANGE = {"distance": "3 m", "tx_gain": "9 dBi", "rx_loss": "2 dB"}
RECEIVED = DEVICE.assign(eirp=DEVICE["eirp"] - 49.738 + 9 - 2).rename(eirp="level")


def table(tmp_path, head, cells):
    theta, phi = DEVICE["eirp"].values[..., 0].clip(-80)
    rows = (
        f"{90 - up:g},{around:g},{cells(theta[i, j], phi[i, j])}"
        for i, up in enumerate(DEVICE["elevation"].values)
        for j, around in enumerate(DEVICE["azimuth"].values)
    )
    (path := tmp_path / "table.csv").write_text("\n".join([head, *rows]), encoding="utf-8")
    return path


def total_mw(*levels_dbm):
    return sum(10 ** (each / 10) for each in levels_dbm)


@pytest.mark.parametrize(
    ("head", "cells", "options"),
    [
        ("Theta,Phi,EIRP Theta (dBm),EIRP Phi (dBm)", "{},{}".format, {}),
        ("theta_deg,phi_deg,eirp_theta_dbm,eirp_phi_dbm", "{},{}".format, {}),
        ("Theta,Phi,EIRP_V [dBm],EIRP_H [dBm]", "{},{}".format, {}),
        ("Theta,Phi,EIRP (mW)", total_mw, {}),
        ("Theta,Phi,EIRP", total_mw, {"unit": "mW"}),
        ("EIRP in mW\nTheta,Phi,Value", total_mw, {}),
        ("Theta,Phi,Power (mW)", total_mw, {"quantity": "eirp"}),
        ("Theta,Phi,Value", total_mw, {"quantity": "eirp", "unit": "mW"}),
    ],
)
@pytest.mark.slow
def test_tables_of_eirp(tmp_path, head, cells, options):
    result = labctl.pattern(table(tmp_path, head, cells), **options)
    assert [row["trp_dbm"] for row in result["spheres"]] == approx([10], abs=0.001)
    assert not any("trp_dbm" in caveat.figures for caveat in result.caveats)


def test_the_eirp_of_a_transmitter_beside_a_level_is_no_pattern(tmp_path):
    path = table(tmp_path, "Theta,Phi,Level (dBm),EIRP (dBm)", lambda theta, _: f"{theta},20")
    assert list(labctl.read(path)) == ["level"]


@pytest.mark.parametrize("name", ["a.csv", "a.h5"])
def test_eirp_survives_an_export(tmp_path, name):
    labctl.export(TRACKER, tmp_path / name)
    xr.testing.assert_allclose(labctl.read(tmp_path / name)["eirp"], labctl.read(TRACKER)["eirp"])


def test_levels_with_a_range_but_no_source_become_eirp():
    result = labctl.pattern(RECEIVED, **RANGE)
    assert (result["spheres"][0]["trp_dbm"], result["spheres"][0]["efficiency_db"]) == (
        approx(10, abs=1e-3),
        None,
    )
    assert "taken-as-active" in [caveat.code for caveat in result.caveats]
    assert labctl.pattern(RECEIVED)["spheres"][0]["trp_dbm"] is None
    passive = labctl.pattern(RECEIVED, **RANGE, tx_power="13 dBm")["spheres"][0]
    assert (passive["trp_dbm"], passive["efficiency_db"]) == (None, approx(-3, abs=1e-3))
    too_near = labctl.pattern(RECEIVED, **RANGE | {"distance": "5 cm"})
    assert any(caveat.code == "near-field" and "trp_dbm" in caveat.figures for caveat in too_near.caveats)


def test_a_sphere_on_a_slightly_short_range_warns_of_an_antenna_off_centre():
    distance_m = 1.5 * 299_792_458 / float(labctl.pattern(RECEIVED)["spheres"][0]["frequency_hz"])
    result = labctl.pattern(RECEIVED, **RANGE | {"distance": f"{distance_m} m"})
    remark = next(caveat for caveat in result.caveats if caveat.code == "far-field-marginal")
    assert remark.figures == ()
    # 20 log10(1 / 0.944) is 0.5 dB.
    assert f"{0.056 * distance_m:.2g} m off the centre of rotation" in remark.message


def test_the_power_of_the_radio_gives_the_efficiency_beside_the_trp():
    row = labctl.pattern(DEVICE, tx_power="20 mW")["spheres"][0]
    assert (row["trp_dbm"], row["total_efficiency_percent"], row["unit"]) == (approx(10), approx(50), "dBi")
    with pytest.raises(labctl.InputError, match="contains EIRP already"):
        labctl.pattern(DEVICE, distance="3 m")


@pytest.mark.slow
def test_the_run_of_an_active_dipole(tmp_path):
    axes = (
        '[source]\nactive = true\n[polarisation]\nvalues = ["horizontal", "vertical"]\n'
        '[elevation]\nstart = "-90 deg"\nstop = "90 deg"\nstep = "30 deg"\n'
        '[azimuth]\nstart = "0 deg"\nstop = "360 deg"\nstep = "30 deg"\n'
    )
    bench = "".join(instrument(role, "rotctld") for role in ("rotator", "elevation", "polarisation"))
    bench += instrument("analyser", "keysight-x")
    bench += '[range]\ndistance = "3 m"\ntx_gain = "6 dBi"\nrx_loss = "2 dB"\n'
    bench += '[simulation]\nantenna = "dipole"\n[simulation.device]\npower = "10 dBm"\n'
    channel = '[frequency]\nvalues = ["868 MHz"]\n'
    data = Folder(tmp_path).run(plan(axes, measure='["level"]', frequency=channel, power=None), bench)
    assert labctl.pattern(data)["spheres"][0]["trp_dbm"] == approx(10, abs=0.02)
    assert labctl.pattern(data, tx_loss="3 dB")["spheres"][0]["trp_dbm"] == approx(11, abs=0.02)
    report = labctl.report(data, output=tmp_path / "report.html")
    assert (report["min_trp_dbm"], report["sections"]) == (approx(10, abs=0.02), ["pattern"])
    lacking = labctl.pattern(data.drop_vars(["tx_gain", "eirp"], errors="ignore"))
    assert "eirp-unknown" in [caveat.code for caveat in lacking.caveats]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"zone": "0 deg..30 deg"}, "is not a zone"),
        ({"zone": "theta=0..120"}, "has no unit"),
        ({"zone": "elevation=0 deg..120 deg"}, "elevation from −90° to 90°"),
        ({"percentile": "0.5"}, "may mean 0.5 % or 50 %"),
        ({"percentile": 0}, "is not a percentile"),
        ({"percentile": list(range(1, 102))}, "the limit is 100"),
        ({"layout": "smal"}, "did you mean 'small'"),
    ],
)
def test_bad_choices_are_refused(options, message):
    with pytest.raises(labctl.InputError, match=message):
        labctl.pattern(DEVICE, **options)


def test_a_zone_without_a_sphere_is_reported():
    assert "is not used" in labctl.pattern(DEVICE.sel(elevation=[0]), zone="upper").warnings[-1]


@pytest.fixture
def judged(tmp_path):
    def statuses(data, *bands, **options):
        (path := tmp_path / "requirements.toml").write_text("".join(f"[[bands]]\n{band}\n" for band in bands))
        return [row["status"] for row in labctl.verify(data, requirements=path, **options)["requirements"]]

    return statuses


@pytest.mark.slow
def test_limits_on_an_active_device(judged):
    upright = scan(short_dipole(Z), power_dbm=10)
    # The dipole has 11.76 dBm at its peak, 8.37 dBm within 30° of the horizon, and 10.51 dBm at 50 %.
    for key, value, more in (
        ("trp", 10, ""),
        ("eirp", 11.76, ""),
        ("partial_trp", 8.37, 'zone = "horizon 30 deg"'),
        ("coverage_eirp", 10.51, "percentile = 50"),
    ):
        bands = (f'min_{key} = "{value + off} dBm"\n{more}' for off in (-0.15, 0.15))
        assert judged(upright, *bands) == ["pass", "fail"]
    assert judged(RECEIVED, 'min_trp = "9 dBm"\nmax_trp = "9.5 dBm"', **RANGE) == ["pass", "fail"]
    assert judged(RECEIVED, 'min_trp = "9 dBm"', 'min_total_efficiency = "1 %"') == ["not tested"] * 2


@pytest.mark.parametrize(
    "spoil", [lambda data: data.sel(elevation=slice(0, 90)), lambda data: data.sel(polarisation=["theta"])]
)
def test_what_is_missing_can_only_add_power(judged, spoil):
    limits = ('min_trp = "5 dBm"', 'min_trp = "9.9 dBm"', 'max_trp = "5 dBm"', 'max_trp = "20 dBm"')
    assert judged(spoil(DEVICE), *limits) == ["pass", "not tested", "fail", "not tested"]


def test_one_cut_cannot_keep_a_limit_on_the_peak_eirp(judged):
    limits = ('max_eirp = "20 dBm"', 'min_eirp = "5 dBm"', 'min_trp = "0 dBm"')
    assert judged(DEVICE.sel(elevation=[0]), *limits) == ["not tested", "pass", "not tested"]


@pytest.mark.slow
def test_limits_on_efficiency(judged):
    gain = scan(short_dipole(Z), spoil=lambda parts: parts * np.sqrt(0.48))[["gain"]]
    matched = gain.assign(s11=("frequency", [0.5j]))
    limits = (
        'min_total_efficiency = "45 %"',
        'min_total_efficiency = "-3 dB"',
        'min_radiation_efficiency = "60 %"',
    )
    assert judged(matched, *limits) == ["pass", "fail", "pass"]
    assert judged(gain, *limits) == ["pass", "fail", "not tested"]
    assert judged(gain.assign_attrs(gain_kind=None), *limits) == ["not tested"] * 3
    as_held = ('min_efficiency = "45 %"', 'min_efficiency = "50 %"')
    assert judged(gain.assign_attrs(gain_kind=None), *as_held) == ["pass", "fail"]
    stated = (
        matched[["s11"]].assign(efficiency=("frequency", [0.64])).assign_attrs(efficiency_kind="radiation")
    )
    assert judged(stated, *limits) == ["pass", "fail", "pass"]
    assert judged(stated, *as_held) == ["pass", "pass"]
    of_s11 = with_caveats(matched, Caveat("s11-behind-cable", "…", ("ieee_gain_dbi",)))
    assert judged(of_s11, *limits) == ["pass", "fail", "not tested"]
    others = (
        'min_partial_efficiency = "20 %"\nzone = "upper"',
        'min_coverage_gain = "-3 dBi"\npercentile = "50 %"',
    )
    assert judged(gain, *others) == ["pass"] * 2
    of_gain = with_caveats(matched, Caveat("near-field", "…", ("gain_dbi",)))
    assert judged(of_gain, *limits, *others) == ["not tested"] * 5


@pytest.mark.parametrize(
    ("band", "message"),
    [
        ("min_total_efficiency = 0.5", "is not an efficiency"),
        ('min_total_efficiency = "3 dB"', "at most 100 %"),
        ('min_partial_trp = "3 dBm"', "give zone together"),
        ('min_trp = "3 dBm"\npercentile = 5', "give percentile together"),
        ('min_trp = "3 dBm"\nmax_trp = "1 mW"', "min_trp lies above"),
        ("max_ecc = 50", "from 0 to 1"),
    ],
)
def test_limits_that_make_no_sense_are_refused(judged, band, message):
    with pytest.raises(labctl.InputError, match=message):
        judged(DEVICE, band)


@pytest.mark.slow
def test_ports_that_mimo_has_saved_are_judged_together(cli, judged, tmp_path):
    outcome = cli("mimo", *DIPOLES, "-o", tmp_path / "ports.h5", "--json")
    assert json.loads(outcome.out)["pairs"][0]["ecc"] == approx(0.3225, abs=0.0005)
    assert judged(tmp_path / "ports.h5", "max_ecc = 0.5", "max_ecc = 0.3") == ["pass", "fail"]
    assert judged(DIPOLES[0], "max_ecc = 0.5") == ["not tested"]
    sweep = xr.Dataset({name: ("frequency", [0.1j]) for name in ("s11", "s21", "s22")}, {"frequency": [1e9]})
    assert judged(sweep, "max_ecc = 0.5") == ["not tested"]
    crossed = xr.concat([scan(short_dipole(axis))[["gain"]] for axis in (X, Y)], "port").assign_coords(
        port=[1, 2]
    )
    limit = 'min_coverage_gain = "-2 dBi"\npercentile = 5'
    assert judged(crossed, limit) + judged(crossed, limit, select={"port": 1}) == ["pass", "fail"]


def page_of(data, tmp_path, **options):
    labctl.report(data, output=tmp_path / "report.html", force=True, **options)
    page = (tmp_path / "report.html").read_text("utf-8")
    return page, re.findall("<div><span>(.*?)</span><b>(.*?)</b>", page)


@pytest.mark.slow
def test_the_report_on_a_small_antenna_leads_with_its_efficiency(tmp_path):
    one = scan(short_dipole((1, 2, 2)))[["gain"]]
    each = [one.assign(gain=one["gain"] + 10 * np.log10(share)) for share in (0.4, 0.6, 0.5)]
    data = xr.concat(each, "frequency").assign_coords(frequency=[2.4e9, 2.44e9, 2.48e9])
    page, tiles = page_of(data, tmp_path)
    assert tiles[:2] == [("Total efficiency", "40.0 to 60.0 %"), ("Peak realised gain", "−2.22 to −0.46 dBi")]
    assert re.findall(r'aria-label="(.*?)"', page)[:5] == [
        *("Efficiency", "Peak gain"),
        *(f"{plane} plane, 2.44 GHz" for plane in ("XY", "XZ", "YZ")),
    ]
    assert page.count(">θ<") == page.count(">φ<") == 3
    assert not re.search("front.to.back", page, re.IGNORECASE)
    for beam, options in ((scan(huygens(X, Z, 4))[["gain"]], {}), (data, {"layout": "beam"})):
        page = page_of(beam, tmp_path, **options)[0]
        assert ("Vertical cut" in page, "XY plane" in page) == (True, False)


@pytest.mark.slow
def test_the_report_on_a_device_and_on_its_ports(tmp_path):
    assert page_of(TRACKER, tmp_path)[1][0] == ("Total radiated power (TRP)", "8.00 dBm")
    assert "In doubt" in page_of(DEVICE.sel(polarisation=["theta"]), tmp_path)[0]
    assert ("Envelope correlation (ECC)", "0.323") in page_of(labctl.mimo(*DIPOLES).data, tmp_path)[1]
