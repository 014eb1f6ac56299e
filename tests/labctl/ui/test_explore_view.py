"""The Explore view, by clicks in Chromium. The fixture ``page`` also checks that it stays offline."""

import re
import shutil

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.conftest import FIXTURES
from tests.labctl.ui.harness import DROP, TABLET, fold_with, pick, press, settled, traces_of, visit

# Without a graphics card, a busy machine takes long over a 3-D chart.
pytestmark = [pytest.mark.slow, pytest.mark.timeout(600)]

HOSTILE = "<img src=x onerror=alert(1)>$x$%{y}"


@pytest.fixture(scope="session")
def files(server, demo_folder):
    folder = shutil.copytree(demo_folder, server.folder / "explore")
    for name in ("gain/echo.s2p", "near-field/lpda-3m.csv", "match/trimming.csv"):
        shutil.copy(FIXTURES / name, folder)
    return folder


def opened(page, server, name):
    visit(page, server, "explore").get_by_role("button", name="Open", exact=True).click()
    pick(page, "explore", name)
    expect(page.locator("#file-name")).to_have_text(f"explore/{name}")
    settled(page)


def fill(page, label, text):
    field = page.get_by_label(label, exact=True)
    field.fill(text)
    field.press("Enter")
    settled(page)


def tile(page, key):
    return page.locator(f'[data-key="{key}"] .value').first


def number_in(page, key):
    return float(re.match(r"[-\d.]+", tile(page, key).inner_text())[0])


def command(page):
    return page.locator(".display .command code")


def test_from_a_run_to_its_report(page, server, files, cli):
    opened(page, server, "run.h5")
    page.get_by_role("slider").click(position={"x": 1, "y": 10})
    expect(command(page)).to_have_text("labctl pattern explore/run.h5 --frequency '108 MHz'")
    [cut] = cli("pattern", files / "run.h5", "--frequency", "108 MHz", "--json").json["cuts"]
    expect(tile(page, "beamwidth_deg")).to_have_text(f"{cut['beamwidth_deg']:.1f}°")

    # The peak lies at the top, in the middle.
    plot = page.get_by_role("figure", name="Horizontal cut, cartesian")
    curve = plot.locator(".scatterlayer .js-line").first.bounding_box()
    page.mouse.move(curve["x"] + curve["width"] / 2, curve["y"] + 1)
    plot.locator(".hovertext").wait_for()
    page.mouse.down()
    page.mouse.up()
    expect(plot.locator(".readings")).to_have_text(f"M10.0°{cut['peak']:.2f} dBi")

    page.get_by_role("button", name="Overlay a file").click()
    pick(page, "explore", "simulation.csv")
    expect(tile(page, "mean_deviation_percent")).to_be_visible()
    assert number_in(page, "mean_deviation_percent") > 20
    fold_with(page, "Rotate").click()
    fill(page, "Rotate", "180 deg")
    expect(tile(page, "rotation_deg")).to_have_text("180.0°")
    assert number_in(page, "mean_deviation_percent") < 3

    with page.context.expect_page() as report:
        page.get_by_role("button", name="Report", exact=True).click()
    expect(report.value.get_by_role("heading", level=1)).to_have_text("Airband LPDA, horizontal cut")
    report.value.close()
    assert "--rotate &#39;180 deg&#39;" in (files / "run-report.html").read_text()

    # Another browser tab goes on from here, and a tablet has room for it all.
    page.set_viewport_size(TABLET)
    expect(tile(visit(page, server, "explore"), "rotation_deg")).to_have_text("180.0°")
    assert page.evaluate("document.documentElement.scrollWidth") <= TABLET["width"]
    page.mouse.wheel(0, 3000)
    expect(page.locator("#stop")).to_be_in_viewport()


def test_dragging_the_gate_off_the_echo(page, server, files):
    """The file's antenna has 6 dBi. Its direct path arrives after 10 ns, and an echo after 25 ns."""
    opened(page, server, "echo.s2p")
    page.get_by_role("tab", name="Time gate").click()
    expect(page.locator(".problem:visible")).to_contain_text("does not record distance")
    fill(page, "Distance", "3 m")
    fill(page, "Tx gain", "2.15 dBi")
    fill(page, "Frequency", "2 GHz")
    fill(page, "Gate span", "50 ns")
    expect(command(page)).to_contain_text("--gate '50 ns'")
    expect(tile(page, "gain_dbi")).to_have_text("–")
    expect(page.locator(".tiles + .caveats")).to_contain_text("cannot separate an echo")

    plot = page.get_by_role("figure", name="Time domain")
    shape = plot.locator(".shapelayer path").first
    page.wait_for_function(
        "plot => plot.layout.shapes?.[0].x1 > 34", arg=plot.locator(".js-plotly-plot").element_handle()
    )
    box, around = shape.bounding_box(), plot.bounding_box()
    height = around["y"] + around["height"] / 2
    page.mouse.move(box["x"] + box["width"] - 3, height)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.64 * box["width"] - 3, height, steps=4)
    page.mouse.up()
    expect(command(page)).to_contain_text("--gate-centre")
    assert number_in(page, "gain_dbi") == pytest.approx(6, abs=0.3)

    fill(page, "Frequency", "1 GHz")
    expect(tile(page, "gain_dbi")).to_have_class(re.compile("doubted"))
    expect(page.locator(".tiles + .caveats")).to_contain_text("ends of the sweep")


def test_a_dropped_table_is_explained_and_its_text_stays_text(page, server):
    """A cardioid's field, 1 + cos, is 3 dB down at 65.5°."""
    levels = 20 * np.log10(1.001 + np.cos(np.deg2rad(np.arange(360))))
    visit(page, server, "explore").evaluate(
        DROP, {"../bare.txt": "\n".join(f"{each:.3f}" for each in levels)}
    )
    expect(page.locator("#file-name")).to_have_text("dropped/bare.txt")
    for label, text in (("Angles", "0 deg..<360 deg"), ("Quantity", "field"), ("Unit", "dB")):
        fill(page, label, text)
    expect(tile(page, "beamwidth_deg")).to_be_visible()
    assert number_in(page, "beamwidth_deg") == pytest.approx(131, abs=0.3)
    fill(page, "Unit", HOSTILE)
    expect(page.locator(".problem:visible")).to_contain_text(HOSTILE)
    expect(tile(page, "beamwidth_deg")).to_be_hidden()

    rows = [
        f"{name},100,{angle},{levels[angle]:.2f}" for name in (HOSTILE, "b") for angle in range(0, 360, 10)
    ]
    page.evaluate(DROP, {"named.csv": "\n".join(["antenna,frequency_mhz,azimuth_deg,gain_dbi", *rows])})
    expect(page.locator(".legendtext", has_text=HOSTILE).first).to_be_attached()
    expect(page.get_by_role("cell", name=HOSTILE)).to_be_attached()
    assert page.locator(".nicegui-content img").count() == 0


def test_a_model_dropped_with_its_measurement_is_overlaid_at_its_own_frequency(page, server):
    def cardioids(*frequencies_mhz):
        rows = (
            f"{f},{a},{20 * np.log10(1.1 + np.cos(np.deg2rad(a))):.3f}"
            for f in frequencies_mhz
            for a in range(0, 360, 5)
        )
        return "\n".join(["frequency_mhz,azimuth_deg,gain_dbi", *rows])

    visit(page, server, "explore").locator(".drops").wait_for(state="attached")
    page.evaluate(DROP, {"measured.csv": cardioids(400, 450, 500), "model.csv": cardioids(500)})
    press(page, "Overlay the others")
    expect(command(page)).to_contain_text("/model.csv --frequency '500 MHz'")
    expect(tile(page, "mean_deviation_percent")).to_have_text("0.00 %")
    cartesian = page.get_by_role("figure", name="Horizontal cut, 500 MHz, cartesian")
    for curve in traces_of(cartesian):
        assert curve["x"][int(np.argmax(curve["y"]))] == 0 and np.all(np.diff(curve["x"]) > 0)


def test_one_length_of_a_series_is_selected(page, server, files):
    opened(page, server, "trimming.csv")
    page.get_by_label("Length", exact=True).click()
    page.get_by_role("option", name="0.49 m").click()
    expect(command(page)).to_have_text("labctl match explore/trimming.csv --select 'length=0.49 m'")
    expect(tile(page, "vswr")).to_be_visible()
    assert [trace["name"] for trace in traces_of(page.get_by_role("figure", name="VSWR"))][1:] == ["limit"]


def test_a_scan_becomes_a_far_field_that_can_be_turned(page, server, files):
    """NEC's own far field of this antenna has 7.70 dBi."""
    opened(page, server, "lpda-3m.csv")
    page.get_by_role("tab", name="Far field").click()
    fold_with(page, "Step").click()
    for label, text in (("Step", "6 deg"), ("Tx gain", "1.76 dBi"), ("Distance", "3 m")):
        fill(page, label, text)
    page.get_by_role("button", name="Save far field").click()
    expect(page.locator("#file-name")).to_have_text("explore/lpda-3m-far-field.h5")
    page.get_by_role("tab", name="3-D").click()
    expect(tile(page, "directivity_dbi")).to_be_visible()
    assert number_in(page, "peak") == pytest.approx(7.70, abs=0.1)
    balloon = page.get_by_role("figure", name="Pattern in 3D")
    balloon.locator(".gl-container canvas").first.wait_for()
    assert traces_of(balloon)[0]["type"] == "surface"
    box = balloon.bounding_box()
    page.mouse.move(box["x"] + 200, box["y"] + 200)
    page.mouse.down()
    page.mouse.move(box["x"] + 280, box["y"] + 200, steps=2)
    page.mouse.up()
    plot = balloon.locator(".js-plotly-plot").element_handle()
    page.wait_for_function("plot => Math.abs(plot.layout.scene.camera.eye.x - 0.72) > 0.05", arg=plot)
