"""What columns hold, what cannot be true, and advice that works when it is followed."""

import re
import shlex

import numpy as np
import pytest

import labctl
from labctl import InputError

ANGLES = np.arange(0, 360, 30)
LEVELS = -40.5 - ANGLES / 30


def rows(template):
    lines = (
        template.format(a=a, v=v, n=a // 30, r=np.radians(a), s=a * 10)
        for a, v in zip(ANGLES, LEVELS, strict=True)
    )
    return "".join(f"{line}\n" for line in lines)


ONE_CUT = {
    "Spanish": "Ángulo (grados);Potencia (dBm)\n" + rows("{a};{v}"),
    "Russian": "Угол, град;Уровень, дБм\n" + rows("{a};{v}"),
    "Chinese": "角度,功率(dBm)\n" + rows("{a},{v}"),
    "labelled log": "Start\n" + rows("Angle: {a}, RSSI: {v} dBm"),
    "labelled log with blanks": rows("angle={a} power_dbm={v}"),
    "angle read back": "Angle,Encoder (deg),Level (dBm)\n" + rows("{a},{a}.3,{v}"),
    "cells beside the table": "Angle,Level (dBm),,,\n"
    + rows("{a},{v},,,").replace("-41.5,,,", "-41.5,,Max,-40.5"),
    "remark among the rows": "Angle,Level (dBm)\n" + rows("{a},{v}").replace("\n90,", "\n# rain\n90,"),
    "pages": "Page 1\nAngle,dBm\n" + rows("{a},{v}").replace("\n180,", "\nPage 2\nAngle,dBm\n180,"),
    "settings above": "Start angle,0\nStop angle,330\nRef level (dBuV),80\nAngle,Level (dBm)\n"
    + rows("{a},{v}"),
    "unit in brackets above": "Received power over the angle [dBm]\nAngle,Yagi\n" + rows("{a},{v}"),
    "pandas without titles": ",0,1\n" + rows("{n},{a},{v} dBm"),
    "list": "# angle, dBm\n" + rows("[{a}, {v}],"),
    "colons": rows("{a}: {v} dBm"),
    "units in a column": "Drehtisch;Messwert;Einheit\n" + rows("{a};{v};dBm"),
    "titles above a frame": "Angle,dBm\nBEGIN\n" + rows("{a},{v}") + "END\n",
    "a frame and no titles": "BEGIN\n" + rows("{a},{v} dBm") + "END\n",
    "yaw": "yaw,rssi_dbm\n" + rows("{a},{v}"),
}


@pytest.mark.parametrize("name", ONE_CUT)
def test_more_ways_to_keep_one_cut(read_text, name):
    level = read_text(ONE_CUT[name])["level"]
    assert (level["azimuth"].values.tolist(), level.values.tolist()) == (ANGLES.tolist(), LEVELS.tolist())


@pytest.mark.parametrize("cell", ["(0.3-0.4j)", "0.3 - 0.4i", "3e-1+-4e-1j"])
def test_complex_numbers_in_one_cell(read_text, cell):
    assert read_text("angle,S21\n" + rows("{a}," + cell))["s21"].values == pytest.approx(0.3 - 0.4j)


@pytest.mark.parametrize(
    "note", ["Tx power 10 dBm", "Source level in dBm", "Reference level (dBm): -10", "Cable loss in dB"]
)
def test_a_setting_above_the_table_is_not_its_unit(read_text, note):
    assert read_text(f"{note}\nAngle,Yagi\n" + rows("{a},{v}"))["value"].attrs["units"] == "unknown"


def test_a_row_of_angles_above_a_row_of_values(read_text):
    text = "".join(" ".join(map(str, row)) + "\n" for row in (ANGLES, LEVELS))
    assert read_text(text, unit="dBm")["level"].values.tolist() == LEVELS.tolist()


def test_angles_that_scatter_round_a_grid(read_text):
    jitter = np.random.default_rng(1).uniform(-0.2, 0.2, (36, 2))
    grid = [(azimuth, elevation) for azimuth in ANGLES for elevation in (-20, 0, 20)]
    body = "".join(
        f"{a + da:.3f},{e + de:.3f},{-a / 10 - e}\n" for (a, e), (da, de) in zip(grid, jitter, strict=True)
    )
    data = read_text("az,el,dBm\n" + body)
    assert data["level"].values.tolist() == [
        (-ANGLES / 10 - elevation).tolist() for elevation in (-20, 0, 20)
    ]
    assert data["azimuth"].values == pytest.approx(ANGLES, abs=0.2)
    assert [caveat["code"] for caveat in data.attrs["caveats"]] == ["angles-rounded"]


@pytest.mark.parametrize("is_turned", [False, True])
def test_a_matrix_without_angles(read_text, is_turned):
    theta, phi = np.meshgrid(np.arange(0, 181, 30), ANGLES, indexing="ij")
    gain_dbi, ranges = theta / 10 + phi / 1000, ["theta=0 deg..180 deg", "phi=0 deg..360 deg"]
    text = "".join(",".join(map(str, row)) + "\n" for row in (gain_dbi.T if is_turned else gain_dbi))
    data = read_text(text, angles=", ".join(ranges[::-1] if is_turned else ranges), unit="dBi")
    assert data["gain"].sel(elevation=60, azimuth=[0, 330]).values == pytest.approx([3, 3.33])


def test_turns_at_different_settings_are_not_mixed_though_their_angles_differ(read_text):
    body = "".join(f"{angle + mast},{mast},{-mast}\n" for mast in range(4) for angle in ANGLES)
    level = read_text("Angle,Mast,dBm\n" + body)["level"]
    assert level.max("azimuth").sel(Mast=[0, 3]).values.tolist() == [0, -3]


def test_a_repeated_angle_is_no_phase(read_text):
    field = read_text("Angle,Whip (dB),Angle,Patch (dB)\n" + rows("{a},0,{a},-20"))["field"]
    assert field.sel(azimuth=90).values.tolist() == [1, 0.1]


def test_a_frequency_in_a_sentence_yields_to_the_flag(read_text, tmp_path):
    text = "Yagi at 2.4 GHz\nAngle,dBm\n" + rows("{a},{v}")
    assert read_text(text)["frequency"] == 2.4e9
    assert read_text(text).attrs["caveats"][0]["code"] == "frequency-assumed"
    assert read_text(text, frequency="2.45 GHz")["frequency"] == 2.45e9
    (path := tmp_path / "gain.csv").write_text(text.replace("dBm", "dBi"))
    assert labctl.gain(path, frequency="2.45 GHz").data["frequency"] == 2.45e9
    for note in ("Span 10 MHz", "Yagi for 430-440 MHz", "Yagi 144 MHz and 430 MHz"):
        assert "frequency" not in read_text(text.replace("Yagi at 2.4 GHz", note)).dims


@pytest.mark.parametrize(
    "title", ["AF (dB/m)", "Antenna factor [dB(1/m)]", "Antennenfaktor dB", "AntennaFactor"]
)
def test_an_antenna_factor_is_a_gain(read_text, title):
    # A half-wave dipole has 2.15 dBi, and an antenna factor of 9.73 / (λ √1.64).
    factor_db = 20 * np.log10(9.73 / np.sqrt(1.64))
    data = read_text(
        f"f (MHz),{title}\n299.79,{factor_db}\n2997.9,{factor_db + 20}\n", unit="dBi", quantity="gain"
    )
    assert data["gain"].values == pytest.approx([2.15, 2.15], abs=0.01)
    assert data.attrs["gain_kind"] == "realised"


@pytest.mark.parametrize(
    ("title", "cell"),
    [("Efficiency (%)", 50), ("Efficiency", 50), ("Efficiency", -3.0103), ("Total efficiency", 0.5)],
)
def test_an_efficiency_is_a_ratio(read_text, title, cell):
    data = read_text(f"f (MHz),{title}\n1,{cell}\n2,{cell}\n")
    assert data["efficiency"].values == pytest.approx(0.5, abs=1e-4)
    assert data.attrs.get("efficiency_kind") == ("total" if "Total" in title else None)


@pytest.mark.parametrize(
    ("title", "flags"),
    [
        ("Loss (dB/m)", {"quantity": "gain", "unit": "dBi"}),
        ("Loss (dB/m)", {"quantity": "gain"}),
        ("AF (dB/m)", {"columns": ",gain dBi"}),
        ("Level (dBm)", {"columns": ",gain dBi"}),
        ("Level (dBm)", {"columns": "level dBm, frequency MHz"}),
    ],
)
def test_no_flag_relabels_a_column_against_its_unit(read_text, title, flags):
    with pytest.raises(InputError, match=r"dB/m|is in"):
        read_text(f"f (MHz),{title}\n1,8\n2,9\n", **flags)


def test_a_new_title_keeps_the_unit_or_corrects_it_with_a_warning(read_text):
    text = "x (MHz),y (dBuV)\n1,8\n2,9\n"
    assert read_text(text, columns="frequency, level")["level"].sel(frequency=1e6) == pytest.approx(
        -98.99, abs=0.01
    )
    assert read_text(text, columns="frequency GHz,").attrs["caveats"][0]["code"] == "unit-overridden"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Angle,Level (dB)\n" + rows("{v},{a}"), "These look like angles"),
        ("Angle,Level (dBm)\n" + rows("{a},{v}").replace("-42.5", "359"), "line 4: contains 359"),
        ("Angle,Gain (dBi)\n" + rows("{a},{v}").replace("-42.5", "120"), "line 4: contains 120"),
        (
            "".join(f"{12 * np.cos(n) - 3:.3f},{np.sin(n):.3f}\n" for n in range(30)),
            "what its first column contains",
        ),
        ("Angle,ADC\n" + rows("{a},{s}").replace("0,0", "0,-1", 1), "could be dB or linear"),
    ],
)
def test_a_reading_that_cannot_be_true_is_refused(read_text, text, message):
    with pytest.raises(InputError, match=message):
        labctl.pattern(read_text(text))


def test_radians_called_degrees_put_the_shape_in_doubt(read_text):
    (caveat,) = read_text("Angle (deg),dBm\n" + rows("{r},{v}")).attrs["caveats"]
    assert (caveat["code"], "beamwidth_deg" in caveat["figures"]) == ("angle-unit-in-doubt", True)


MATRIX = ",0,90,180,270\n45,-1,-2,-3,-4\n90,-5,-6,-7,-8\n"
# The file, the flags of the first try, which example in the message to follow, and what is then read.
ADVICE = {
    "swapped": (rows("{v},{a}"), {"columns": "azimuth, level dBm"}, 0, {"azimuth": 12}),
    "degrees called radians": ("Angle (rad),dBm\n" + rows("{a},{v}"), {}, 0, {"azimuth": 12}),
    "radians": ("Nr,Angle,dBm,a,b\n" + rows("{n},{r},{v},7,7"), {}, 0, {"azimuth": 12}),
    "steps of a motor": ("Angle,dBm\n" + rows("{s},{v}"), {}, 0, {"azimuth": 12}),
    "no titles": (rows("{a},{v},{a},7,7"), {}, 0, {"azimuth": 12}),
    "a sweep without titles": (rows("2.{n:02},{v},{v},{v}"), {}, 0, {"frequency": 12}),
    "an unknown first title": ("x,Level (dBm)\n" + rows("1{a:03},{v}"), {}, 0, {"frequency": 12}),
    "a turn without angles": ("x,Level (dBm)\n" + rows("1{a:03},{v}"), {}, 2, {"azimuth": 12}),
    "frequency without a unit": (
        "Freq,Angle,dBm,a,b\n" + rows("433,{a},{v},7,7"),
        {},
        0,
        {"azimuth": 12, "frequency": 1},
    ),
    "numbers as titles": ("Angle,108,137\n" + rows("{a},1,2"), {}, 0, {"azimuth": 12, "frequency": 2}),
    "a corner without a unit": (
        "Angle\\Freq,108,137\n" + rows("{a},1,2"),
        {},
        0,
        {"azimuth": 12, "frequency": 2},
    ),
    "an empty corner": (MATRIX, {}, 0, {"azimuth": 4, "elevation": 2}),
    "two angles": ("Angle,Motor angle,dBm\n" + rows("{a},{n},{v}"), {}, 0, {"azimuth": 12}),
    "two kinds of table": (
        "Angle,dBm\n" + rows("{a},{v}") + "f (MHz),VSWR\n" + rows("1{a:03},2"),
        {},
        1,
        {"frequency": 12},
    ),
    "a lone column": (rows("{v}"), {}, 0, {"azimuth": 12}),
    "a bare matrix": (("-3.25," * 12 + "-4\n") * 7, {}, 0, {"elevation": 7, "azimuth": 12}),
    "counts": ("Angle,ADC\n" + rows("{a},{s}"), {"unit": "dB"}, 0, {"azimuth": 12}),
}
_FLAG = r'--[a-z-]+ (?:"[^"]*"|\d+|linear|dBi)'


@pytest.mark.parametrize("name", ADVICE)
@pytest.mark.usefixtures("named_as_flags")
def test_advice_works_when_it_is_followed(read_text, name):
    text, flags, example, sizes = ADVICE[name]
    with pytest.raises(InputError) as error:
        labctl.pattern(read_text(text, **flags))
    words = shlex.split(re.findall(rf"{_FLAG}(?: {_FLAG})?", str(error.value))[example])
    advised = {flag[2:]: value for flag, value in zip(words[::2], words[1::2], strict=True)}
    assert dict(read_text(text, **flags | advised).sizes) == sizes
