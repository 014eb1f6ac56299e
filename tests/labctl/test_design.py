"""Published figures are from F. Niermann's thesis (see fixtures/README.md) and from antenna textbooks."""

import numpy as np
import pytest

import labctl
from pipelines.workflow import design as design_workflow
from tests.conftest import FIXTURES, need_program

BAND = {"start": "108 MHz", "stop": "137 MHz"}
B = {**BAND, "tau": 0.892, "sigma": 0.167, "compact": True}


@pytest.fixture
def engine():
    return need_program("nec2c", "nec2c")


def figures(result, *keys):
    return [result[key] for key in keys]


@pytest.mark.parametrize(
    ("wanted", "gains_dbi", "vswr", "slack_db", "slack"),
    [
        ({**BAND, "gain": "8 dBi", "compact": True}, [6.63, 7.20, 6.50], 1.53, 0.02, 0.02),
        (B, [7.23, 7.70, 7.02], 1.29, 0.02, 0.02),
        ({**B, "top_load": "25 %"}, [6.39, 7.70, 7.02], 1.53, 0.05, 0.02),
        ({**B, "shorten": "30 %"}, [4.5, 6.08, 4.89], 2.41, 0.025, 0.02),
    ],
    ids=["A", "B", "top-loaded", "coils"],
)
@pytest.mark.slow
def test_published_lpdas(tmp_path, engine, wanted, gains_dbi, vswr, slack_db, slack):
    labctl.design.lpda(**wanted, engine=engine, output=tmp_path / "a.nec")
    result = labctl.nec(tmp_path / "a.nec", elevation="0 deg", azimuth="0 deg")
    gain_dbi = result.data["gain"].sel(frequency=[108e6, 122.5e6, 137e6]).values.ravel()
    assert gain_dbi == pytest.approx(gains_dbi, abs=slack_db)
    assert max(point["vswr"] for point in result["points"]) == pytest.approx(vswr, abs=slack)
    assert not result.warnings


def test_published_dimensions(cli, engine):
    flags = [
        "design",
        "lpda",
        "--start",
        "108 MHz",
        "--stop",
        "137 MHz",
        "--compact",
        "--json",
        "--engine",
        engine,
    ]
    keys = ("tau", "sigma", "elements", "first_gap_m", "boom_m", "feeder_ohm")
    a = cli(*flags, "--gain", "8 dBi").json
    assert figures(a, *keys) == pytest.approx([0.8743, 0.1596, 6, 0.2328, 0.9058, 55.89], rel=3e-4)
    b = cli(*flags, "--tau", 0.892, "--sigma", 0.167, "--top-load", "25%").json
    assert figures(b, "alpha_deg", *keys[2:]) == pytest.approx([9.18, 7, 0.2436, 1.1195, 55.68], rel=5e-4)
    assert figures(b["cutting_list"][0], "arm_m", "bent_m") == pytest.approx([0.5205, 0.1735], abs=1e-4)
    assert b["cutting_list"][-1]["diameter_m"] == pytest.approx(0.005)


def test_default_spacing(tmp_path, engine):
    plain = labctl.design.lpda(**B | {"compact": False}, engine=engine, output=tmp_path / "a.nec")
    assert plain["boom_m"] == pytest.approx(2.130, abs=1e-3)
    run = labctl.nec(
        tmp_path / "a.nec", frequency="108 MHz..137 MHz:14.5 MHz", elevation="0 deg", engine=engine
    )
    assert [point["gain_dbi"] for point in run["points"]] == pytest.approx([8.19, 8.95, 8.87], abs=0.02)
    assert "VSWR reaches" in plain.warnings[0]


def test_the_stub_is_a_shorted_eighth_wave(tmp_path, engine):
    """At the lowest frequency its admittance is −j/Z₀, which the reference deck can take as a shunt."""
    assert labctl.design.lpda(**B, stub=True, engine=engine, output=tmp_path / "a.nec")[
        "stub_m"
    ] == pytest.approx(0.347, abs=1e-3)
    text = (FIXTURES / "lpda-airband.nec").read_text()
    (tmp_path / "b.nec").write_text(text.replace("TL 1 8 2 8 -55.68 0 0 0", "TL 1 8 2 8 -55.68 0 0 -1/55.68"))
    ours, theirs = (
        labctl.nec(tmp_path / name, frequency="108 MHz", engine=engine).data["s11"].item()
        for name in ("a.nec", "b.nec")
    )
    assert ours == pytest.approx(theirs, abs=1e-3)


def test_loading_coils(engine):
    coils = labctl.design.lpda(**B, shorten="30 %", engine=engine)
    keys = ("shortened_rod_resistance_ohm", "shortened_rod_reactance_ohm", "coil_henry")
    assert figures(coils, *keys) == pytest.approx([31.6, -197, 290.31e-9], rel=0.005)
    assert coils["coils"][1]["inductance_henry"] == pytest.approx(0.892 * coils["coil_henry"])
    both = labctl.design.lpda(**B, top_load="25 %", shorten="15 %", engine=engine)
    assert figures(both, "coil_henry", "narrower_percent") == pytest.approx([147.4e-9, 36.25], rel=0.01)
    assert both["max_vswr"] < 2
    assert both["min_gain_dbi"] > 5


def test_published_coil(cli):
    flags = [
        "--inductance",
        "290.31 nH",
        "--diameter",
        "15.5 mm",
        "--length",
        "12 mm",
        "--frequency",
        "108 MHz",
    ]
    published = {
        "nagaoka_coefficient": 0.630,
        "turns": 4.83,
        "wire_diameter_m": 1.24e-3,
        "skin_depth_m": 6.47e-6,
        "q": 992,
        "self_capacitance_farad": 0.339e-12,
        "self_resonance_hz": 507e6,
    }
    coil = cli("design", "coil", *flags, "--json").json
    assert figures(coil, *published) == pytest.approx(list(published.values()), rel=3e-3, abs=0)


@pytest.mark.parametrize(
    ("kind", "length", "prefix", "ohms"),
    [
        ("dipole", "0.5 lambda", "", 73.1 + 42.5j),
        ("dipole", "1 λ", "current_maximum_", 199 + 125j),
        ("monopole", "0.25 lambda", "", 36.54 + 21.26j),
    ],
)
def test_closed_forms(engine, kind, length, prefix, ohms):
    row = getattr(labctl.design, kind)(frequency="100 MHz", length=length, engine=engine)["closed_forms"][0]
    assert figures(row, f"{prefix}resistance_ohm", f"{prefix}reactance_ohm") == pytest.approx(
        [ohms.real, ohms.imag], rel=0.005
    )
    assert (row["valid"], row["resistance_ohm"] is None) == (not prefix, bool(prefix))


def test_closed_forms_of_short_and_thick_dipoles(engine):
    this, _, short = labctl.design.dipole(
        frequency="100 MHz", length="0.05 lambda", diameter="1 mm", engine=engine
    )["closed_forms"]
    assert [this["resistance_ohm"], short["resistance_ohm"]] == pytest.approx([0.4935, 0.4935], rel=0.01)
    thick = labctl.design.dipole(frequency="100 MHz", diameter="3 cm", engine=engine)["closed_forms"][0]
    assert thick["limit"] == "length/diameter is not above 75"


def test_a_dipole_resonates_near_95_percent(cli):
    dipole = cli("design", "dipole", "--frequency", "145 MHz", "--json").json
    assert dipole["shortening_factor"] == pytest.approx(0.95, abs=0.015)
    assert (dipole["resistance_ohm"], dipole["gain_dbi"]) == pytest.approx((72, 2.13), rel=0.02)
    assert abs(dipole["reactance_ohm"]) < 0.1
    assert dipole["warnings"] == []


def test_no_neighbouring_length_matches_better(engine, tmp_path):
    best = labctl.design.monopole(frequency="149 MHz", tune="match", engine=engine, output=tmp_path / "a.nec")
    lengths_m = best["length_m"] * np.array([0.998, 1, 1.002])
    points = labctl.nec(tmp_path / "a.nec", set={"length": lengths_m}, engine=engine)["points"]
    assert np.argmin([point["vswr"] for point in points]) == 1
    assert best["length_m"] > best["resonant_length_m"]


def test_lobes_over_perfect_ground(engine, tmp_path):
    def cut(height):
        labctl.design.dipole(
            frequency="14 MHz",
            height=height,
            ground="perfect",
            engine=engine,
            output=tmp_path / "a.nec",
            force=True,
        )
        return labctl.nec(tmp_path / "a.nec", engine=engine).data["gain"].sel(azimuth=0).squeeze()

    low, high = cut("0.25 lambda"), cut("0.5 lambda")
    assert (np.diff(low.values[1:]) >= 0).all()
    assert high.idxmax() == 30
    assert high.sel(elevation=90) < high.max() - 40


def test_sea_water_helps_a_vertical_at_low_angles(engine):
    sea, city, typed = (
        labctl.design.dipole(
            frequency="14 MHz", vertical=True, height="7 m", ground=ground, length="10.3 m", engine=engine
        )
        for ground in ("sea", "city", "3, 1 mS/m")
    )
    assert sea["gain_dbi"] > city["gain_dbi"] + 4
    assert sea["elevation_deg"] < city["elevation_deg"]
    assert typed["deck"] == city["deck"]


def test_drooping_radials_bring_a_whip_near_50_ohm(engine):
    level, drooping = (
        labctl.design.monopole(frequency="145 MHz", radials=4, radial_angle=angle, engine=engine)
        for angle in (None, "135 deg")
    )
    assert (level["resistance_ohm"], drooping["resistance_ohm"]) == pytest.approx((23, 50), abs=3)
    assert not drooping.warnings


def test_a_whip_off_the_centre_of_its_plate(engine, tmp_path):
    def run(offset):
        design = labctl.design.monopole(
            frequency="149 MHz",
            plate="60 cm x 40 cm",
            offset=offset,
            engine=engine,
            output=tmp_path / "a.nec",
            force=True,
        )
        assert abs(design["reactance_ohm"]) < 0.5
        return design, labctl.nec(tmp_path / "a.nec", engine=engine).data["gain"].sel(elevation=45).squeeze()

    (_, even), (design, lopsided) = run(None), run("20 cm x 0 cm")
    wires_m = np.asarray(design.charts[0].wires_m)
    assert [wires_m[..., 0].min(), wires_m[..., 0].max(), wires_m[..., 1].max()] == pytest.approx(
        [-0.5, 0.1, 0.2]
    )
    assert abs(even.sel(azimuth=0) - even.sel(azimuth=180)) < 0.02
    assert abs(lopsided.sel(azimuth=0) - lopsided.sel(azimuth=180)) > 3


def test_yagi(cli, engine, tmp_path):
    flags = [
        "--frequency",
        "145 MHz",
        "--engine",
        engine,
        "-o",
        tmp_path / "a.nec",
        "--plot",
        tmp_path / "a.svg",
    ]
    reflector, driven, director = (
        row["length_m"] for row in cli("design", "yagi", *flags, "--json").json["cutting_list"]
    )
    assert reflector > driven > director
    (point,) = labctl.nec(tmp_path / "a.nec", engine=engine)["points"]
    assert (point["azimuth_deg"], point["elevation_deg"]) == (0, 0)
    assert 7.5 < point["gain_dbi"] < 9.5
    assert "<svg" in (tmp_path / "a.svg").read_text(encoding="utf-8")


def test_a_first_design_needs_no_engine(monkeypatch):
    def none(wanted):
        raise labctl.InputError("no engine")

    monkeypatch.setattr(design_workflow, "find_engine", none)
    dipole = labctl.design.dipole(frequency="149.896229 MHz")
    assert dipole["length_m"] == pytest.approx(0.95)
    assert "only a first estimate" in dipole.warnings[0]
    assert [caveat.code for caveat in labctl.design.lpda(**B).caveats] == ["design-unconfirmed"]
    with pytest.raises(labctl.InputError, match="no engine"):
        labctl.design.lpda(**B, shorten="30 %")


@pytest.mark.parametrize(
    ("kind", "wanted", "said"),
    [
        ("lpda", BAND, "either --gain, or --tau"),
        ("lpda", {**BAND, "gain": "14 dBi"}, "6 dBi to 12 dBi"),
        ("lpda", {**B, "top_load": "45 %"}, "would reach the next rod"),
        ("lpda", {**B, "shorten": "1 %"}, "needs no coils"),
        ("lpda", {**B, "tau": 0.9999}, "the limit is 100"),
        ("lpda", {**B, "stop": "100 MHz"}, "above --start"),
        ("lpda", {**B, "top_load": "25"}, "has no unit"),
        ("dipole", {"frequency": "145 MHz", "ground": "sea"}, "--height"),
        ("dipole", {"frequency": "145 MHz", "height": "30 cm", "vertical": True}, "touch the ground"),
        ("dipole", {"frequency": "145 MHz", "diameter": "2 m"}, "too thick"),
        ("dipole", {"frequency": "145 MHz", "height": "1 m", "ground": "see"}, "did you mean 'sea'"),
        ("monopole", {"frequency": "145 MHz", "plate": "1 m x 1 m", "offset": "60 cm x 0 m"}, "off a plate"),
        ("monopole", {"frequency": "145 MHz", "plate": "100 m x 100 m"}, "the limit is 2,500"),
        ("monopole", {"frequency": "145 MHz", "plate": "0 m x 1 m"}, "--plate"),
        ("monopole", {"frequency": "145 MHz", "radials": 99}, "1 to 24"),
        ("yagi", {"frequency": "145 MHz", "elements": 99}, "2 to 40"),
        ("yagi", {"frequency": "145 MHz", "spacing": "4 mm"}, "would touch"),
    ],
)
@pytest.mark.usefixtures("named_as_flags")
def test_impossible_designs(engine, kind, wanted, said):
    with pytest.raises(labctl.InputError, match=said):
        getattr(labctl.design, kind)(**wanted, engine=engine)
