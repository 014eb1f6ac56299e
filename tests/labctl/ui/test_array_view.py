"""The Array view, by clicks in Chromium."""

import json
import math
import shlex
import shutil
import tomllib

import pytest
from playwright.sync_api import expect

from tests.conftest import FIXTURES
from tests.labctl.ui.harness import TABLET, pick, press, traces_of, visit

pytestmark = [pytest.mark.slow, pytest.mark.timeout(600)]

HOSTILE = "<img src=x onerror=alert(1)>{{ 7 * 7 }}"
MAST = """# The club's mast
frequency = "434 MHz"
pattern = "element.csv"

[ring]
count = 3
radius = "0.4 m"

# Towards the town
[steer]
azimuth = "10 deg"
"""


def field(page, label):
    return page.get_by_label(label, exact=True)


def fill(page, label, text):
    field(page, label).fill(text)
    field(page, label).press("Enter")


def choose(page, label, option):
    field(page, label).click()
    page.get_by_role("option", name=option, exact=True).click()
    page.get_by_role("listbox").wait_for(state="detached")


def tile(page, key):
    return page.locator(f'[data-key="{key}"] .value')


def centre(page, label):
    box = field(page, label).bounding_box()
    return complex(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)


def drag(page, label, to):
    field(page, label).hover()
    page.mouse.down()
    page.mouse.move(to.real, to.imag, steps=3)
    page.mouse.up()


def save(page, name):
    field(page, "File").fill(name)
    press(page, "Save")


@pytest.fixture
def editor(page, server):
    """With a new array, whatever the last test has left."""
    visit(page, server, "array").locator(".main-svg, .array-pattern .problem:visible").first.wait_for()
    undo = page.get_by_role("button", name="Undo")
    is_unsaved = undo.is_enabled() and page.get_by_text("Not saved").is_visible()
    press(page, "New")
    if is_unsaved:
        press(page, "Discard")
        page.locator(".array-dialog").wait_for(state="detached")
    expect(tile(page, "gain_dbi")).to_have_text("2.15 dBi")
    return page


def test_a_pair_built_by_clicks_gives_the_same_figures_from_the_command(editor, server, cli, monkeypatch):
    page = editor
    choose(page, "Element", "Isotropic")
    press(page, "Add")
    expect(field(page, "y of element 2")).to_have_value("0.5 λ")
    expect(tile(page, "directivity_dbi")).to_have_text("3.01 dBi")
    # From half a wavelength to the left, to a quarter ahead. With 90° of lag that is a cardioid.
    first = centre(page, "Element 1")
    drag(page, "Element 2", first - 0.5j * abs(centre(page, "Element 2") - first))
    expect(field(page, "x of element 2")).to_have_value("0.25 λ")
    expect(field(page, "y of element 2")).to_have_value("0 λ")
    drag(page, "Turn the element", centre(page, "Element 2") - 60)
    expect(field(page, "Beam of element 2")).to_have_value("90 deg")
    fill(page, "Feed phase of element 2", "-90")
    press(page, "Add a limit")
    expect(page.locator(".array-verdict")).to_have_text("Mask met")
    save(page, "pair/array.toml")
    expect(page.get_by_text("Saved", exact=True)).to_be_visible()

    monkeypatch.chdir(server.folder)
    words = shlex.split(page.locator(".command code").inner_text())
    assert words == ["labctl", "array", "pair/array.toml"]
    printed = json.loads(cli(*words[1:], "--json").out)
    figures = printed["cuts"][0] | printed["masks"][0] | printed["points"][0]
    # The field is cos(45° (cos φ − 1)): half the power at ±90°, and a mean power of one half.
    at_the_mask_db = 20 * math.log10(math.cos(math.pi / 4 * (math.cos(math.radians(150)) - 1)))
    for key, wanted, text in (
        ("directivity_dbi", 10 * math.log10(2), "{:.2f} dBi"),
        ("beamwidth_deg", 180, "{:.1f}°"),
        ("margin_db", -10 - at_the_mask_db, "{:.2f} dB"),
    ):
        assert figures[key] == pytest.approx(wanted, rel=2e-3)
        expect(tile(page, key)).to_have_text(text.format(figures[key]))
    assert figures["azimuth_deg"] == pytest.approx(0, abs=0.1)
    assert [trace["name"] for trace in traces_of(page.locator(".chart"))] == ["pattern", "upper limit"]

    press(page, "Vertical")
    expect(page.locator(".command code")).to_contain_text("--azimuth")
    expect(page.locator(".chart h2")).to_contain_text("Vertical")


def test_bad_cells_keep_their_text_and_text_stays_text(editor):
    page = editor
    page.set_viewport_size(TABLET)
    press(page, "Quick start")
    press(page, "Grid")
    fill(page, "Rows", "many")
    expect(page.locator(".array-dialog .problem")).to_contain_text("rows")
    fill(page, "Rows", "2")
    expect(page.locator(".sheet").first.locator("tbody")).to_have_count(8)
    # From above, one row of this upright grid would hide the other.
    expect(page.locator(".plan .axis").first).to_contain_text("↑ z")
    fill(page, "x of element 2", HOSTILE)
    fill(page, "Amplitude of element 3", "3 m")
    expect(page.locator(".fault")).to_contain_text([HOSTILE, "is not a ratio"])
    expect(field(page, "x of element 2")).to_have_value(HOSTILE)
    expect(tile(page, "gain_dbi")).to_have_count(0)
    page.reload()
    expect(field(page, "x of element 2")).to_have_value(HOSTILE)
    press(page, "Remove element 2")
    expect(page.locator(".fault")).to_have_count(1)
    fill(page, "Amplitude of element 2", "")
    expect(tile(page, "gain_dbi")).to_be_visible()
    press(page, "Undo")
    expect(field(page, "Amplitude of element 2")).to_have_value("3 m")
    assert page.locator(".array-editor img").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= TABLET["width"]


def test_a_file_with_a_measured_element_is_opened_changed_and_saved(editor, server):
    page, folder = editor, server.folder / "mast"
    folder.mkdir()
    for name, source in (("element.csv", "quad"), ("other.csv", "lopsided")):
        shutil.copy(FIXTURES / f"arrays/nec/{source}/element.csv", folder / name)
    (path := folder / "mast.toml").write_text(MAST)
    press(page, "Open")
    pick(page, "mast", "mast.toml")
    expect(field(page, "Beam of element 2")).to_have_value("120 deg")
    expect(field(page, "Pattern file")).to_have_value("mast/element.csv")
    fill(page, "Pattern file", "../outside.csv")
    expect(page.locator(".array-pattern .problem")).to_contain_text("lies outside")
    press(page, "Choose: Pattern file")
    pick(page, "mast", "other.csv")
    expect(tile(page, "beamwidth_deg")).to_be_visible()
    field(page, "Element 2").click()
    press(page, "Duplicate")
    field(page, "On of element 4").click()
    expect(page.locator(".plan .element.off")).to_have_count(1)
    for answer in ("Cancel", "Overwrite"):
        assert path.read_text() == MAST
        press(page, "Save")
        press(page, answer)
        page.locator(".array-dialog").wait_for(state="detached")
    expect(page.get_by_text("Saved", exact=True)).to_be_visible()
    text = path.read_text("utf-8")
    assert text.startswith("# The club's mast\n")
    assert '# Towards the town\n[steer]\nazimuth = "10 deg"\n' in text
    saved = tomllib.loads(text)
    assert saved["pattern"] == {"file": "other.csv"}
    assert [(row["beam"], row.get("on")) for row in saved["elements"]][1::2] == [
        ("120 deg", None),
        ("120 deg", False),
    ]
