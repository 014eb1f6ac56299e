import base64
import html
import io
import re
import shlex
import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, PngImagePlugin

import labctl
from pipelines.files.confinement import confined_to
from pipelines.files.pictures import embedded_picture
from tests.conftest import FIXTURES
from tests.labctl.test_report import words

WHIP = FIXTURES / "match" / "whip.s1p"
DETAILS = """title = "Type test"
customer = "Radio club"
serial_number = 4711
operator = ""
logo = "logo.png"
photo = ["photo.jpg", "logo.png"]
signature = ["Measured by", "Approved by"]

[more]
"Received on" = 2025-03-01
"""


@pytest.fixture(autouse=True)
def lab(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("lab").mkdir()
    Image.new("RGB", (60, 40), "red").save("lab/photo.jpg")
    Image.new("RGBA", (30, 10)).save("lab/logo.png")
    Path("lab/details.toml").write_text(DETAILS, encoding="utf-8")


@pytest.fixture(autouse=True)
def no_plots(monkeypatch):
    """They take most of a report's time, and are tested elsewhere."""
    monkeypatch.setattr("pipelines.report.markup.inline_svg", lambda *_: "<svg></svg>")


def embedded(path, side_px=100):
    content = base64.b64decode(embedded_picture(Path(path), side_px).partition(",")[2])
    return Image.open(io.BytesIO(content)), content


def test_flags_win_over_the_file_and_the_command_remakes_the_page(cli):
    flags = ["--details", "lab/details.toml", "--customer", "School lab", "--signature", "Checked by"]
    assert cli("report", WHIP, *flags, "-o", "r.html").code == 0
    text, page = words(Path("r.html")), Path("r.html").read_text("utf-8")
    assert "Customer School lab Serial number 4711 Operator Received on 2025-03-01" in text
    assert "<h1>Type test</h1>" in page and "Checked by Date" in text and "Approved by" not in text
    assert page.count('src="data:image/') == 3 and "photo.jpg" in text.partition("SHA-256")[2]
    command = html.unescape(re.search('id="command">(.*?)<', page)[1]).replace("\\", "/")
    assert cli(*shlex.split(command)[1:], "--force").code == 0
    assert words(Path("r.html")).partition("with labctl")[2].replace("\\", "/") == (
        text.partition("with labctl")[2].replace("\\", "/")
    )


def test_from_python_with_a_dict():
    details = {"antenna": "Whip", "photo": Path("lab/photo.jpg")}
    labctl.report(WHIP, "r.html", details=details, serial_number=7, signature="Approved by")
    text = words(Path("r.html"))
    assert "Antenna under test Whip Serial number 7" in text and "Approved by Date" in text
    assert "no command can make this report again" in text


def test_a_recipe_remakes_its_report_for_a_new_photo():
    Path("lab/recipe.toml").write_text('[report]\ndetails = "details.toml"\ncustomer = "School lab"\n')
    pages = []
    for colour in ("red", "blue"):
        Image.new("RGB", (60, 40), colour).save("lab/photo.jpg")
        labctl.process("lab/recipe.toml", WHIP, "out", jobs=1)
        page = next(Path("out").rglob("report.html"))
        assert "Customer School lab Serial number 4711" in words(page)
        pages.append(re.search('alt="Photo 1" src="(.*?)"', page.read_text("utf-8"))[1])
    assert pages[0] != pages[1]


def test_a_photo_is_turned_upright_and_loses_its_metadata():
    """EXIF's orientation 6 says that the stored left side is the top."""
    picture, exif = Image.new("RGB", (400, 200), "blue"), Image.Exif()
    picture.paste("red", (0, 0, 200, 200))
    exif.update({0x0112: 6, 0x010E: "secret place"})
    picture.save("phone.png", "JPEG", exif=exif, comment="secret place")
    shown, content = embedded("phone.png")
    assert shown.size == (50, 100) and shown.getpixel((25, 10))[0] > 200 > shown.getpixel((25, 90))[0]
    assert b"secret" not in content and not shown.getexif()


def test_only_the_pixels_of_a_picture_get_through():
    notes = PngImagePlugin.PngInfo()
    notes.add_text("note", "<script>")
    Image.new("RGBA", (8, 8)).save("a.png", pnginfo=notes)
    Path("a.png").write_bytes(Path("a.png").read_bytes() + b"<script>")
    shown, content = embedded("a.png")
    assert b"script" not in content and shown.getpixel((0, 0)) == (255, 255, 255)


@pytest.mark.parametrize(
    ("mode", "name"), [("CMYK", "a.jpg"), ("P", "a.gif"), ("LA", "a.png"), ("I;16", "a.png"), ("L", "a.tif")]
)
def test_grey_stays_grey_in_any_kind_of_picture(mode, name):
    grey = Image.new("L", (8, 8), 128)
    (Image.fromarray(np.full((8, 8), 0x8000, np.uint16)) if mode == "I;16" else grey.convert(mode)).save(name)
    assert embedded(name)[0].getpixel((4, 4)) == pytest.approx((128,) * 3, abs=2)


def png_that_claims(side_px):
    buffer = io.BytesIO()
    Image.new("1", (1, 1)).save(buffer, "PNG")
    content = buffer.getvalue()
    header = b"IHDR" + struct.pack(">II", side_px, side_px) + content[24:29]
    return content[:12] + header + struct.pack(">I", zlib.crc32(header)) + content[33:]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'<svg xmlns="http://www.w3.org/2000/svg"><script>1</script></svg>', "SVG drawing"),
        (b"<html></html>", "is not a JPEG"),
        (b"\0\0\0\x18ftypheic", "HEIC"),
        (b"", "is empty"),
        (png_that_claims(100), "damaged or cut off"),
        (png_that_claims(11_000), "120,000,000 pixels"),
        (png_that_claims(50_000), "120,000,000 pixels"),
    ],
    ids=["svg", "html", "heic", "empty", "cut off", "large", "huge"],
)
def test_what_is_no_picture_is_refused_by_its_content(cli, content, message):
    Path("logo.png").write_bytes(content)
    outcome = cli("report", WHIP, "--logo", "logo.png", "-o", "r.html")
    assert outcome.code == 2 and message in " ".join(outcome.err.split()) and not Path("r.html").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ('costumer = "x"', "customer"),
        ("serial_number = 1.10", "serial_number: must be text in quotes"),
        ('photo = "gone.jpg"', "gone.jpg: no such file"),
        (f"signature = {['a'] * 7}", "the limit is 6"),
    ],
)
def test_a_slip_in_the_file_is_named(text, message):
    Path("d.toml").write_text(text)
    with pytest.raises(labctl.InputError, match=message):
        labctl.report(WHIP, "r.html", details="d.toml")


def test_a_name_is_never_guessed_from_a_code_page():
    text = 'customer = "Радиоклуб"'
    Path("d.toml").write_text(text, encoding="utf-16")
    labctl.report(WHIP, "r.html", details="d.toml")
    assert "Customer Радиоклуб" in words(Path("r.html"))
    Path("d.toml").write_text(text, encoding="cp1251")
    with pytest.raises(labctl.InputError, match=r"line 1: .* save the file as UTF-8"):
        labctl.report(WHIP, "other.html", details="d.toml")


def test_the_folder_rule_holds_for_a_picture_that_the_file_names():
    Path("inner").mkdir()
    Path("inner/d.toml").write_text('logo = "../lab/logo.png"')
    with confined_to(Path("inner")), pytest.raises(labctl.InputError, match=r"logo\.png: lies outside"):
        labctl.report(WHIP, "inner/r.html", details="inner/d.toml")
