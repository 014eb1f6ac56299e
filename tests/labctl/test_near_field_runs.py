"""From a template, through the simulated range, to the truth."""

import numpy as np
import pytest

import labctl
from instruments.simulated.range.dipole_array import DipoleArray
from tests.pipelines.acquire.labs import Folder, bench, instrument, plan

AIRBAND = np.array([122.5e6])


def run_template(name, folder, *changes):
    labctl.init(name, folder)
    for path in (folder / "plan.toml", folder / "bench.toml"):
        text = path.read_text("utf-8")
        for old, new in changes:
            text = text.replace(old, new)
        path.write_text(text, "utf-8")
    labctl.run(folder / "plan.toml", folder / "bench.toml", folder / "run.h5", simulate=True)
    return folder / "run.h5"


@pytest.mark.parametrize(
    ("start", "stop"), [("850 MHz", "886 MHz"), ("2.4 GHz", "2.48 GHz"), ("1.2 GHz", "1.3 GHz")]
)
def test_a_template_measures_the_lpda_in_any_band(tmp_path, start, stop):
    run = run_template(
        "pattern", tmp_path, ("108 MHz", start), ("137 MHz", stop), ("points = 59", "points = 3")
    )
    middle = labctl.pattern(run)["cuts"][1]
    assert (middle["peak"], middle["front_to_back_db"]) == pytest.approx((7.70, 23.4), abs=0.1)


def test_a_stated_design_frequency_holds_the_antenna_to_its_band(tmp_path):
    with pytest.raises(
        labctl.InputError, match=r"known only from 637.7.* MHz to 1.204.* GHz; remove that key"
    ):
        run_template(
            "match", tmp_path, ('antenna = "lpda"', 'design_frequency = "868 MHz"\nantenna = "lpda"')
        )


@pytest.mark.slow
def test_the_lpda_at_three_metres_gives_necs_gain(tmp_path):
    run = run_template("near-field-sphere", tmp_path)
    raw, far = (command(run, frequency="122.5 MHz") for command in (labctl.pattern, labctl.farfield))
    assert raw["spheres"][0]["peak"] == pytest.approx(9.08, abs=0.05)
    assert far["spheres"][0]["peak"] == pytest.approx(7.70, abs=0.02)
    assert not far["caveats"]


@pytest.mark.slow
def test_a_planar_run_gives_the_gain_and_the_beam_of_the_array(tmp_path):
    result = labctl.farfield(run_template("near-field-planar", tmp_path))
    far = result["spheres"][0]
    # Where the simulated array's far field has its peak: θ = 9.2°, φ = 0°.
    assert far["peak"] == pytest.approx(16.86, abs=0.05)
    assert far["elevation_deg"] == pytest.approx(90 - 9.2, abs=1)
    assert (far["azimuth_deg"] + 180) % 360 - 180 == pytest.approx(0, abs=3)
    assert not [caveat for caveat in result.caveats if caveat.doubts("peak") or caveat.doubts("side_lobe_db")]


def test_a_cut_gives_the_gain_of_a_wide_row(tmp_path):
    run = run_template("near-field-cut", tmp_path)
    raw, far = (
        command(run, frequency="122.5 MHz")["cuts"][0] for command in (labctl.pattern, labctl.farfield)
    )
    true_dbi = 20 * np.log10(abs(DipoleArray(8, 1).field(AIRBAND, 0, 0)[1][0]))
    assert raw["peak"] < true_dbi - 1
    assert far["peak"] == pytest.approx(true_dbi, abs=0.05)


@pytest.mark.slow
def test_an_active_device_gives_its_radiated_power(tmp_path):
    result = labctl.pattern(run_template("active", tmp_path))
    assert result["spheres"][0]["trp_dbm"] == pytest.approx(10, abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("axes", "distance"),
    [
        ('[elevation]\nstep = "auto"\n[azimuth]\nstep = "auto"\n', "5 m"),
        ('[roll]\nstep = "auto"\n[azimuth]\nstart = "0 deg"\nstop = "180 deg"\nstep = "auto"\n', "5 m"),
        ('[elevation]\nstep = "auto"\n[azimuth]\nstep = "auto"\n', "2.5 m"),
    ],
    ids=["elevation", "roll", "very near"],
)
def test_automatic_steps_hold_the_whole_pattern_of_an_antenna_one_wavelength_across(tmp_path, axes, distance):
    both, frequency = '[polarisation]\nvalues = ["phi", "theta"]\n', '[frequency]\nvalues = ["122.5 MHz"]\n'
    drives = instrument("elevation", "grbl", 'limits = ["-90 deg", "90 deg"]'), instrument("roll", "rotctld")
    link = f'[range]\ndistance = "{distance}"\ntx_gain = "0 dBi"\ntx_loss = "0 dB"\nrx_loss = "0 dB"\n'
    steered = 'near_field = true\n[simulation.array]\ncolumns = 2\nrows = 2\ntheta = "30 deg"\nphi = "60 deg"'
    lab = bench(*drives, antenna="array", simulation=steered, link=link + 'antenna_size = "2.44 m"\n')
    data = Folder(tmp_path).run(plan(both, axes, frequency=frequency), lab, simulate=True)
    assert data["done"].size == 2 * 11 * 20
    field = labctl.farfield(data, step="15 deg").data["field"].squeeze("frequency")
    found = field.sel(polarisation=["theta", "phi"]).transpose(..., "polarisation").values
    truth = np.array(
        [
            [np.ravel(DipoleArray(2, 2, 30, 60).field(AIRBAND, a, e)) for a in field["azimuth"].values]
            for e in field["elevation"].values
        ]
    )
    found = found * np.exp(1j * np.angle(np.vdot(found, truth)))
    assert np.abs(found - truth).max() < 10 ** (-70 / 20) * np.abs(truth).max()


@pytest.mark.slow
def test_a_run_by_the_far_field_law_is_not_corrected_for_its_distance(tmp_path):
    run = run_template("sphere", tmp_path, ('"6 m"', '"3 m"'), ('"15 deg"', '"30 deg"'), ("345", "330"))
    far = labctl.farfield(run, frequency="122.5 MHz")
    assert far["spheres"][0]["peak"] == pytest.approx(7.70, abs=0.02)
