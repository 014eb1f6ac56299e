import re
import subprocess
import threading
from http.client import HTTPConnection

import pytest
from playwright.sync_api import expect

import labctl
from tests.conftest import FIXTURES, need_program
from tests.pipelines.acquire.labs import AZIMUTH, LENGTHS, answers, bench, plan

pytestmark = pytest.mark.slow

HOSTILE = "</title></svg><script>alert(1)</script><img src=x onerror=alert(2)> {{7*7}} $x^2$ [bold] &amp;"
BY_HAND = bench().replace('"rotctld"', '"manual"')


def test_the_report_needs_nothing_but_itself(page, demo_folder):
    page.goto((demo_folder / "report.html").as_uri())
    assert [url for url in page.requests if not url.startswith("data:")] == [page.url]
    assert page.locator("h2").all_inner_texts() == [
        *("Pattern", "Gain", "Match", "Comparison", "Requirements over frequency"),
        *("Link budget", "Uncertainty budget", "Warnings", "Set-up", "Inputs"),
    ]
    for first in (".simulated", ".verdict", ".headlines"):
        expect(page.locator(first)).to_be_in_viewport()
    assert all("SIMULATED" in text for text in page.locator("figure").all_text_contents())
    ids = page.evaluate("[...document.querySelectorAll('[id]')].map(each => each.id)")
    assert len(ids) == len(set(ids))


def test_the_selector_shows_one_frequency(page, demo_folder):
    page.goto((demo_folder / "report.html").as_uri())
    shown = "[...document.querySelectorAll('[data-choice]')].filter(g => g.getBoundingClientRect().width)"
    shown += ".map(g => g.dataset.choice)"
    assert page.evaluate(shown) == ["29"]
    assert page.locator("option:checked").inner_text().startswith("122.5 MHz: peak 7.")
    page.select_option("select", index=0)
    assert page.evaluate(shown) == ["0"]
    assert page.locator("option:checked").inner_text().startswith("108 MHz: peak 7.")


def test_it_prints_to_a4_with_nothing_cut_off(page, demo_folder, tmp_path):
    page.goto((demo_folder / "report.html").as_uri())
    page.emulate_media(media="print")
    page.set_viewport_size({"width": round((210 - 28) / 25.4 * 96), "height": 1000})
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    page.pdf(path=tmp_path / "report.pdf", prefer_css_page_size=True)
    command = [need_program("pdftotext", "poppler-utils"), "-bbox", tmp_path / "report.pdf", "-"]
    pages = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout.split("<page")[
        1:
    ]
    assert 5 < len(pages) < 13 and ">PASS<" in pages[0]
    for text in pages:
        assert re.match(r' width="59[456]\.\d+" height="84[12]\.', text) and ">SIMULATED<" in text
        assert max(map(float, re.findall(r'xMax="([\d.]+)"', text))) < 595 - 35


def test_names_and_notes_stay_text(page, folder):
    top = f"name = '{HOSTILE}'"
    folder.run(plan(AZIMUTH, top=top), BY_HAND, operator=answers("", "", f"n {HOSTILE}"))
    labctl.report(folder.output, folder.path / "report.html", against=folder.output)
    page.goto((folder.path / "report.html").as_uri())
    assert page.title() == page.inner_text("h1") == HOSTILE
    assert page.inner_text("#operator-notes li") == f"azimuth 40°: {HOSTILE}"
    assert page.locator("svg text", has_text="</title>").count() > 0
    assert (page.locator("script").count(), page.locator("img").count()) == (1, 0)


def watching(path, look, **options):
    labctl.watch(path, duration="0 s", ready=lambda result: look(result["url"]), **options)


def test_watch_shows_the_pattern_growing(page, folder):
    waiting, allowed = threading.Semaphore(0), threading.Semaphore(0)

    def operator(prompt):
        waiting.release()
        allowed.acquire(timeout=60)

    texts = plan(AZIMUTH, top=f"name = '{HOSTILE}'"), BY_HAND
    run = threading.Thread(target=folder.run, args=texts, kwargs={"operator": operator}, daemon=True)
    run.start()
    waiting.acquire(timeout=60)

    def look(url):
        page.goto(url)
        assert page.inner_text("h1") == HOSTILE
        drawn = []
        for steps, count in ((0, "0 of 9 points"), (3, "3 of 9 points"), (3, "6 of 9 points")):
            for _ in range(steps):
                allowed.release()
                waiting.acquire(timeout=60)
            expect(page.locator("#count")).to_have_text(count, timeout=30_000)
            drawn.append(sum(len(svg.inner_html()) for svg in page.locator("svg").all()[:1]))
        assert 0 == drawn[0] < drawn[1] < drawn[2]
        allowed.release(10)
        expect(page.locator("#count")).to_have_text("9 of 9 points, finished", timeout=30_000)
        assert "SIMULATED" in page.inner_text(".simulated")
        assert all(address.startswith((url, "data:")) for address in page.requests)

    watching(folder.output, look)
    run.join()
    expect(page.locator("#trouble")).to_contain_text("has ended")


def fetch(url, path="/live", **headers):
    connection = HTTPConnection(url.split("/")[2], timeout=60)
    connection.request("GET", path, headers=headers)
    reply = connection.getresponse()
    return reply.status, reply.read().decode()


ELEVATION = '[elevation]\nvalues = ["0 deg", "30 deg"]\n[polarisation]\nvalues = ["horizontal", "vertical"]\n'


@pytest.mark.parametrize(
    ("text", "titles"),
    [
        (plan(), ["Latest S11", "Latest S21"]),
        (plan(measure='["level"]'), ["Latest Level"]),
        (plan(LENGTHS, measure='["S11"]'), ["Latest S11, length 0.48 m"]),
        (plan(AZIMUTH, measure='["level"]', top="repeats = 2"), ["Pattern so far, repeat 2"]),
        (plan(AZIMUTH, ELEVATION), ["Pattern so far, polarisation"]),
        (plan(AZIMUTH.replace('"0 deg"', '"-160 deg"').replace("320", "160")), ["Pattern so far"]),
    ],
    ids=["one sweep", "levels", "series", "repeats", "sphere", "across 0°"],
)
def test_watch_shows_every_kind_of_run(folder, text, titles):
    folder.run(text, bench(), simulate=True)

    def look(url):
        status, html = fetch(url)
        assert status == 200 and all(title in html for title in titles), html[:300]

    watching(folder.output, look)


def test_watch_serves_only_its_page_and_only_under_its_own_name(demo_folder):
    def look(url):
        assert url.startswith("http://127.0.0.1:") and ">120 MHz<" in fetch(url)[1]
        assert fetch(url, "/run.h5")[0] == 404 and fetch(url, Host="other.example")[0] == 403
        with pytest.raises(labctl.InputError, match="cannot listen"):
            labctl.watch(demo_folder / "run.h5", port=int(url.split(":")[2][:-1]), duration="0 s")

    watching(demo_folder / "run.h5", look, frequency="120 MHz")


def test_watch_says_why_a_run_stopped(folder, cli):
    with pytest.raises(labctl.RunInterrupted):
        folder.run(plan(AZIMUTH), BY_HAND, operator=answers("", "", "q"))
    seen = []
    watching(folder.output, lambda url: seen.append(fetch(url)[1]))
    assert "STOPPED</b> interrupted" in seen[0] and "2 of 9 points" in seen[0]
    assert "no such file" in cli("watch", folder.path / "other.h5").err


def test_a_small_antennas_page_fits_a4_with_its_planes_in_a_row(page, tmp_path):
    labctl.report(
        FIXTURES / "over-the-air" / "tracker-eirp.csv", output=tmp_path / "a.html", tx_power="10 dBm"
    )
    page.goto((tmp_path / "a.html").as_uri())
    page.emulate_media(media="print")
    page.set_viewport_size({"width": round((210 - 28) / 25.4 * 96), "height": 1000})
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    tops = [plane.bounding_box()["y"] for plane in page.locator("figure.narrow").all()]
    assert tops == [tops[0]] * 3
    assert "cone" not in page.locator("body").inner_text()


def test_the_labs_own_words_stay_text_on_screen_and_on_paper(page, tmp_path):
    texts = dict.fromkeys(("laboratory", "customer", "antenna", "operator", "signature"), HOSTILE)
    number = '7"; }</style>\\'
    whip = FIXTURES / "match" / "whip.s1p"
    labctl.report(
        whip, tmp_path / "a.html", report_number=number, details={"more": {HOSTILE: HOSTILE}}, **texts
    )
    page.goto((tmp_path / "a.html").as_uri())
    # The antenna's name is also the heading.
    assert page.inner_text("header").count(HOSTILE) == 8
    assert (page.locator("script").count(), page.locator("img").count()) == (1, 0)
    page.pdf(path=tmp_path / "a.pdf", prefer_css_page_size=True)
    command = [need_program("pdftotext", "poppler-utils"), "-f", "2", tmp_path / "a.pdf", "-"]
    assert f"Report {number}" in subprocess.run(command, capture_output=True, encoding="utf-8").stdout


def test_a_sphere_turns_on_screen_and_is_a_fixed_picture_elsewhere(page, browser, tmp_path):
    labctl.report(FIXTURES / "over-the-air" / "tracker-eirp.csv", path := tmp_path / "a.html")
    assert path.stat().st_size < 700_000
    page.goto(path.as_uri())
    canvas, fixed = page.locator("canvas"), "figure:has(canvas) > svg"
    expect(page.locator(fixed)).to_be_hidden()
    start, picture = canvas.get_attribute("data-view"), canvas.screenshot()
    canvas.hover()
    page.mouse.down()
    canvas.hover(position={"x": 40, "y": 40})
    page.mouse.up()
    expect(canvas).not_to_have_attribute("data-view", start)
    assert canvas.screenshot() != picture
    canvas.press("Home")
    expect(canvas).to_have_attribute("data-view", start)
    canvas.press("ArrowLeft")
    up, around = map(int, start.split())
    expect(canvas).to_have_attribute("data-view", f"{up} {(around + 10) % 360}")
    canvas.dblclick()
    expect(canvas).to_have_attribute("data-view", start)
    box, session = canvas.bounding_box(), page.context.new_cdp_session(page)
    for kind, offsets in (("touchStart", [100]), ("touchMove", [200]), ("touchEnd", [])):
        fingers = [{"x": box["x"] + offset, "y": box["y"] + 100} for offset in offsets]
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    expect(canvas).not_to_have_attribute("data-view", start)
    page.emulate_media(media="print")
    assert page.locator(fixed).is_visible() and not canvas.is_visible()
    with browser.new_context(java_script_enabled=False) as context:
        (plain := context.new_page()).goto(path.as_uri())
        assert plain.locator(fixed).is_visible() and not plain.locator("canvas").is_visible()
