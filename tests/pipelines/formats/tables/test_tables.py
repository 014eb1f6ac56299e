"""Measured tables. Most hold the same cut: 80.5 dBµV at 0°, and 1 dB less for every 45°."""

import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import labctl
from labctl import InputError
from pipelines.formats.tables import table, xlsx_reader
from pipelines.formats.tables.cells import read_cell
from tests.conftest import FIXTURES

ANGLES = list(range(0, 360, 45))
DBUV = [80.5 - angle / 45 for angle in ANGLES]
DBM = np.array(DBUV) - 106.9897


def rows(template, comma=False, angles=ANGLES):
    lines = (template.format(a=a, v=DBUV[a % 360 // 45], n=a // 45) for a in angles)
    return "".join(f"{line.replace('.', ',') if comma else line}\n" for line in lines)


CLEAN = "Angle (deg),Level (dBµV)\n" + rows("{a},{v}")
AS_PEOPLE_SAVE_IT = {
    "clean": CLEAN,
    "utf-8 with mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "cp1252 and CRLF": CLEAN.replace("deg", "°").replace("\n", "\r\n").encode("cp1252"),
    "upper case": CLEAN.upper(),
    "German": "Winkel [Grad];Pegel [dB(µV)];\n" + rows("{a};{v};", comma=True),
    "German with blanks": "Winkel in Grad Pegel in dB µV\n" + rows("{a}  {v}", comma=True),
    "quoted decimal commas": '"Angle","Level/dBuV"\n' + rows("{a},@{v}@").replace(".", ",").replace("@", '"'),
    "units in cells": "Winkel;Pegel\n" + rows("{a} °;{v} dBμV", comma=True),
    "units in cells, no titles": rows("{a}° {v} dBuV"),
    "row of units": "Angle\tLevel\n[deg]\t[dBuV]\n" + rows("{a}\t{v}"),
    "padding tabs": "Angle\tLevel (dBuV)\n" + rows("{a}\t\t{v}"),
    "notes above": "Yagi, roof\n2024,5\nPolarisation,horizontal\nPoints,8\n\n" + CLEAN,
    "titles in a comment": "# made with numpy\n# angle_deg level_dbuv\n" + rows("{a:e} {v:e}"),
    "unit in a note": "Unit: dBuV\nAngle,Level\n" + rows("{a},{v}"),
    "empty rows": CLEAN.replace("\n", "\n,\n\n"),
    "index column": ",angle,level_dbuv\n" + rows("{n},{a},{v}"),
    "labels and remarks": "Nr.;Messung;Winkel;Pegel/dBuV;Bemerkung\n" + rows("{n};M{n};{a};{v};ok"),
    "time stamps": "time,angle,level (dBuV)\n" + rows("2024-01-01 12:00:0{n},{a},{v}"),
    "columns swapped": "Level (dBuV),Angle\n" + rows("{v},{a}"),
    "from −180°": "Angle,dBuV\n" + rows("{a},{v}", angles=range(-180, 181, 45)).replace("-", "−"),
    "any order": "Angle,dBuV\n" + rows("{a},{v}", angles=[360, *ANGLES[::-1]]),
    "titles repeated": CLEAN.replace("180,", "Angle (deg),Level (dBµV)\n180,"),
    "along the rows": f"Angle,{str(ANGLES)[1:-1]}\nLevel (dBuV),{str(DBUV)[1:-1]}\n",
    "markdown": "| Angle | Level (dBuV) |\n|---|---|\n" + rows("| {a} | {v} |"),
    "radians": "Angle (rad),dBuV\n"
    + "".join(f"{np.radians(a)},{v}\n" for a, v in zip(ANGLES, DBUV, strict=True)),
}


@pytest.mark.parametrize("name", AS_PEOPLE_SAVE_IT)
def test_a_table_as_people_save_it_reads_like_a_clean_one(read_text, name):
    data = read_text(AS_PEOPLE_SAVE_IT[name])
    assert dict(data.sizes) == {"azimuth": 8}
    assert data["azimuth"].values == pytest.approx(ANGLES)
    assert data["level"].values == pytest.approx(DBM, abs=1e-3)
    assert data.attrs["warnings"] == []


TWO_FREQUENCIES = {
    "wide": "angle (deg),108 MHz (dBuV),122.5 MHz (dBuV)\n" + rows("{a},{v},70"),
    "wide with blanks": "angle (deg) 108 MHz (dBuV) 122.5 MHz (dBuV)\n" + rows("{a} {v} 70"),
    "underscores": "angle_deg,level_108MHz_dBuV,level_0.1225GHz_dBuV\n" + rows("{a},{v},70"),
    "merged title above": ";Pegel [dBµV];\nWinkel;108 MHz;122,5 MHz\n" + rows("{a};{v};70", comma=True),
    "frequencies below": "Angle,Level (dBuV),\n,108 MHz,122.5 MHz\n" + rows("{a},{v},70"),
    "corner": "Level in dBuV\nAngle \\ Freq (MHz),108,122.5\n" + rows("{a},{v},70"),
    "side by side": "Angle,108 MHz (dBuV),Angle,122.5 MHz (dBuV)\n" + rows("{a},{v},{a},70"),
    "long": "f/kHz,az,dBuV\n" + rows("122500,{a},70") + rows("108000,{a},{v}"),
    "thousands": "Frequenz [Hz];Winkel;dBuV\n"
    + rows("108@000@000;{a};{v}\n122@500@000;{a};70", True).replace("@", "."),
    "mixed units in cells": "Frequency,Angle,dBuV\n" + rows("108 MHz,{a},{v}\n0.1225 GHz,{a},70"),
    "merged cells": "Angle,Frequency (MHz),dBuV\n" + rows("{a},108,{v}\n,122.5,70"),
    "blocks": f"Frequency: 108 MHz\n{CLEAN}\nFrequency: 122.5 MHz\nAngle (deg),Level (dBµV)\n"
    + rows("{a},70"),
    "angles in the titles": "Frequency (MHz),"
    + ",".join(f"{a}° (dBuV)" for a in ANGLES)
    + f"\n108,{str(DBUV)[1:-1]}\n122.5{',70' * 8}\n",
}


@pytest.mark.parametrize("name", TWO_FREQUENCIES)
def test_long_and_wide_layouts(read_text, name):
    level = read_text(TWO_FREQUENCIES[name])["level"]
    assert level["frequency"].values.tolist() == [108e6, 122.5e6]
    assert level.values == pytest.approx(np.column_stack([DBM, [-36.9897] * 8]), abs=1e-3)


def test_the_measured_lpda():
    level = labctl.read(FIXTURES / "lpda-airband-measured.csv")["level"]
    assert level.sel(azimuth=15, frequency=137e6) == pytest.approx(79.27 - 106.99, abs=0.001)


@pytest.mark.parametrize(
    ("titles", "cells", "name", "value"),
    [
        ("Winkel;Betrag;Phase", "0,5;90", "field", 0.5j),
        ("angle;amplitude (%);phase (rad)", "50;3,14159265", "field", -0.5),
        ("angle;mag_db;phase_deg", "-20;-90", "field", -0.1j),
        ("angle;real;imag", "0,3;-0,4", "field", 0.3 - 0.4j),
        ("angle;Im(S21);Re(S21)", "0,3;-0,4", "s21", -0.4 + 0.3j),
        ("angle;Level (dB)", "-20", "field", 0.1),
        ("angle;normalised power (linear)", "0,25", "field", 0.5),
        ("angle;Gain (dBd)", "3", "gain", 5.15),
        ("angle;Gain (linear)", "100", "gain", 20),
        ("angle;Power (mW)", "0,01", "level", -20),
        ("angle;VSWR", "3", "s11", 0.5),
        ("angle;Return Loss (dB)", "20", "s11", 0.1),
        ("angle;Return Loss (dB)", "-20", "s11", 0.1),
    ],
)
def test_what_a_column_holds(read_text, titles, cells, name, value):
    assert read_text(f"{titles}\n" + rows("{a};" + cells))[name].values == pytest.approx(value, abs=1e-7)


def test_co_and_cross_polar_in_titles_or_in_a_column(read_text):
    wide = read_text("Azimuth,Co-pol (dBi),X-pol (dBi)\n" + rows("{a},5,-20"))
    long = read_text("Azimuth,Pol,Gain (dBi)\n" + rows("{a},Co,5\n{a},XPOL,-20"))
    for data in (wide, long):
        assert data["gain"].sel(azimuth=90, polarisation=["co", "cross"]).values.tolist() == [5, -20]


def test_horizontal_and_vertical_are_not_added_up_unless_they_are_polarisations(read_text):
    assert "column" in read_text("Angle,Horizontal (dB),Vertical (dB)\n" + rows("{a},0,-3")).dims
    assert "polarisation" in read_text("Angle,H-pol (dB),V-pol (dB)\n" + rows("{a},0,-3")).dims


def test_two_angles(read_text):
    body = "".join(f"{theta},{phi},{theta / 10}\n" for theta in range(-180, 180, 45) for phi in (0, 90))
    gain = read_text("Theta,Phi,Gain (dBi)\n" + body)["gain"]
    assert gain.sel(elevation=45).values.tolist() == [4.5, 4.5, -4.5, -4.5]
    matrix = read_text("El\\Az,0,90,180,270\n-30,1,2,3,4\n30,5,6,7,8\n", unit="dBi")["gain"]
    assert matrix.sel(elevation=30, azimuth=90) == 6
    cut = read_text("Elevation,Gain (dBi)\n" + rows("{a},{n}"))["gain"]
    assert cut.sel(elevation=[-45, 180]).values.tolist() == [7, 4]


def test_further_axes(read_text):
    data = read_text("Height (cm),Angle,dBm\n" + rows("50,{a},-1\n150,{a},-2"))
    assert data["level"].sel(Height=1.5, azimuth=0) == -2
    assert read_text("Angle,dBm\n" + rows("{a},-1") + rows("{a},-2"))["level"].sel(repeat=2).max() == -2


@pytest.mark.parametrize(
    ("old", "new", "gap", "warning"),
    [
        ("90,78.5\n", "", 90, "azimuth 90° is missing"),
        ("315,73.5\n", "", 315, "azimuth 315° is missing"),
        ("90,78.5", "90,", 90, "line 4: a value is missing"),
        ("90,78.5", "90,9.91e37", 90, "line 4: a value is missing"),
        ("0,80.5", "0,#N/A", 0, "line 2: a value is missing"),
        ("0,80.5", "n/a,80.5", 0, "line 2: no azimuth"),
    ],
)
def test_what_is_missing_stays_a_gap(read_text, old, new, gap, warning):
    data = read_text(CLEAN.replace(old, new))
    assert data["azimuth"][data["level"].isnull()].values.tolist() == [gap]
    assert warning in data.attrs["warnings"][0]


def test_a_half_scan_or_a_finer_beam_has_no_gaps(read_text):
    for angles in (range(-90, 91, 15), [*range(-30, 30, 5), *range(30, 330, 10)]):
        assert read_text("Angle,dBm\n" + rows("{a},-1", angles=angles))["level"].count() == len(angles)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (CLEAN + "Max,80.5\n", "line 10: left out, because it is not a row"),
        (CLEAN + "45,1\n", "line 10: repeats the point of line 3"),
        (CLEAN + "360,1\n", "repeats the direction 0°"),
        ("Angle,dBuV,Temperature\n" + rows("{a},{v},2{n}.5"), "left out: 'Temperature'"),
        ("Angle,Gain (dB)\n" + rows("{a},-3"), "--unit dBi"),
        ("Angle\tdBuV\n" + rows("{a}\t80,123"), "taken as the decimal mark"),
        ("Angle,dBm\n" + rows("{a},-1.25", angles=range(0, 360, 30))[:-2], "cut off"),
    ],
)
@pytest.mark.usefixtures("named_as_flags")
def test_nothing_is_dropped_or_guessed_in_silence(read_text, text, warning):
    assert any(warning in each for each in read_text(text).attrs["warnings"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("0,80.5", "0,about 80"), "line 2: 'about 80' in the column"),
        (CLEAN.replace("90,", "9O,"), "line 4: '9O'"),
        (CLEAN.replace("78.5", "78,5"), "line 4: has more numbers than the 2 titles"),
        ("Angle;dBuV\n" + rows("{a};{v}", comma=True) + "350;1.234\n", "line 10: the '.' in '1.234' could"),
        ("Angle dBm dBi\n0 1 2\n45 1 2\n90 1\n135 1 2\n", "line 4: has 2 cells"),
        ("Angle,dBm,dBi\n0,1,2\n45,1,2\n90,1", "line 4: the file ends in the middle"),
        ("Angle,Field (linear)\n" + rows("{a},-3"), "line 2: contains -3"),
        ("Angle,dBm\n0 m,1\n45 deg,1\n", "does not fit"),
        (CLEAN + "Elevation,Gain (dBi)\n0,1\n", "line 10: a second table"),
        ("Frequency,S21 (dB)\n100,-1\n200,-2\n", '--columns "frequency MHz,"'),
        ("Angle,dBm\n" + "".join(f"{np.radians(a)},1\n" for a in ANGLES), "unit of its azimuth"),
        ("Angle,108,137\n" + rows("{a},1,2"), "numbers without a unit"),
        (rows("{a},{v},30"), "3 columns without titles"),
        ("Angle,Level\n", "two numbers"),
        ("", "is empty"),
    ],
)
@pytest.mark.usefixtures("named_as_flags")
def test_a_wrong_table_gets_its_place_and_cause(read_text, text, message):
    with pytest.raises(InputError, match=r"data\.dat") as error:
        read_text(text)
    assert message in str(error.value)


@pytest.mark.usefixtures("named_as_flags")
def test_a_bare_column_is_named_by_flags(read_text):
    bare = rows("{a},{v}")
    assert read_text(bare)["value"].attrs["units"] == "unknown"
    assert read_text(bare, unit="dBµV")["level"].values == pytest.approx(DBM, abs=1e-3)
    assert labctl.read(read_text(bare), unit="dBd")["gain"][0] == pytest.approx(82.65)
    assert read_text(rows("{a},-20"), quantity="s21", unit="dB")["s21"][0] == pytest.approx(0.1)
    assert "not used" in read_text(CLEAN, unit="dBm").attrs["warnings"][0]
    with pytest.raises(InputError, match="needs a --unit"):
        read_text(bare, quantity="level")


@pytest.mark.usefixtures("named_as_flags")
def test_a_bare_sweep_is_taken_neither_as_angles_nor_from_the_file_name(read_text):
    sweep = "".join(f"{100 + 10 * step}\t-20\n" for step in range(21))
    with pytest.raises(InputError, match="--columns"):
        read_text(sweep, "s21-MHz.txt")
    data = read_text(sweep, columns="frequency MHz, s21 dB")
    assert data["s21"].sel(frequency=300e6) == pytest.approx(0.1)
    assert "frequency" not in read_text(CLEAN, "yagi_145MHz.csv").dims
    assert read_text("Frequenz;145,5;MHz\n" + CLEAN.replace(",", ";"))["frequency"] == 145.5e6


@given(st.floats(-1e9, 1e9), st.sampled_from(["", " ", "'", "\u202f", "_"]), st.sampled_from(".,"))
def test_numbers_in_any_notation(number, group, mark):
    group = {".": ",", ",": "."}[mark] if group == "_" else group
    text = f"{number:_.2f}".replace(".", mark).replace("_", group).replace("-", "−")
    assert read_cell(f"{text} dB µV", mark) == (round(number, 2), "dBuV")


@pytest.mark.usefixtures("named_as_flags")
def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Cover", 2024, 5])
    for title, offset in (("roof", 0), ("lab", 10)):
        sheet = book.create_sheet(title)
        for row in [["Yagi"], [], [None, "Winkel", "Pegel (dBµV)"]]:
            sheet.append(row)
        for angle, level in zip(ANGLES, DBUV, strict=True):
            sheet.append([None, angle, level + offset if angle else f"{level + offset}".replace(".", ",")])
    book.save(path := tmp_path / "levels.dat")
    assert labctl.read(path)["level"].values == pytest.approx(DBM, abs=1e-3)
    assert "--sheet picks another: lab" in labctl.read(path).attrs["warnings"][0]
    assert labctl.read(path, sheet="Lab")["level"].values == pytest.approx(DBM + 10, abs=1e-3)
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(InputError, match="cannot be read as an Excel workbook"):
        labctl.read(path)


def test_limits(read_text, tmp_path, monkeypatch):
    with pytest.raises(InputError, match="the limit is 20,000"):
        read_text("1," * 20_001)
    with pytest.raises(InputError, match="do not form a grid"):
        read_text("az,el,dBm\n" + "".join(f"{n / 20},{n / 100},1\n" for n in range(1000)))
    with pytest.raises(InputError, match="the limit is 12"):
        read_text("angle," + " ".join(f"p{n}=1" for n in range(13)) + " (dBm)\n" + rows("{a},1"))
    monkeypatch.setattr(table, "MAX_CELLS", 10)
    with pytest.raises(InputError, match="the limit is 10 cells"):
        read_text(CLEAN)
    monkeypatch.setattr(xlsx_reader, "MAX_UNPACKED_BYTES", 1000)
    with zipfile.ZipFile(tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 1001)
    with pytest.raises(InputError, match="unpacks to 1,001 bytes"):
        labctl.read(tmp_path / "bomb.xlsx")
