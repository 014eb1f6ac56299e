"""The array editor without a browser: its edits of the file, its places and its messages."""

import math
import random
import shutil
import tomllib

import pytest

import labctl
from labctl.ui.array.columns import element_columns
from labctl.ui.array.draft import MAX_FILE_BYTES, Draft
from labctl.ui.array.layout import MAX_ELEMENTS, SHORTHANDS, Scale, listed
from labctl.ui.array.pattern import chart_of, figures_of
from labctl.ui.array.prediction import predict
from labctl.ui.array.toml_text import TomlText
from labctl.ui.folder import Folder
from pipelines.arrays.elements import load as element_files
from pipelines.files.kept_reads import KeptReads
from pipelines.model.errors import InputError
from tests.conftest import FIXTURES

HEAD = '# The club\'s pair\nfrequency = "434 MHz"  # the beacon\n'
PATTERN = '\n[pattern]\nmodel = "panel"\n'
LISTED = """
# The left one
[[elements]]
x = "0 m"  # on the mast

# The right one
[[elements]]
y = "0.9 m"
[elements.pattern]
model = "panel"
"""
TAIL = """
# From the licence
[[mask]]
start = "170 deg"
stop = "190 deg"
max = "-10 dB"

[future]
key = 1
"""
FORMS = {
    "tables": HEAD + PATTERN + LISTED + TAIL,
    "inline": HEAD + 'elements = [\n  {x = "0 m"},\n  {y = "0.9 m"},\n]\n' + PATTERN + TAIL,
    "one table": HEAD + PATTERN + '[elements]\nx = "0 m"\n' + TAIL,
    "apart": HEAD + '[[elements]]\nx = "0 m"\n' + PATTERN + '[[elements]]\ny = "1 m"\n' + TAIL,
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Folder(tmp_path)


@pytest.mark.parametrize("form", FORMS)
def test_any_edits_keep_comments_and_other_keys(form):
    toml, chance = TomlText(FORMS[form], "array"), random.Random(3)
    rows = tomllib.loads(FORMS[form])["elements"]
    rows = rows if isinstance(rows, list) else [rows]
    for step in range(40):
        at, action = chance.randrange(len(rows)), chance.choice("ppar" if rows[1:] else "a")
        if action == "p":
            key, value = chance.choice(["x", "name"]), chance.choice([None, f"{step} m", '"\n[a]\\\x7f'])
            toml.put({("elements", at, key): value})
            rows[at] = {k: v for k, v in (rows[at] | {key: value}).items() if v is not None}
        elif action == "a":
            toml.append("elements", dict(rows[at]))
            rows.append(dict(rows[at]))
        else:
            toml.remove("elements", at)
            del rows[at]
        assert tomllib.loads(toml.text) == tomllib.loads(HEAD + PATTERN + TAIL) | {"elements": rows}
    assert toml.text.startswith(HEAD)
    assert "# From the licence\n" in toml.text


def test_comments_stay_above_what_they_describe():
    toml = TomlText(HEAD + PATTERN + LISTED.split("[elements.pattern]")[0] + TAIL, "array")
    toml.put({("elements", 0, "x"): "1 m", ("elements", 0, "z"): "2 m", ("transmitter", "power"): "5 W"})
    assert 'x = "1 m"  # on the mast\nz = "2 m"\n\n# The right one\n' in toml.text
    toml.append("elements", {"y": "2 m"})
    toml.remove("elements", 0)
    assert '# The right one\n[[elements]]\ny = "0.9 m"\n\n[[elements]]\ny = "2 m"\n' + TAIL in toml.text
    toml.replace(["elements"], "elements", [{"x": "3 m"}])
    assert TAIL.lstrip() in toml.text


@pytest.mark.parametrize("bearings", ["compass", "counter-clockwise"])
@pytest.mark.parametrize(
    "layout",
    [
        'line = {count = 3, spacing = "0.7 lambda", axis = "y", beam = "20 deg"}\n[taper]\n'
        'kind = "chebyshev"\nside_lobe = "20 dB"',
        '[grid]\nrows = 2\ncolumns = 2\nrow_spacing = "1 m"\ncolumn_spacing = "0.6 λ"\nroll = "10 deg"',
        '[mast]\nbays = 2\nfaces = 3\nradius = "30 cm"\nspacing = "1 m"\nbearing = "10 deg"\n'
        'downtilt = "3 deg"\n[faces]\npower = [1, 2, 3]\n[off]\nbays = 1',
    ],
)
def test_a_shorthand_as_a_list_is_the_same_array(layout, bearings):
    toml = TomlText(f'{HEAD}bearings = "{bearings}"\n{layout}\n{PATTERN}', "array")
    before, key = labctl.array(toml.table, step="10 deg"), next(k for k in SHORTHANDS if k in toml.table)
    toml.replace(SHORTHANDS, "elements", listed(toml.table, key, toml.table[key]))
    after = labctl.array(tomllib.loads(toml.text), step="10 deg")
    assert after["elements"] == [pytest.approx(row, abs=1e-6) for row in before["elements"]]
    assert after["points"][0]["gain_dbi"] == pytest.approx(before["points"][0]["gain_dbi"], abs=1e-4)


def test_too_many_elements_are_not_listed():
    with pytest.raises(InputError, match=f"at most {MAX_ELEMENTS}"):
        listed({}, "line", {"count": MAX_ELEMENTS + 1, "spacing": "1 m"})


@pytest.mark.parametrize("bearings", ["compass", "counter-clockwise"])
@pytest.mark.parametrize("unit", ["m", "λ"])
def test_an_element_is_where_it_was_dragged(unit, bearings):
    table = {"frequency": "150 MHz", "bearings": bearings, "pattern": {"model": "isotropic"}}
    scale, chance, metres = Scale.of(table, unit, 1), random.Random(1), 299.792458 / 150 if unit == "λ" else 1
    rows = [{"x": "3 ft"}, {"radius": "1 λ", "bearing": "30 deg", "height": "2 m"}, {}]
    places = [{axis: chance.uniform(-2, 2) for axis in "xyz"} | {"beam": 35.0 * n} for n in range(3)]
    rows = [row | scale.keys_for(row, place) for row, place in zip(rows, places, strict=True)]
    assert rows[1].keys() == {"radius", "bearing", "height", "beam"}
    found = labctl.array(table | {"elements": rows}, step="10 deg")["elements"]
    for row, place, element in zip(rows, places, found, strict=True):
        assert scale.place(row) == pytest.approx(place, abs=1e-6)
        seen = {axis: element[f"{axis}_m"] / metres for axis in "xyz"} | {"beam": element["azimuth_deg"]}
        assert seen == pytest.approx(place, abs=1e-6)


@pytest.mark.parametrize(
    ("key", "typed", "value"),
    [
        ("x", " 0,5 ", "0,5 λ"),
        ("x", "30 cm", "30 cm"),
        ("x", "1,000", "1,000"),
        ("cable", "2", "2 m"),
        ("beam", "", None),
        ("amplitude", "0,5", 0.5),
        ("amplitude", "-3 dB", "-3 dB"),
        ("bay", "2", 2),
        ("name", "007", "007"),
    ],
)
def test_what_a_cell_becomes(key, typed, value):
    column = next(column for column in element_columns([], every=True) if column.key == key)
    assert column.value_of(typed, "λ") == value


def test_each_bad_cell_has_its_own_message_and_there_is_no_pattern():
    draft = Draft()
    draft.retype(
        HEAD + PATTERN + '[[elements]]\nx = 0.5\nbeam = "left"\n[[mask]]\nazimuth = "0 deg"\nmax = "3"'
    )
    found = predict(draft.description())
    assert found.result is None
    assert found.faults.keys() == {("elements", 0, "x"), ("elements", 0, "beam"), ("mask", 0, "max")}
    # As in a file, and not as in a dict, a bare number is refused.
    assert "no unit" in found.faults["elements", 0, "x"]


def test_names_of_files_follow_the_array_to_another_folder(folder):
    (folder.root / "site").mkdir()
    shutil.copy(FIXTURES / "arrays/nec/quad/element.csv", "site")
    text = (
        HEAD
        + 'pattern = "element.csv"\n[[elements]]\n[[elements]]\ny = "1 m"\npattern = {file = "element.csv"}\n'
    )
    (folder.root / "site/pair.toml").write_bytes(text.replace("\n", "\r\n").encode("utf-8-sig"))
    wanted, draft = labctl.array("site/pair.toml")["cuts"], Draft()
    draft.open(folder, "site/pair.toml")
    assert predict(draft.description()).result["cuts"] == wanted
    draft.save(folder, "other/pair.toml", force=False)
    assert labctl.array("other/pair.toml")["cuts"] == predict(draft.description()).result["cuts"] == wanted
    assert (folder.root / "other/pair.toml").read_bytes().startswith(HEAD.replace("\n", "\r\n").encode())


def test_an_element_is_read_once_until_its_file_changes(folder, monkeypatch):
    array = {"frequency": "434 MHz", "pattern": "element.csv", "line": {"count": 2, "spacing": "1 m"}}
    reads, loaded, load = KeptReads(), [], element_files.load
    monkeypatch.setattr(element_files, "load", lambda path: loaded.append(path) or load(path))
    for source in ("quad", "lopsided"):
        shutil.copy(FIXTURES / f"arrays/nec/{source}/element.csv", "element.csv")
        wanted = labctl.array(array)["cuts"]
        loaded.clear()
        assert [predict(dict(array), reads).result["cuts"] for _ in range(2)] == [wanted] * 2
        assert len(loaded) == 1


def test_only_its_own_last_save_is_overwritten_without_a_question(folder):
    draft = Draft()
    assert not draft.would_overwrite(folder, "a.toml")
    draft.save(folder, "a.toml", force=False)
    assert not draft.would_overwrite(folder, "a.toml")
    (folder.root / "a.toml").write_text("# from elsewhere")
    assert draft.would_overwrite(folder, "a.toml")
    for name in ("../a.toml", "run.h5", ""):
        with pytest.raises(InputError):
            draft.save(folder, name, force=True)


@pytest.mark.parametrize("text", ["x = 3 m", "#" * (MAX_FILE_BYTES + 1)], ids=["no TOML", "too large"])
def test_a_file_that_cannot_be_opened_leaves_the_draft(folder, text):
    (folder.root / "a.toml").write_text(text)
    draft = Draft()
    with pytest.raises(InputError, match=r"a\.toml"):
        draft.open(folder, "a.toml")
    assert (draft.name, draft.table) == (None, Draft().table)


def test_a_drag_is_undone_as_a_whole():
    draft = Draft()
    for gesture, x in ((1, "1 m"), (2, "2 m"), (2, "3 m")):
        with draft.changing(gesture) as toml:
            toml.put({("elements", 0, "x"): x})
    draft.undo()
    assert draft.table["elements"][0]["x"] == "1 m"


@pytest.mark.parametrize("cut", [{}, {"azimuth": "0 deg"}])
@pytest.mark.parametrize("mask", [None, [{"start": "80 deg", "stop": "100 deg", "max": "-10 dB"}]])
def test_over_a_sweep_the_figures_are_those_of_the_chart(cut, mask):
    line = {"count": 2, "spacing": "0.5 m", "axis": "y"}
    array = {"frequency": ["200 MHz", "300 MHz", "320 MHz"], "pattern": {"model": "hertzian"}, "line": line}
    result = predict(array | {"mask": mask}, **cut).result
    chart, figures = chart_of(result, not cut), figures_of(result, not cut)
    wanted_mhz = 200 if mask and not cut else 300
    assert figures["frequency_hz"] == wanted_mhz * 1e6
    assert f"{wanted_mhz} MHz" in [chart.title.split(", ")[-1], *(curve.label for curve in chart.curves)]


def test_with_compass_bearings_the_mask_is_drawn_at_its_bearings():
    array = {"frequency": "300 MHz", "bearings": "compass", "pattern": {"model": "isotropic"}, "elements": {}}
    result = predict(array | {"mask": {"start": "80 deg", "stop": "100 deg", "max": "0 dB"}}).result
    chart = chart_of(result, horizontal=True, compass=True)
    limit = chart.curves[-1]
    drawn_deg = [x for x, y in zip(limit.x, limit.y, strict=True) if math.isfinite(y)]
    assert (chart.plane, min(drawn_deg), max(drawn_deg)) == ("bearing", pytest.approx(80), pytest.approx(100))


def test_both_cuts_of_an_element_with_a_field_vector():
    array = {"frequency": "434 MHz", "pattern": FIXTURES / "arrays/nec/lopsided/element-sphere.csv"}
    array |= {"line": {"count": 2, "spacing": "1 m"}}
    both = labctl.array(array, elevation=0, azimuth=0, step=5)["cuts"]
    alone = [labctl.array(array, step=5, **{key: 0})["cuts"][0] for key in ("elevation", "azimuth")]
    assert [cut["peak"] for cut in both] == pytest.approx([cut["peak"] for cut in alone])
