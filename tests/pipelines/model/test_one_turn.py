"""Angles for a lone column and for a trace over time. The beam is a cardioid that points to 60°."""

import numpy as np
import openpyxl
import pytest

import labctl
from labctl import InputError
from pipelines.model.dataset import make_dataset

TURN = "0 deg..360 deg"


def cardioid_db(angle_deg):
    return np.round(-40 + 10 * (np.cos(np.radians(angle_deg - 60)) - 1), 3)


def trace(time_s, angle_deg):
    return make_dataset({"level": (["time"], cardioid_db(angle_deg))}, {"time": time_s}, units={"time": "s"})


def assert_is_the_cardioid(data, count):
    assert data.sizes["azimuth"] == count
    assert data["level"].values.ravel() == pytest.approx(cardioid_db(data["azimuth"].values), abs=1e-3)


def codes(data):
    return [caveat["code"] for caveat in data.attrs["caveats"]]


@pytest.mark.parametrize(
    ("angles", "true_deg", "count"),
    [
        (TURN, np.arange(360), 360),
        (TURN, np.arange(361), 360),
        (TURN, np.arange(0, 360, 30), 12),
        (TURN, np.arange(0, 361, 40), 9),
        (TURN, np.arange(0, 360, 36), 10),
        ("0 deg..=360 deg", np.linspace(0, 360, 12), 11),
        ("0 deg..<360 deg", np.linspace(0, 360, 13, endpoint=False), 13),
        ("180 deg..-180 deg", np.arange(180, -181, -5), 72),
        ("-90°..90°", np.arange(-90, 91, 2), 91),
        ("0 deg..400 deg", np.arange(0, 401, 10), 36),
    ],
)
def test_a_lone_column(tmp_path, angles, true_deg, count):
    np.savetxt(path := tmp_path / "a.txt", cardioid_db(true_deg))
    data = labctl.read(path, angles=angles, unit="dBm")
    assert_is_the_cardioid(data, count)
    assert codes(data)[0] == "angles-given"


CELLS = [f"{level}" for level in cardioid_db(np.arange(0, 360, 15))]
LONE_COLUMNS = {
    "title": "Level (dBm)\n" + "\n".join(CELLS),
    "notes": "Frequency: 433 MHz\n24\nLevel (dBm)\n" + "\n".join(CELLS) + "\nEND\n",
    "units in the cells": " dBm\n".join([*CELLS, ""]),
    "decimal commas": "Pegel (dBm)\n" + "\n".join(CELLS).replace(".", ",") + "\n",
    "quoted, with semicolons": "dBm;\n" + "".join(f'"{cell.replace(".", ",")}";\n' for cell in CELLS),
    "one row": ",".join(["Level (dBm)", *CELLS]),
    "time of day": "time,RSSI (dBm)\n" + "".join(f"12:00:{n:02},{cell}\n" for n, cell in enumerate(CELLS)),
    "milliseconds": "Time (ms),Level (dBm)\n"
    + "".join(f"{n * 250},{cell}\n" for n, cell in enumerate(CELLS)),
    "counter": "n,Level (dBm)\n" + "".join(f"{n},{cell}\n" for n, cell in enumerate(CELLS)),
}


@pytest.mark.parametrize("name", LONE_COLUMNS)
def test_lone_columns_as_people_save_them(tmp_path, name):
    (path := tmp_path / "a.txt").write_text(LONE_COLUMNS[name])
    assert_is_the_cardioid(labctl.read(path, angles=TURN), 24)


def test_a_lone_column_in_a_workbook_and_two_beside_each_other(tmp_path):
    book = openpyxl.Workbook()
    for cell in ["Level (dBm)", *map(float, CELLS)]:
        book.active.append([None, cell])
    book.save(path := tmp_path / "a.xlsx")
    assert_is_the_cardioid(labctl.read(path, angles=TURN), 24)
    path.write_text("Whip (dBm),Patch (dBm)\n" + "".join(f"{cell},-1\n" for cell in CELLS))
    assert_is_the_cardioid(labctl.read(path, angles=TURN, select={"column": "Whip (dBm)"}), 24)


def test_a_missing_reading_keeps_its_place_and_a_garbled_one_is_refused(tmp_path):
    (path := tmp_path / "a.txt").write_text("\n".join([*CELLS[:2], "nan", *CELLS[3:], ""]))
    level = labctl.read(path, angles=TURN, unit="dBm")["level"]
    assert (level["azimuth"][level.isnull()].values.tolist(), level.idxmax()) == ([30], 60)
    path.write_text(path.read_text().replace("nan", "timeout"))
    with pytest.raises(InputError, match="line 3: is not a number"):
        labctl.read(path, angles=TURN)


def test_an_empty_line_among_the_readings_is_named(tmp_path):
    (path := tmp_path / "a.txt").write_text("\n".join([*CELLS[:2], "", *CELLS[3:], ""]))
    assert "line 3 has no reading" in labctl.read(path, angles=TURN).attrs["warnings"][0]


def test_a_trace_that_is_longer_than_the_turn():
    time_s = np.linspace(0, 80, 801)
    longer = trace(time_s, (time_s - 5) * 6)
    data = labctl.read(longer, angles=TURN, turn_time="5 s..65 s")
    assert_is_the_cardioid(data, 600)
    assert codes(data) == ["angles-given", "part-not-read"]
    assert "turn-not-closed" in codes(labctl.read(longer, angles=TURN))
    assert_is_the_cardioid(labctl.read(trace(time_s, time_s * 6), angles=TURN, turn_time="1 min"), 600)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"angles": "360 deg"}, "is not a range"),
        ({"angles": "0..360"}, "has no unit"),
        ({"angles": "5 deg..5 deg"}, "must differ"),
        ({"turn_time": "9 s"}, "needs the angles too"),
        ({"angles": TURN, "turn_time": "9 s..2 s"}, "must end after"),
        ({"angles": TURN, "turn_time": "90 s..99 s"}, "covers only 0 s to 11 s"),
    ],
)
def test_wrong_flags(flags, message):
    with pytest.raises(InputError, match=message):
        labctl.read(trace(np.arange(12.0), np.arange(12) * 30), **flags)


def test_angles_in_the_file_are_never_replaced():
    with pytest.raises(InputError, match="has angles of its own"):
        labctl.read(make_dataset({"level": (["azimuth"], [1, 2])}, {"azimuth": [0, 90]}), angles=TURN)
