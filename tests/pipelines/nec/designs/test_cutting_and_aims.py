"""What a builder gets: stock sizes, a deck that is the list, drawings with dimensions, and honest aims."""

import numpy as np
import pytest

import labctl
from pipelines.report.drawing.figures import inline_svg
from tests.pipelines.nec.designs.by_nec2c import rods_mm

COIL = {"diameter": "15.5 mm", "length": "12 mm", "frequency": "108 MHz"}


def drawn(design):
    return "".join(inline_svg(chart, False, "a") for chart in design.charts)


@pytest.mark.slow
def test_a_uhf_lpda_has_a_sound_deck_of_stock_rods(nec2c):
    design = labctl.design.lpda(start="400 MHz", stop="1000 MHz", gain="8 dBi", engine=nec2c.program)
    assert not design.caveats
    rows = design["cutting_list"]
    assert {row["diameter_mm"] for row in rows} <= {5, 6, 7, 8, 9, 10, 12, 15}
    listed = [[row[f"{key}_mm"] for key in ("position", "length", "diameter")] for row in rows]
    assert rods_mm(design["deck"]) == pytest.approx(np.array(listed), abs=1e-3)
    assert [row["length_m"] * 1e3 for row in rows] == pytest.approx([row["length_mm"] for row in rows])
    text = drawn(design)
    assert all(f"{row['length_mm']:g} Ø {row['diameter_mm']:g}" in text for row in rows)


@pytest.mark.parametrize(
    ("kind", "wanted", "sizes"),
    [
        ("dipole", {"length": "980 mm", "height": "1.5 m"}, ["490", "980", "1500"]),
        ("monopole", {"length": "480 mm", "radials": 3, "radial_length": "51 cm"}, ["480", "510"]),
        ("yagi", {"elements": 2, "spacing": "40 cm"}, ["0", "400"]),
    ],
)
def test_drawings_carry_dimensions(nec2c, kind, wanted, sizes):
    text = drawn(getattr(labctl.design, kind)(frequency="145 MHz", engine=nec2c.program, **wanted))
    assert all(f">{size}<" in text for size in sizes)


def test_people_are_shown_millimetres(cli, nec2c):
    shown = cli("design", "dipole", "--frequency", "145 MHz", "--engine", nec2c.program).out
    table = shown[shown.index("cutting list") : shown.index("closed forms:")]
    assert "length (mm)" in table and "diameter (mm)" in table and "(m)" not in table


@pytest.mark.parametrize(
    ("kind", "wanted", "code"),
    [
        ("dipole", {"frequency": "145 MHz", "impedance": "300 ohm"}, "design-misses-match"),
        ("dipole", {"frequency": "145 MHz", "length": "70 cm"}, "design-misses-match"),
        ("monopole", {"frequency": "145 MHz", "radials": 2}, "design-misses-match"),
        ("yagi", {"frequency": "145 MHz", "elements": 2}, "design-misses-front-to-back"),
        (
            "lpda",
            {"start": "108 MHz", "stop": "137 MHz", "gain": "8 dBi", "compact": True},
            "design-misses-gain",
        ),
    ],
)
def test_a_design_that_misses_its_aim_says_so(nec2c, kind, wanted, code):
    design = getattr(labctl.design, kind)(**wanted, engine=nec2c.program)
    (caveat,) = design.caveats
    assert caveat.code == code and all(design[figure] is not None for figure in caveat.figures)


def test_a_coil_says_when_it_is_no_longer_a_coil():
    good = labctl.design.coil(inductance="290.31 nH", **COIL)
    assert not good.caveats and good["cutting_list"][0]["diameter_mm"] == 1.2
    (caveat,) = labctl.design.coil(inductance="10 uH", **COIL).caveats
    assert caveat.doubts("inductance_henry") and "capacitor" in caveat.message
