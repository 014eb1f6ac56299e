"""Files of two tables. The first holds −40 dBm less 1 dB for each 45°, and the second 10 dB less."""

import numpy as np
import openpyxl
import pytest

import labctl
from labctl import InputError
from pipelines.formats.tables import table

ANGLES = np.arange(0, 360, 45)
LEVELS = np.array([-40 - ANGLES // 45, -50 - ANGLES // 45])
TITLES = "Angle (deg),Level (dBm)\n"


def rows(template):
    return "".join(template.format(a=a, u=u, v=v) + "\n" for a, u, v in zip(ANGLES, *LEVELS, strict=True))


def stacked(first, second, titles=TITLES, again=True):
    return f"{first}\n{titles}{rows('{a},{u}')}\n{second}\n{titles * again}{rows('{a},{v}')}"


MHZ = ("frequency", [900e6, 950e6])
NAMES = ("table", ["Whip", "Patch"])
POLARISATIONS = ("polarisation", ["horizontal", "vertical"])
TWO_TABLES = {
    "frequency with its unit before": (stacked("Frequency (MHz),900", "Frequency (MHz),950"), *MHZ),
    "frequency in a sentence": (stacked("Roof\nCut at 900 MHz", "Cut at 950 MHz"), *MHZ),
    "frequency in Hz": (stacked("# freq = 900000000", "# freq = 950000000", again=False), *MHZ),
    "frequency under the titles": (f"{TITLES}900 MHz\n{rows('{a},{u}')}950 MHz\n{rows('{a},{v}')}", *MHZ),
    "frequency among settings": (
        stacked(
            "Frequency: 900 MHz\nRBW: 10 kHz\nTime: 10:00", "Frequency: 950 MHz\nRBW: 10 kHz\nTime: 10:05"
        ),
        *MHZ,
    ),
    "frequency in the titles": (
        f"Angle,900 MHz (dBm)\n{rows('{a},{u}')}Angle,950 MHz (dBm)\n{rows('{a},{v}')}",
        *MHZ,
    ),
    "between blanks": (stacked("f = 900 MHz", "f = 950 MHz").replace(",", "  "), *MHZ),
    "framed": (stacked("900 MHz\nBegin data", "End data\n950 MHz\nBegin data") + "End data\n", *MHZ),
    "framed as an analyser's channels are": (
        stacked("900 MHz\nBEGIN", "END\n950 MHz\nBEGIN") + "END\n",
        *MHZ,
    ),
    "other words for the same": (
        f"900 MHz\n{TITLES}{rows('{a},{u}')}950 MHz\nWinkel,Pegel (dBm)\n{rows('{a},{v}')}",
        *MHZ,
    ),
    "the second further right": (
        f"900 MHz\n{TITLES}{rows('{a},{u}')}950 MHz\n,{TITLES}{rows(',{a},{v}')}",
        *MHZ,
    ),
    "polarisation": (stacked("Polarisation: H", "Polarisation: V"), *POLARISATIONS),
    "polarisation in words": (stacked("Horizontal polarization", "Vertical polarization"), *POLARISATIONS),
    "elevation": (stacked("Elevation: -10", "Elevation: 10"), "elevation", [-10, 10]),
    "names": (stacked("Measured on the roof\nWhip", "Patch"), *NAMES),
    "names and one row of titles": (f"{TITLES}Whip\n{rows('{a},{u}')}Patch\n{rows('{a},{v}')}", *NAMES),
    "names in comments": (stacked("# Whip", "# Patch"), *NAMES),
    "planes": (stacked("E-plane", "H-plane"), "table", ["E-plane", "H-plane"]),
    "names, side by side": (f"Whip,,,Patch,\n{TITLES[:-1]},,{TITLES}" + rows("{a},{u},,{a},{v}"), *NAMES),
    "names, side by side without a gap": (
        f"Whip,,Patch,\n{TITLES[:-1]},{TITLES}" + rows("{a},{u},{a},{v}"),
        *NAMES,
    ),
    "frequencies, side by side": (
        f"Roof\n900 MHz,,,950 MHz\n{TITLES[:-1]},,{TITLES}" + rows("{a},{u},,{a},{v}"),
        *MHZ,
    ),
    "names over the values": (
        f",Whip,,,Patch\n{TITLES[:-1]},,{TITLES}" + rows("{a},{u},,{a},{v}"),
        "column",
        None,
    ),
    "turned": (
        "".join(
            f"{name}\nAngle,{','.join(map(str, ANGLES))}\nLevel (dBm),{','.join(map(str, levels))}\n"
            for name, levels in zip(NAMES[1], LEVELS, strict=True)
        ),
        *NAMES,
    ),
}


@pytest.mark.parametrize("name", TWO_TABLES)
def test_what_tells_two_tables_apart_becomes_an_axis(read_text, name):
    text, axis, labels = TWO_TABLES[name]
    data = read_text(text)
    assert data["level"].transpose(axis, "azimuth").values.tolist() == LEVELS.tolist()
    assert labels is None or data[axis].values.tolist() == labels
    assert data.attrs["warnings"] == []


def matrix(corner, levels):
    return f"{corner},0,90,180,270\n" + "".join(
        f"{theta}{f',{level}' * 4}\n" for theta, level in zip((45, 90, 135), levels, strict=True)
    )


@pytest.mark.parametrize("corner", ["Theta\\Phi", "theta/phi", "Theta"])
def test_a_matrix_for_each_frequency_and_polarisation(read_text, corner):
    text = "Gain (dBi)\n" + "".join(
        f"Frequency: {mhz} MHz\nPolarization: Theta\n{matrix(corner, [1, mhz / 100, 1])}"
        f"Polarization: Phi\n{matrix(corner, [-9, -mhz / 100, -9])}"
        for mhz in (500, 600)
    )
    gain = read_text(text)["gain"].sel(elevation=0, azimuth=90, polarisation=["theta", "phi"])
    assert gain.values.tolist() == [[5, 6], [-5, -6]]


@pytest.mark.parametrize("corner", ["", "0", "NaN"])
def test_a_sphere_with_an_empty_corner(read_text, corner):
    data = read_text(corner + ",0,90,180,270\n0,1,1,1,1\n90,2,3,4,5\n180,1,1,1,1\n", unit="dBi")
    assert data["gain"].sel(elevation=0).values.tolist() == [2, 3, 4, 5]
    assert "rows are taken as theta" in data.attrs["warnings"][0]


def test_matrices_with_the_frequency_in_the_corner(read_text):
    text = "".join(f"{n}00 MHz,0,90,180,270\n0,1,1,1,1\n90,2,3,4,{n}\n180,1,1,1,1\n" for n in (8, 9))
    gain = read_text(text, unit="dBi")["gain"].sel(elevation=0, azimuth=270, frequency=[8e8, 9e8])
    assert gain.values.tolist() == [8, 9]


@pytest.mark.parametrize("heading", ["Angle: {}", "{}°", "Position {} deg"])
def test_a_sweep_for_each_angle(read_text, heading):
    body = "".join(
        f"{heading.format(a)}\n900,{u}\n950,{v}\n" for a, u, v in zip(ANGLES, *LEVELS, strict=True)
    )
    level = read_text("Frequency (MHz),Level (dBm)\n" + body)["level"]
    assert level.sel(azimuth=ANGLES).values.T.tolist() == LEVELS.tolist()


@pytest.mark.parametrize("text", [rows("{a},{u},,{a},{v}"), "E,,H,\nX,Y,X,Y\n" + rows("{a},{u},{a},{v}")])
def test_tables_side_by_side_that_name_no_axis(read_text, text):
    assert read_text(text, unit="dBm")["level"].values.tolist() == LEVELS.tolist()


def test_settings_that_look_like_a_table_are_left_out(read_text):
    data = read_text("1,2\n3,4\n5,6\n" + stacked("900 MHz", "950 MHz"))
    assert data["level"].values.T.tolist() == LEVELS.tolist()
    assert "line 1: a small table" in data.attrs["warnings"][0]


def test_a_matrix_of_amplitudes_and_one_of_phases(read_text):
    text = (
        "Amplitude (dB)\n"
        + matrix("Theta\\Phi", [-20] * 3)
        + "Phase (deg)\n"
        + matrix("Theta\\Phi", [90] * 3)
    )
    assert read_text(text)["field"].values == pytest.approx(np.full((3, 4), 0.1j))


def test_a_cut_for_each_phi(read_text):
    cut = "Theta,Gain (dBi)\n-45,1\n0,5\n45,{}\n"
    gain = read_text(f"Phi = 0\n{cut.format(2)}Phi = 90\n{cut.format(3)}")["gain"]
    assert gain.sel(elevation=45).values.tolist() == [2, 3, 1, 1]


@pytest.mark.parametrize(
    "text",
    [
        f"Horizontal\nAzimuth,Gain (dBi)\n{rows('{a},{u}')}Vertical\nElevation,Gain (dBi)\n{rows('{a},{v}')}",
        "Azimuth,Gain (dBi),,Elevation,Gain (dBi)\n" + rows("{a},{u},,{a},{v}"),
        "Azimuth,Gain (dBi),Elevation,Gain (dBi)\n" + rows("{a},{u},{a},{v}"),
    ],
)
def test_a_horizontal_and_a_vertical_cut(read_text, text):
    data = read_text(text)
    assert (data["gain"].sel(azimuth=90), data["gain_vertical"].sel(elevation=-45)) == (-42, -57)
    assert len(labctl.pattern(data)["cuts"]) == 2


def test_one_turn_folded_to_fit_a_page(read_text):
    body = "".join(f"{a},{-40 - a // 45},{a + 180},{-44 - a // 45}\n" for a in ANGLES[:4])
    data = read_text(f"{TITLES[:-1]},{TITLES}{body}")
    assert data["level"].values.tolist() == LEVELS[0].tolist()
    assert "taken as parts of one" in data.attrs["warnings"][0]


def test_tables_with_different_steps_keep_their_own_points(read_text):
    data = read_text(f"Angle,Whip (dBm)\n{rows('{a},{u}')}Angle,Patch (dBm)\n0,1\n120,2\n240,3\n")
    assert data["level"].count("azimuth").values.tolist() == [8, 3]
    assert data["level"].sel(column="Patch (dBm)", azimuth=120) == 2
    assert "do not have the same points" in data.attrs["warnings"][0]


def test_nameless_tables_are_not_taken_as_repeats_in_silence(read_text):
    assert "taken as repeats" in read_text(stacked("", "")).attrs["warnings"][0]
    assert read_text(stacked("", ""), sheet="2")["level"].values.tolist() == LEVELS[1].tolist()


def test_a_summary_under_a_pattern_is_left_out_with_a_warning(read_text):
    data = read_text(f"{TITLES}{rows('{a},{u}')}Frequency (MHz),Peak (dBm),Width\n900,-40,80\n")
    assert data["level"].values.tolist() == LEVELS[0].tolist()
    assert "line 11: a small table" in data.attrs["warnings"][0]


def test_columns_names_each_table_and_sheet_picks_by_name(read_text):
    text = stacked("Whip", "Patch", titles="x,y\n")
    assert read_text(text, columns="azimuth deg, level dBm")["level"].values.tolist() == LEVELS.tolist()
    assert read_text(text, sheet="patch", unit="dBm")["level"].values.tolist() == LEVELS[1].tolist()
    with pytest.raises(InputError, match="takes 1 to 2, or a name: Whip, Patch"):
        read_text(text, sheet="horn")


@pytest.mark.parametrize(
    ("second", "why"),
    [("Angle,Gain (dBi)\n", "a different unit"), ("Frequency (MHz),Level (dBm)\n", "has the axes frequency")],
)
def test_tables_that_do_not_fit_are_refused_but_described(read_text, tmp_path, second, why):
    with pytest.raises(InputError, match=f"line 10: a second table starts here, which .*{why}"):
        read_text(TITLES + rows("{a},{u}") + second + rows("{a},{v}"))
    assert [row["first_line"] for row in labctl.info(tmp_path / "data.dat")["tables"]] == [2, 11]


def workbook(path, names, headings=("", "")):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, heading, levels in zip(names, headings, LEVELS.tolist(), strict=True):
        sheet = book.create_sheet(name)
        for row in [[heading], TITLES.strip().split(","), *zip(ANGLES.tolist(), levels, strict=True)]:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    ("names", "headings"), [(("900 MHz", "950MHz"), ("", "")), (("a", "b"), ("f = 900 MHz", "f = 950 MHz"))]
)
def test_sheets_at_their_own_frequencies_are_joined_with_a_warning(tmp_path, names, headings):
    path = workbook(tmp_path / "a.xlsx", names, headings)
    data = labctl.read(path)
    assert data["level"].values.T.tolist() == LEVELS.tolist()
    assert [caveat["code"] for caveat in data.attrs["caveats"]] == ["sheets-joined"]
    assert labctl.read(path, sheet=names[0])["level"].values.ravel().tolist() == LEVELS[0].tolist()


def test_other_sheets_are_joined_only_on_request(tmp_path):
    path = workbook(tmp_path / "a.xlsx", NAMES[1])
    assert labctl.read(path)["level"].values.tolist() == LEVELS[0].tolist()
    assert labctl.read(path, sheet="2")["level"].values.tolist() == LEVELS[1].tolist()
    assert labctl.read(path, sheet="all")["level"].sel(table=NAMES[1]).values.tolist() == LEVELS.tolist()
    assert labctl.info(path)["parts"] == NAMES[1]


def test_the_limit_of_cells_holds_for_all_tables_together(read_text, tmp_path, monkeypatch):
    monkeypatch.setattr(table, "MAX_CELLS", 25)
    with pytest.raises(InputError, match="over 25 cells"):
        labctl.read(workbook(tmp_path / "a.xlsx", NAMES[1]), sheet="all")
    monkeypatch.setattr(table, "MAX_CELLS", 60)
    with pytest.raises(InputError, match="together exceed the limit"):
        read_text("".join(f"Angle,{name} (dBm)\n{n},1\n{n + 90},2\n" for n, name in enumerate("abcdeg")))
