"""The beam of an omnidirectional antenna is a ring, and the far side of that ring is no side lobe."""

import numpy as np
import pytest
from pytest import approx

import labctl

DIPOLE = {"model": "hertzian"}
STACK = {"line": {"count": 8, "spacing": "0.7 lambda"}}
TILTED = STACK | {"steer": {"elevation": "-6 deg"}}
CUT = {"azimuth": "0 deg"}


def predict(layout, pattern=DIPOLE, **view):
    return labctl.array({"frequency": "145 MHz", "pattern": pattern, **layout}, **view)


def vertical(result):
    return next(row for row in result["cuts"] if row["plane"] == "vertical")


def true_side_lobe_db(tilt_deg):
    elevation = np.radians(np.arange(-90, 90, 0.01))
    x = np.pi * 0.7 * (np.sin(elevation) + np.sin(np.radians(tilt_deg))) + 1e-12
    field = np.abs(np.cos(elevation) * np.sin(8 * x) / np.sin(x))
    return 20 * np.log10(field.max() / field[np.abs(x) > np.pi / 8].max())


@pytest.mark.parametrize(("layout", "tilt_deg"), [(STACK, 0), (TILTED, 6)])
@pytest.mark.parametrize(
    "view", [CUT, CUT | {"elevation": "-3 deg"}, pytest.param({"sphere": True}, marks=pytest.mark.slow)]
)
def test_a_stack_has_the_side_lobe_of_its_array_factor(layout, tilt_deg, view):
    found = vertical(predict(layout, **view))
    assert found["side_lobe_db"] == approx(true_side_lobe_db(tilt_deg), abs=0.1)
    assert abs(found["side_lobe_angle_deg"] + tilt_deg) == approx(15, abs=1)


@pytest.mark.parametrize(("name", "view"), [("cut.h5", CUT), ("cuts.msi", CUT | {"elevation": "0 deg"})])
def test_a_saved_stack_keeps_its_side_lobe(tmp_path, name, view):
    predict(STACK, output=tmp_path / name, **view)
    found = vertical(labctl.pattern(tmp_path / name))
    assert found["side_lobe_db"] == approx(true_side_lobe_db(0), abs=0.1)


def test_a_vertical_dipole_has_no_side_lobe():
    assert vertical(predict({"elements": [{}]}, **CUT))["side_lobe_db"] is None


@pytest.mark.parametrize("view", [CUT, {"sphere": True, "step": "3 deg", **CUT}])
@pytest.mark.parametrize(
    ("layout", "pattern"),
    [
        (STACK, DIPOLE | {"polarisation": "horizontal"}),
        ({"line": {"count": 4, "spacing": "1 lambda"}}, {"model": "isotropic"}),
    ],
    ids=["a second beam behind", "a grating lobe at the zenith"],
)
def test_a_lobe_that_is_not_on_the_ring_still_counts(layout, pattern, view):
    assert vertical(predict(layout, pattern, **view))["side_lobe_db"] == approx(0, abs=0.01)


def test_the_ring_is_not_assumed_from_a_vertical_cut_alone():
    alone = predict(STACK, **CUT).data.drop_vars("omnidirectional")
    assert vertical(labctl.pattern(alone))["side_lobe_db"] == approx(0, abs=0.01)
