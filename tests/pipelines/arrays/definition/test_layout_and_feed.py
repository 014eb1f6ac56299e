import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import labctl
from tests.conftest import FIXTURES
from tests.pipelines.arrays.plain_sum import error_db, interpolated, lopsided_table, plain_sum
from tests.pipelines.arrays.results.test_published import ONE_METRE, PANEL, field, line, predict

MODEL = {"model": "panel", "rows": 2, "row_spacing": "0.5 m"}
MAST = {"bays": 3, "faces": 4, "radius": "0.4 m", "spacing": "1.1 m"}
SPHERE = {"sphere": True, "step": "10 deg"}


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    elevation_deg, azimuth_deg, amplitude, phase_rad = values = lopsided_table(10)
    columns = [*np.meshgrid(elevation_deg, azimuth_deg, indexing="ij"), amplitude, np.rad2deg(phase_rad)]
    rows = np.column_stack([column[:, 1:].ravel() for column in columns])
    path = tmp_path_factory.mktemp("element") / "element.csv"
    titles = "elevation (deg),azimuth (deg),field (linear),phase (deg)"
    np.savetxt(path, rows, "%.15g", ",", header=titles, comments="")
    return {"file": str(path)}, interpolated(*values)


@settings(max_examples=20)
@given(
    seed=st.integers(0, 10**6),
    count=st.integers(1, 70),
    reach_m=st.sampled_from([0.5, 8, 3000]),
    turned=st.sampled_from([None, (0, 0, 0), (1, 0, 0), (1, 1, 1)]),
    on_a_lattice=st.booleans(),
)
@pytest.mark.slow
def test_the_fast_sum_stays_90_db_from_a_plain_one(table, seed, count, reach_m, turned, on_a_lattice):
    random = np.random.default_rng(seed)
    shares = random.integers(-2, 3, (count, 6)) / 2 if on_a_lattice else random.uniform(-1, 1, (count, 6))
    positions_m, turns_deg = reach_m * shares[:, :3], shares[:, 3:] * [180, 77, 180] * (turned or 0)
    weights = random.uniform(0.5, 1, count) * np.exp(2j * np.pi * random.random(count))
    elements = [
        {key: f"{value} m" for key, value in zip("xyz", place, strict=True)}
        | {key: f"{value} deg" for key, value in zip(("beam", "downtilt", "roll"), turn, strict=True)}
        | {"amplitude": abs(weight), "fixed_phase": f"{np.angle(weight)} rad"}
        for place, turn, weight in zip(positions_m, turns_deg, weights, strict=True)
    ]
    found = predict(turned and table[0], elements=elements, view={"elevation": "23 deg", "step": "3 deg"})
    plain = plain_sum(
        [23], found.data["azimuth"], 2 * np.pi * positions_m, weights, turned and table[1], turns_deg
    )
    assert error_db(field(found), plain[0]) < -90


def test_a_mast_is_the_same_as_its_list_and_as_a_spreadsheet(tmp_path):
    places = [(90 * face, 1.1 * (bay - 1)) for bay in range(3) for face in range(4)]
    listed = [
        {"radius": "40 cm", "bearing": f"{at} deg", "beam": f"{at} deg", "height": f"{height_m} m"}
        for at, height_m in places
    ]
    rows = [f"0,4;{at};{at}°;{height_m}".replace(".", ",") for at, height_m in places]
    text = "\r\n".join(["Mast 7", "Radius (m);Bearing [deg];Beam;Height in m", *rows])
    (tmp_path / "mast.csv").write_text(text, encoding="cp1252")
    expected = field(predict(MODEL, mast=MAST, view=SPHERE))
    for elements in (listed, str(tmp_path / "mast.csv")):
        assert field(predict(MODEL, elements=elements, view=SPHERE)) == pytest.approx(expected, abs=1e-4)


def test_an_empty_cell_is_pointed_out(tmp_path):
    (tmp_path / "e.csv").write_text("x (m),amplitude\n0,0.5\n1,\n")
    assert "amplitude of element 2 is empty" in predict(elements=str(tmp_path / "e.csv")).warnings[0]


def test_a_grid_is_the_product_of_two_lines():
    grid = {"rows": 3, "columns": 5, "row_spacing": "0.7 m", "column_spacing": "0.5 m"}
    up, across = (field(predict(line=each, view=SPHERE)) for each in (line(3, 0.7, "z"), line(5, 0.5)))
    assert field(predict(grid=grid, view=SPHERE)) == pytest.approx(up * across, abs=1e-4)


def test_bearing_and_beam_are_independent_and_a_compass_counts_clockwise():
    elements = [{"radius": "0.25 m", "bearing": "90 deg", "beam": "30 deg"}]
    result = predict(MODEL, elements=elements)
    assert result["cuts"][0]["peak_angle_deg"] == 30
    assert np.angle(field(result, azimuth=30), deg=True) == pytest.approx(45, abs=1e-3)
    (point,) = predict(MODEL, elements=elements, bearings="compass")["points"]
    assert (point["azimuth_deg"], point["bearing_deg"]) == pytest.approx((330, 30), abs=0.01)


@pytest.mark.parametrize("by", ["delay", "phase"])
@pytest.mark.parametrize(("bearings", "azimuth_deg"), [("counter-clockwise", 25), ("compass", 335)])
def test_steering_in_azimuth_counts_as_the_bearings_do(bearings, azimuth_deg, by):
    square = {"rows": 4, "columns": 4, "spacing": "0.3 m", "plane": "xy"}
    result = predict(grid=square, steer={"azimuth": "25 deg", "by": by}, bearings=bearings)
    assert abs(field(result, azimuth=azimuth_deg)) == pytest.approx(16, abs=1e-4)
    assert result["cuts"][0]["peak_angle_deg"] == azimuth_deg


def test_tilt_is_a_true_rotation():
    upright = {"model": "thin-dipole"}
    power = (abs(field(predict(upright, elements=[{"downtilt": "20 deg"}], view=SPHERE))) ** 2).sum(axis=0)
    best_deg = -90 + 10 * power.argmax(axis=0)
    assert best_deg[[0, 9, 18]].tolist() == [-20, 0, 20]


def test_crossed_dipoles_in_quadrature_are_circular(tmp_path):
    elements = [{"roll": "0 deg"}, {"roll": "90 deg", "fixed_phase": "90 deg"}]
    theta, phi = field(predict({"model": "hertzian"}, elements=elements), azimuth=0)
    assert abs(theta) == pytest.approx(abs(phi)) and abs(np.angle(theta / phi, deg=True)) == pytest.approx(90)


@pytest.mark.parametrize(
    ("feed", "phases_deg"),
    [
        ({"feed_phase": "-40 deg"}, [-40, -80]),
        ({"fixed_phase": "-40 deg"}, [-40, -40]),
        ({"cable": "6.6 cm", "velocity_factor": 0.66}, [-36, -72]),
    ],
)
def test_only_feed_phase_and_cable_scale_with_frequency(feed, phases_deg):
    result = predict(elements=[feed], view={"frequency": [ONE_METRE, "599584916 Hz"]})
    assert np.angle(field(result, azimuth=0), deg=True) == pytest.approx(phases_deg, abs=1e-3)


def test_measured_branches_feed_the_elements(tmp_path):
    for name, s21 in (("a", "0.6 0"), ("b", "0.6 -90")):
        rows = [f"{mhz} 0 0 {s21} {s21} 0 0" for mhz in (250, 350)]
        (tmp_path / f"{name}.s2p").write_text("\n".join(["# MHz S MA R 50", *rows]))
    elements = [{"x": f"{x_m} m", "feed": str(tmp_path / f"{n}.s2p")} for n, x_m in (("a", 0), ("b", 0.25))]
    result = predict(elements=elements)
    assert abs(field(result, azimuth=[0, 180])) == pytest.approx([1.2, 0], abs=1e-5)
    # A cardioid has a directivity of 2, and 72 % of the power arrives.
    assert result["points"][0]["gain_dbi"] == pytest.approx(10 * np.log10(2 * 0.72), abs=0.01)
    with pytest.raises(labctl.InputError, match="250 MHz"):
        predict(elements=elements, frequency="400 MHz")


def test_the_parts_that_are_switched_on_add_up_to_the_whole():
    def part(**off):
        return field(predict(MODEL, mast=MAST, view=SPHERE | off))

    parts = part(off_bays="1-2") + part(off_bays=[3], off_faces="2") + part(off_bays="3", off_faces="1,3,4")
    assert parts == pytest.approx(part(), abs=1e-4)


def test_a_horizontal_cut_says_when_it_is_not_enough():
    def warned(**more):
        result = predict({"file": str(PANEL), **more.pop("keys", {})}, "550 MHz", **more)
        return "a vertical pattern is needed" in " ".join(result.warnings)

    assert not warned() and warned(view={"azimuth": "0 deg"}) and warned(elements=[{"downtilt": "5 deg"}])
    assert not warned(view={"azimuth": "0 deg"}, keys={"vertical_pattern": MODEL})


def test_one_element_of_two_cuts_gives_both_back():
    maker = labctl.read(path := FIXTURES / "formats" / "squinted-panel.msi")
    result = labctl.array({"pattern": str(path), "elements": [{}]}, sphere=True)
    place = {
        "azimuth": maker["gain"].idxmax("azimuth"),
        "elevation": maker["gain_vertical"].idxmax("elevation"),
    }
    (point,) = result["points"]
    assert point["gain_dbi"] == pytest.approx(float(maker["gain"].max()), abs=0.05)
    assert (point["azimuth_deg"], point["elevation_deg"]) == pytest.approx(
        [v.item() for v in place.values()], abs=0.6
    )


ARRAY = f"""frequency = "550 MHz"
[pattern]
file = '{PANEL}'
gain = "11 dBi"
[ring]
count = 4
radius = "0.3 m"
[transmitter]
power = "1 kW"
"""


@pytest.mark.parametrize("extension", ["h5", "csv", "xlsx", "msi", "adf", "ant", "pat", "txt"])
def test_every_pattern_format_holds_the_prediction(cli, tmp_path, extension):
    # Unequal faces leave one peak, off every axis, so that a turned or mirrored file would show.
    lopsided = ARRAY + "[faces]\namplitude = [0.8, 1, 0.4, 0.6]\n"
    (tmp_path / "array.toml").write_text(lopsided, encoding="utf-8")
    made = cli("array", tmp_path / "array.toml", "-o", tmp_path / f"out.{extension}", "--json").json
    again = labctl.pattern(tmp_path / f"out.{extension}")["cuts"][0]
    assert again["ripple_db"] == pytest.approx(made["cuts"][0]["ripple_db"], abs=0.03)
    assert 30 < made["cuts"][0]["peak_angle_deg"] < 100
    assert again["peak_angle_deg"] == pytest.approx(made["cuts"][0]["peak_angle_deg"], abs=2)


@pytest.mark.parametrize(("limit", "margin_db"), [("-0.2 dB", 0.138), ("-0.5 dB", -0.162)])
def test_a_mask_gives_its_margin_and_the_exit_code(cli, tmp_path, limit, margin_db):
    """At 0° the published field is 0.9618, or −0.338 dB."""
    mask = f'[[mask]]\nstart = "-0.1 deg"\nstop = "0.1 deg"\nmax = "{limit}"\n'
    (tmp_path / "array.toml").write_text(ARRAY + mask, encoding="utf-8")
    outcome = cli("array", tmp_path / "array.toml", "--json", "--plot", tmp_path / "plot.svg")
    assert outcome.json["masks"][0]["margin_db"] == pytest.approx(margin_db, abs=0.03)
    assert outcome.code == (margin_db < 0) and "Layout of 4 elements" in (tmp_path / "plot.svg").read_text(
        "utf-8"
    )


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"elements": [{"raduis": "1 m"}]}, "did you mean 'radius'"),
        ({"elements": [{"radius": "1"}]}, "unit"),
        ({"elements": [{"radius": "1 m", "x": "1 m"}]}, "not both"),
        ({"elements": [{"cable": "1 m"}]}, "velocity factor"),
        ({"elements": [{"power": 1}, {}]}, "for all or none"),
        ({"elements": [{}, {"fixed_phase": "180 deg"}]}, "cancel"),
        ({"mast": MAST, "off": {"bays": 4}}, "no bay 4"),
        ({"mast": MAST, "bays": {"amplitude": [1, 2]}}, "2 values for 3 bays"),
        ({"line": line(2, 1), "ring": {"count": 2, "radius": "1 m"}}, "has both"),
        ({"mask": [{"start": "0 deg", "stop": "9 deg", "max": "1 kW"}]}, "needs the power"),
    ],
)
def test_slips_are_named(tables, message):
    with pytest.raises(labctl.InputError, match=message):
        predict(**tables)
