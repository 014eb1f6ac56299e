"""The text listings of NSI 2000."""

import numpy as np
import pytest

import labctl
from pipelines.model.dataset import is_planar_scan
from tests.pipelines.formats.samples import NSI_FAR, NSI_PLANE, NSI_TOP, nsi_listing

ANGLES = "Azimuth (deg)  Elevation (deg)"


def test_a_far_field_has_both_polarisations_and_the_frequency_of_its_beam(read_text):
    data = read_text(NSI_FAR)
    assert (data.attrs["format"], data.attrs["origin"], "gain" in data) == ("nsi", "measurement", False)
    assert data["frequency"].item() == 900e6
    at = data["field"].sel(azimuth=350, elevation=10).squeeze()
    assert at["polarisation"].values.tolist() == ["co", "cross"]
    assert 20 * np.log10(abs(at.values)) == pytest.approx([-28, -48])
    assert np.angle(at.values, deg=True) == pytest.approx([30, 30])


@pytest.mark.parametrize("level_db", [-25, 0])
def test_a_stated_gain_holds_however_the_listing_is_normalised(read_text, level_db):
    data = read_text(nsi_listing(NSI_TOP.replace("None", "15.0 dBi"), ANGLES, {"P-pol": level_db}))
    # The listing misses the beam by 1 dB.
    assert data["gain"].max() == pytest.approx(14.0)


def test_beams_in_one_file_are_frequencies(read_text):
    text = "".join(nsi_listing(NSI_TOP, ANGLES, {"P-pol": -25}, megahertz) for megahertz in (950, 900))
    assert read_text(text)["frequency"].values.tolist() == [900e6, 950e6]


def test_a_near_field_is_a_planar_scan_with_its_distance(read_text):
    data = read_text(NSI_PLANE)
    assert is_planar_scan(data)
    assert data["distance"].item() == pytest.approx(0.2032)
    at = data["field"].sel(x=0.254, y=0, polarisation="y").item()
    assert at == pytest.approx(10 ** (-22 / 20) * np.exp(1j * np.radians(20)))


def test_import_joins_the_files_of_two_polarisations(tmp_path, read_text):
    paths = [tmp_path / "one.txt", tmp_path / "two.txt"]
    for path, block in zip(paths, ({"Pol-1": 0}, {"Pol-2": -20}), strict=True):
        path.write_text(nsi_listing("Near-field amplitude", "X (inches)  Y (inches)", block))
    labctl.import_files(paths, output=tmp_path / "both.h5")
    assert labctl.read(tmp_path / "both.h5")["field"].equals(read_text(NSI_PLANE)["field"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (NSI_FAR.rsplit("\n", 2)[0], "cut off"),
        (NSI_FAR.replace("system: Az/El", "system: El/Az"), "export Az/El"),
        (NSI_FAR.replace(ANGLES, "Kx (norm)  Ky (norm)"), "export one of these"),
        (NSI_PLANE.replace("(inches)", "(steps)"), "not a unit of length"),
    ],
)
def test_other_listings_are_refused(read_text, text, message):
    with pytest.raises(labctl.InputError, match=message):
        read_text(text)


def test_theta_and_phi(read_text):
    data = read_text(NSI_FAR.replace(ANGLES, "Theta (deg)  Phi (deg)"))
    # θ = −10° at φ = 10° is the fourth row.
    at = data["field"].sel(elevation=80, azimuth=190, polarisation="co").item()
    assert 20 * np.log10(abs(at)) == pytest.approx(-28)
