"""The Bench and Measure views in Chromium. The instruments are simulated."""

import os
import re
import tomllib
from pathlib import Path

import pytest
from playwright.sync_api import expect

import labctl
from instruments import SimulatedBench
from instruments.simulated.range.clock import REALISTIC, Clock
from instruments.simulated.range.model import RangeModel
from tests.labctl.test_stopping import wait_until
from tests.labctl.ui.harness import DROP, LAPTOP, TABLET, Server, enter, press, traces_of, visit

pytestmark = pytest.mark.slow

MARKUP = "<img src=x onerror=alert(1)> **b** {{1+1}}"


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """These views remember their files, so they get a server of their own, in an empty folder."""
    with Server(tmp_path_factory.mktemp("range")) as started:
        yield started
    assert "Traceback" not in started.log.read_text(), started.log.read_text()


def look(page, name):
    """For a designer's eye: LABCTL_SCREENSHOTS names a folder."""
    for size in (TABLET, LAPTOP) if (folder := os.environ.get("LABCTL_SCREENSHOTS")) else ():
        page.set_viewport_size(size)
        page.wait_for_timeout(900)
        page.screenshot(path=Path(folder, f"{name}-{size['width']}.png"))


def key(page, place):
    return page.locator(f'[data-key="{place}"] input')


def open_files(page, lab, view, **names):
    visit(page, lab, view)
    for label, name in names.items():
        enter(page.get_by_label(re.compile(f"^({label} file|Or open a {label})$", re.I)), name)
        page.wait_for_timeout(300)


def table_of(path):
    return tomllib.loads(path.read_text("utf-8"))


def test_from_an_empty_folder_to_a_report_by_clicks_alone(page, lab):
    assert list(lab.folder.iterdir()) == []
    visit(page, lab, "")
    page.get_by_text("Set up the bench").wait_for()
    look(page, "bench-empty")
    expect(page.locator("#stop")).to_have_class(re.compile("idle"))
    page.locator("#stop").click()
    expect(page.locator(".q-notification")).to_contain_text("Nothing is running here")
    press(page, "Use the simulated bench")
    expect(key(page, "instruments.vna.resource")).to_have_value("simulated")
    look(page, "bench-instruments")
    page.get_by_role("link", name="Measure", exact=True).click()
    page.wait_for_function("location.pathname.endsWith('measure') && window.did_handshake === true")
    look(page, "measure-empty")
    page.locator('[data-template="pattern"]').click()
    expect(key(page, "azimuth.start")).to_be_visible()
    press(page, "Check")
    expect(page.locator('#estimate [data-key="points_total"]')).to_contain_text("72")
    look(page, "measure-estimate")
    press(page, "Start")
    expect(page.locator("#run-status")).to_have_text("Finished: 72 of 72 points")
    expect(page.locator(".command code")).to_have_text(
        "labctl run plan.toml --bench bench.toml --output run.h5"
    )
    look(page, "measure-finished")
    with page.context.expect_page() as opened:
        press(page, "Report")
    expect(opened.value.locator("h1")).to_contain_text("Horizontal cut by VNA")
    opened.value.close()
    assert not any(value for value in table_of(lab.folder / "bench.toml")["range"].values())

    before = (lab.folder / "run.h5").read_bytes()
    press(page, "Start")
    expect(page.locator(".asking")).to_contain_text("run.h5 already exists")
    press(page, "Cancel")
    assert (lab.folder / "run.h5").read_bytes() == before
    press(page, "Explore")
    expect(page.locator("#file-name")).to_have_text("run.h5")
    # This page was sent before the view's libraries had loaded, and must take a file all the same.
    page.evaluate(DROP, {"load.s1p": "# MHz S RI R 50\n100 0.2 0\n"})
    expect(page.locator("#file-name")).to_have_text("dropped/load.s1p")


def test_the_button_stops_a_move_and_a_run_which_a_new_tab_resumes(page, lab, tabs):
    with SimulatedBench(RangeModel(clock=Clock(REALISTIC))) as simulated:
        addresses = {"VNA": simulated.add("rs-znb"), "Azimuth rotator": simulated.add("rotctld")}
        table, vna = simulated.model.axis("azimuth"), simulated.responders["vna"]
        open_files(page, lab, "bench", bench="real.toml")
        press(page, "Use my instruments")
        for title, address in addresses.items():
            enter(page.get_by_label("Or an address"), address)
            press(page, f"Use as {title}")
        expect(key(page, "instruments.rotator.resource")).to_have_value(addresses["Azimuth rotator"])
        assert table_of(lab.folder / "real.toml")["range"] == {}
        look(page, "bench-ports")

        page.get_by_role("tab", name="Rotator").click()
        page.get_by_label("Signal at").fill("145 MHz")
        enter(page.get_by_label("Angle", exact=True), "170")
        wait_until(lambda: table.position_deg() > 3)
        look(page, "bench-rotator")
        assert vna.rf_on and table.is_moving()
        page.locator("#stop:not(.idle)").click()
        expect(page.locator(".lab-status")).to_have_text("Bench idle")
        wait_until(lambda: not table.is_moving())
        assert 3 < table.position_deg() < 120 and not vna.rf_on

        table.place(0)
        azimuth = '[azimuth]\nvalues = ["0 deg", "170 deg"]\n'
        (lab.folder / "far.toml").write_text(f'measure = "S21"\n[frequency]\nvalues = ["145 MHz"]\n{azimuth}')
        first = tabs.new_page()
        open_files(first, lab, "measure", plan="far.toml", run="far.h5")
        press(first, "Start")
        expect(first.locator("#run-status")).to_contain_text("Measuring")
        first.close()
        visit(page, lab, "bench")
        page.get_by_role("tab", name="Rotator").click()
        press(page, "+5°")
        expect(page.locator(".problem:visible")).to_contain_text("the bench is in use (Measuring)")
        visit(page, lab, "measure")
        expect(page.locator("#run-status")).to_contain_text("Measuring: 1 of 2 points")
        assert table.is_moving()
        page.locator("#stop").click()
        expect(page.locator("#run-status")).to_have_text("Not finished: 1 of 2 points stored")
        wait_until(lambda: not table.is_moving())
        assert table.position_deg() < 165 and not vna.rf_on
        expect(page.locator(".command code")).to_have_text("labctl resume far.h5 --bench real.toml")
        look(page, "measure-stopped")
        table.speed_deg_per_s = 200
        press(page, "Resume")
        expect(page.locator("#run-status")).to_have_text("Finished: 2 of 2 points")


def test_a_calibration_and_a_live_trace_with_markers_and_memory(page, lab):
    plan, bench = labctl.init("match", lab.folder / "desk")["outputs"]
    Path(plan).write_text('measure = "S11"\n[frequency]\nstart = "100 MHz"\nstop = "150 MHz"\npoints = 101\n')
    Path(bench).write_text(
        '[instruments.vna]\ndriver = "nanovna-v2"\nresource = "simulated"\n[simulation]\nantenna = "lpda"\n'
    )
    open_files(page, lab, "bench", bench="desk/bench.toml")
    page.get_by_role("tab", name="Calibrate").click()
    enter(page.get_by_label("Plan file", exact=True), "desk/plan.toml")
    press(page, "Start")
    for standard in ("OPEN", "SHORT", "LOAD in", "For a check"):
        expect(page.locator(".instruction")).to_contain_text(standard)
        if standard == "LOAD in":
            look(page, "bench-calibrate")
        press(page, "Go on")
    press(page, "Save the calibration")
    press(page, "Use it on this bench")
    expect(page.get_by_text("desk/cal.h5 is saved, and desk/bench.toml uses it.")).to_be_visible()
    assert table_of(Path(bench))["instruments"]["vna"]["calibration"] == "cal.h5"
    look(page, "bench-calibrated")

    page.get_by_role("tab", name="Live trace").click()
    for label, text in (("Start", "100 MHz"), ("Stop", "150 MHz"), ("Points", "101")):
        page.get_by_label(label, exact=True).fill(text)
    press(page, "Sweep")
    press(page, "To memory")
    for frequency in ("125 MHz", "1 GHz"):
        enter(page.get_by_label("New marker at"), frequency)
        expect(page.locator("#markers")).to_contain_text(frequency)
    page.get_by_role("tab", name="Calibrate").click()
    press(page, "Start")
    press(page, "Save as desk/cal-2.h5")
    expect(page.locator(".problem:visible")).to_contain_text("in use (Live trace)")
    page.get_by_role("tab", name="Live trace").click()
    press(page, "Hold")
    expect(page.locator(".problem", has_text="in use")).to_have_count(0)
    expect(page.locator("#sweep-status")).to_contain_text("Held")
    expect(page.locator("#markers")).to_contain_text("outside the sweep")
    look(page, "bench-trace")
    names = [trace.get("name") for trace in traces_of(page.locator('figure[aria-label="Smith chart"]'))]
    assert {"Live", "Memory 1", "M1"} <= set(names)
    press(page, "Save as .s1p")
    wait_until((lab.folder / "sweep.s1p").exists)
    saved = labctl.match(lab.folder / "sweep.s1p")["points"][50]
    cells = page.locator("#markers tr").nth(1).locator("td").all_inner_texts()
    assert cells[:2] == ["M1 Live", "125 MHz"] and float(cells[2]) == pytest.approx(saved["vswr"], rel=0.005)
    page.locator(".q-chip", has_text="M2").locator(".q-chip__icon--remove").click()
    expect(page.locator("#markers")).not_to_contain_text("M2")


def test_the_rotators_sense_and_zero_are_found_and_stored(page, lab):
    bench = Path(labctl.init("pattern", lab.folder / "mast")["outputs"][1])
    open_files(page, lab, "bench", bench="mast/bench.toml")
    page.get_by_role("tab", name="Rotator").click()
    page.get_by_label("Signal at").fill("122.5 MHz")
    press(page, "+45°")
    expect(page.locator('#rotator-reading [data-key="angle_deg"]')).to_contain_text("45.0°")
    press(page, "Disconnect")
    press(page, "Find which way it turns")
    press(page, "Go on")
    press(page, "Anticlockwise (counter-clockwise)")
    press(page, "Save in the bench file")
    wait_until(lambda: table_of(bench)["instruments"]["rotator"]["turns"] == "counter-clockwise")
    press(page, "Find the zero")
    expect(page.get_by_text('Found: zero = "')).to_be_visible()
    look(page, "bench-zero")


def test_the_form_keeps_the_files_own_edits_and_trimming_takes_a_typed_length(page, lab):
    plan = Path(labctl.init("trimming", lab.folder / "whip")["outputs"][0])
    open_files(page, lab, "measure", plan="whip/plan.toml", bench="whip/bench.toml", run="whip/run.h5")
    enter(key(page, "name"), MARKUP)
    enter(key(page, "series.0.prompt"), f"{MARKUP} {{value}}")
    enter(key(page, "frequency.start"), "115")
    expect(page.locator(".field-error:visible")).to_contain_text("unit")
    press(page, "Start")
    expect(page.locator(".problem:visible")).to_contain_text("whip/plan.toml: Start")
    enter(key(page, "frequency.start"), "115 MHz")

    key(page, "frequency.points").fill("111")
    page.wait_for_timeout(200)
    plan.write_text(plan.read_text().replace("points = 221", "points = 56").replace("170 MHz", "171 MHz"))
    expect(key(page, "frequency.stop")).to_have_value("171 MHz")
    key(page, "frequency.points").press("Enter")
    expect(page.locator(".field-error:visible")).to_contain_text("changed while you typed, and now has '56'")
    assert table_of(plan)["frequency"]["points"] == 56
    look(page, "measure-conflict")
    press(page, "Keep my value")
    press(page, "Start")
    press(page, "Go on")
    expect(page.locator(".instruction")).to_contain_text(MARKUP)
    assert table_of(plan)["frequency"] == {"start": "115 MHz", "stop": "171 MHz", "points": 111}
    assert "# the most important first" in plan.read_text()
    look(page, "measure-prompt")
    page.get_by_label("Real length").fill("52.5 cm")
    enter(page.get_by_label("Note on the last step"), MARKUP)
    expect(page.locator(".prompt")).to_contain_text("Noted.")
    press(page, "Go on")
    expect(page.locator(".prompt")).to_contain_text("at 52.5 cm")
    page.locator("#stop").click()
    press(page, "Resume")
    press(page, "Finish the run")
    expect(page.locator("#run-status")).to_have_text("Finished: 2 of 2 points")
    assert labctl.read(lab.folder / "whip/run.h5")["length"].values.tolist() == pytest.approx([0.54, 0.525])
    assert page.locator("img").count() == 0


def test_axes_come_and_go_and_a_broken_file_is_named(page, lab):
    plan = Path(labctl.init("pattern", lab.folder / "axes")["outputs"][0])
    open_files(page, lab, "measure", plan="axes/plan.toml", bench="axes/bench.toml", run="axes/run.h5")
    # A click or a key can only be lost with the element that it was meant for.
    kept = [key(page, place).element_handle() for place in ("name", "frequency.step")]
    kept.append(page.get_by_role("button", name="Roll", exact=True).element_handle())
    press(page, "Elevation")
    press(page, "Remove azimuth")
    key(page, "name").fill("Typed meanwhile")
    expect(key(page, "azimuth.start")).to_have_count(0)
    expect(key(page, "elevation.start")).to_be_visible()
    assert all(element.evaluate("element => element.isConnected") for element in kept)
    enter(key(page, "frequency.step"), "1 MHz")
    expect(key(page, "frequency.points")).to_have_value("")
    page.get_by_role("button", name="Use a list").first.click()
    expect(key(page, "frequency.values")).to_have_value("108 MHz; 137 MHz")
    page.locator('[data-key="measure"] .q-field').click()
    page.get_by_role("option", name="Transmission (S21)", exact=True).click()
    press(page, "Check")
    expect(page.locator('#estimate [data-key="points_total"]')).to_contain_text("13")
    table = table_of(plan)
    assert (table["measure"], table["frequency"]) == (["S21"], {"values": ["108 MHz", "137 MHz"]})

    assert table["name"] == "Typed meanwhile"
    enter(page.get_by_label("Plan file", exact=True), "../outside.toml")
    expect(page.locator(".q-notification", has_text="lies outside")).to_be_visible()
    expect(page.get_by_label("Plan file", exact=True)).to_have_value("axes/plan.toml")

    text = plan.read_text()
    plan.write_text(f"repeats = 3 m\n{text}")
    expect(page.locator(".problem:visible")).to_contain_text("not valid TOML")
    expect(page.locator("#estimate .tile")).to_have_count(0)
    plan.write_text(text)
    expect(key(page, "name")).to_be_visible()
    press(page, "New plan")
    page.locator('[data-template="near-field-planar"]').click()
    expect(key(page, "x.step")).to_have_value("auto")
    assert plan.read_text() == text
    press(page, "Check")
    expect(page.locator("#estimate")).to_contain_text("Planar near-field scan")
