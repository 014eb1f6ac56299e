"""Files of real instruments, solvers and makers, against values worked out with plain NumPy."""

import numpy as np
import pytest

import labctl


def decibels(variable):
    with np.errstate(divide="ignore"):
        return 20 * np.log10(abs(variable))


def width_deg(cut):
    """At −3.0 dB, linear in dB."""
    peak = int(cut.argmax(...)[cut.dims[0]])
    angles, levels = np.roll(cut[cut.dims[0]].values, -peak), np.roll(cut.values, -peak)
    width = 0
    for step in (1, -1):
        out = next(index for index in range(0, step * angles.size, step) if levels[index] < levels[0] - 3)
        ends = [step * (angles[index] - angles[0]) % 360 for index in (out, out - step)]
        width += np.interp(levels[0] - 3, levels[[out, out - step]], ends)
    return width


@pytest.mark.parametrize(
    ("name", "points", "last_mhz", "lowest_db", "at_mhz", "ohm"),
    [
        ("touchstone-s1p/loop-20m-nanovna-qt.s1p", 500, 14.35, -21.29, 13.994, 50),
        ("touchstone-s1p/loop-10m-uncalibrated.s1p", 1010, 29.9999, -13.39, 29.7482, 50),
        ("touchstone-s1p/picovna-decimal-comma.s1p", 10001, 7500, -16.53, 7117, 50),
        ("touchstone-s1p/picovna-five-columns.s1p", 96, 3052.25, 0, 3051.7, 50),
        ("touchstone-s1p/rs-zvb20.s1p", 95, 118.302, -0.14, 16.9129, 50),
        ("touchstone-snp/vivaldi-keysight-p9374a.s2p", 1200, 4000, -20.94, 2911.82, 50),
        ("touchstone-snp/nanovna-forward-only.s2p", 99, 2940, -12.45, 810.036, 50),
        ("touchstone-snp/agilent-e5071b-75ohm.s4p", 205, 4500, -28.69, 1810, 75),
        ("touchstone-snp/cst-v2.s6p", 1001, 60, -0.09, 44.76, 15.063),
        ("vna-csv/rs-vivaldi-semicolon.csv", 500, 4000, -15.35, 1996.14, None),
        ("cst-1d/patch-s11.txt", 1001, 3000, -24.86, 2422, None),
        ("hfss-csv/s11-linear.csv", 191, 20000, -37.843, 14200, None),
    ],
)
def test_reflections(public_files, name, points, last_mhz, lowest_db, at_mhz, ohm):
    data = labctl.read(public_files / name)
    s11_db = decibels(data["s11"])
    assert (s11_db.size, data.attrs.get("reference_impedance_ohm")) == (points, ohm)
    assert s11_db.min() == pytest.approx(lowest_db, abs=0.006)
    assert [s11_db.idxmin() / 1e6, data["frequency"][-1] / 1e6] == pytest.approx([at_mhz, last_mhz], rel=1e-5)


@pytest.mark.parametrize(
    ("name", "variable", "size", "highest", "at"),
    [
        ("touchstone-snp/vivaldi-keysight-p9374a.s2p", "s21", 1200, -47.02, {"frequency": 3224.63e6}),
        ("touchstone-snp/nanovna-forward-only.s2p", "s21", 99, -6.17, {"frequency": 900.035e6}),
        ("vna-csv/keysight-ena-gain.csv", "value", 201, 20.649, {"frequency": 2.674e8}),
        ("vna-csv/keysight-ena-phase.csv", "value", 1500, 179.91, {"frequency": 1.426e9}),
        ("cst-1d/patch-realized-gain.txt", "gain", 21, 4.5548, {"frequency": 2.5e9}),
        ("hfss-csv/realized-gain-3d.csv", "gain", 91 * 360, 10.34, {"elevation": 90, "azimuth": 0}),
        ("measured-xlsx/helix.xlsx", "gain", 2613, 14.31, {"azimuth": 0, "frequency": 2185e6}),
        ("edx-pat/field.pat", "gain", 360, 16.65, {"azimuth": 360 - 269}),
    ],
)
def test_peaks(public_files, name, variable, size, highest, at):
    values = labctl.read(public_files / name)[variable]
    values = decibels(values) if variable == "s21" else values
    assert values.size == size
    assert [values.max(), values.sel(at, method="nearest")] == pytest.approx([highest] * 2, abs=0.006)


@pytest.mark.parametrize(
    ("name", "megahertz", "gain_dbi", "horizontal", "vertical"),
    [
        ("kathrein-80010465.msi", 791, 5.25, (0, 0, 87.6, 41.8), (0, 2, 110.8)),
        ("huawei-twin-beam-5deg.msi", 1845, 19.10, (0, 32, 39.7, 40.43), (0.02, 5, 7.2)),
        ("amphenol-4deg.pln", 851, 15.75, (0, 1, 66.5, 33.2), (0, 4, 12.1)),
        ("galtronics-dbi.txt", 1960, 3.43, (1.558, 311, 151.2, 6.421), (2.05, 20, 61.9)),
    ],
)
def test_msi_and_its_way_back(public_files, tmp_path, name, megahertz, gain_dbi, horizontal, vertical):
    labctl.export(public_files / "msi" / name, tmp_path / "again.msi")
    for path in (public_files / "msi" / name, tmp_path / "again.msi"):
        data = labctl.read(path).sel(frequency=megahertz * 1e6)
        around, up = data["gain"] - gain_dbi, data["gain_vertical"] - gain_dbi
        losses = [-around.max(), -around.sel(azimuth=-horizontal[1] % 360), -around.sel(azimuth=180)]
        assert losses == pytest.approx([horizontal[0], horizontal[0], horizontal[3]], abs=1e-6)
        assert [-up.max(), -up.sel(elevation=-vertical[1])] == pytest.approx([vertical[0]] * 2, abs=1e-6)
        assert [width_deg(around), width_deg(up)] == pytest.approx([horizontal[2], vertical[2]], abs=0.06)


@pytest.mark.parametrize(
    ("name", "size", "highest", "at_deg", "width", "lowest"),
    [
        ("measured-yagi/measured.csv", 36, -31.4, 0, 58.2, -73),
        ("measured-yagi/model.csv", 360, 7.74, 0, 57.2, -36.66),
        ("measured-patch/cut-horizontal.txt", 91, -47.982, 336, 98.4, -56.41),
        ("measured-patch/cut-vertical.txt", 181, -47.679, 345, 104.0, -57.05),
    ],
)
def test_bare_cuts(public_files, name, size, highest, at_deg, width, lowest):
    cut = labctl.read(public_files / name)["value"]
    assert (cut.size, cut.idxmax()) == (size, at_deg)
    assert [cut.max(), cut.min()] == pytest.approx([highest, lowest], abs=0.006)
    assert width_deg(cut) == pytest.approx(width, abs=0.06)


def test_bare_sweeps(public_files):
    for name, expected_db in (("horn", -30.30), ("patch", -42.00)):
        data = labctl.read(
            public_files / f"measured-patch/s21-horn-{name}.txt", columns="frequency GHz, s21 dB"
        )
        assert decibels(data["s21"]).sel(frequency=2430e6) == pytest.approx(expected_db, abs=0.006)


def test_radio_mobile_and_edx(public_files):
    ant = decibels(labctl.read(public_files / "radio-mobile-ant/generic.ant"))
    assert [width_deg(ant["field"]), width_deg(ant["field_vertical"])] == pytest.approx([60, 20], abs=0.06)
    assert ant["field_vertical"].sel(elevation=[0, 180]).values == pytest.approx([0, -25])
    assert ant["field"].sel(azimuth=180) == pytest.approx(-28)
    field = labctl.read(public_files / "edx-pat/field.pat")["gain"]
    assert 10 ** ((field.sel(azimuth=360 - 202) - 16.65) / 20) == pytest.approx(0.107)
    marked = decibels(labctl.read(public_files / "edx-pat/db-marked-as-field.pat")["field"])
    assert [marked.max(), marked.sel(azimuth=360 - 207)] == pytest.approx([0, -23.16])


def test_citi(public_files):
    hp, hfss = (
        labctl.read(public_files / "citi" / name) for name in ("hp8510-seg-list.cit", "hfss-two-port.cit")
    )
    assert hp["s11"].sel(frequency=[1e9, 4e9]).values == pytest.approx(
        [0.086303 - 0.898651j, -0.77835 + 0.572082j]
    )
    assert (hp.sizes["frequency"], hfss.sizes["frequency"], len(hfss)) == (10, 13, 12)
    assert hfss["s11"].values[[0, -1]] == pytest.approx(
        [-0.0751736 - 0.210619j, -0.213998 - 0.326414j], abs=1e-6
    )


def test_sweep_and_element_index(public_files):
    sweep = decibels(labctl.read(public_files / "cst-1d/sweep-s11.txt")["s11"])
    assert sweep.shape == (11, 1001)
    assert [sweep[0].min(), sweep[0].idxmin() / 1e9] == pytest.approx([-28.876, 2.432], abs=6e-4)
    y_m = labctl.read(public_files / "hfss-ffd/exportelement.txt")["y"]
    assert (y_m.size, y_m[1] - y_m[0]) == (64, pytest.approx(0.04285))


@pytest.mark.slow
def test_info_describes_every_file(public_files):
    paths = [path for path in public_files.glob("*/*") if "deck" not in path.parent.name]
    assert len(paths) >= 49
    assert all(labctl.info(path)["points_done"] for path in paths)
