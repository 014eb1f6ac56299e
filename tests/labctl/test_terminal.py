"""A file's text cannot steer the terminal, nor add lines to an exported file."""

import io
import os
import sys
from pathlib import Path

import pytest

import labctl
from labctl.streams import guarded
from labctl.terminal import is_terminal, show_error, show_notice, show_result
from pipelines.model.caveats import Caveat
from tests.conftest import FIXTURES


@pytest.mark.parametrize("control", "\x1b\r\x07\x08\x7f\x9b\u202e\u2066")
def test_control_characters_never_reach_the_terminal(capsys, control):
    text = f"a{control}b"
    show_result(labctl.Result(text, {"name": text, "rows": [{"cell": text}]}, caveats=[Caveat("x", text)]))
    show_error(text)
    show_notice(text)
    shown = "".join(capsys.readouterr())
    assert control not in shown and shown.count("a\ufffdb") == 6


@pytest.mark.parametrize("suffix", [".s1p", ".msi", ".adf", ".pat"])
def test_an_exported_title_stays_on_its_line(tmp_path, suffix):
    data = labctl.read(FIXTURES / ("match/whip.s1p" if suffix == ".s1p" else "formats/squinted-panel.msi"))
    lines = {}
    for name in ("a GAIN 99 b", "a\nGAIN 99\r\nb"):
        labctl.export(data.assign_attrs(name=name), tmp_path / f"x{suffix}", force=True)
        lines[name] = (tmp_path / f"x{suffix}").read_text("utf-8").splitlines()
    plain, broken = lines.values()
    assert broken == plain and any("a GAIN 99 b" in line for line in plain)


@pytest.mark.parametrize(
    ("chosen", "expected"), [("", "50 Ω, λ/2, 3°".encode()), ("cp1252", b"50 ?, ?/2, 3\xb0")]
)
def test_redirected_output_is_utf_8_unless_the_user_chose_otherwise(monkeypatch, chosen, expected):
    file = io.TextIOWrapper(io.BytesIO(), encoding="cp1252")
    monkeypatch.setenv("PYTHONIOENCODING", chosen)
    monkeypatch.setattr(sys, "stdout", file)
    with guarded("stdout"):
        print("50 Ω, λ/2, 3°", end="")
    assert file.buffer.getvalue() == expected


def test_the_null_device_is_no_terminal():
    with Path(os.devnull).open() as nothing:
        assert not is_terminal(nothing)


def test_a_wide_table_is_folded_only_in_a_terminal(capsys, monkeypatch):
    rows = [
        {"port": 1, "plane": plane, **{f"figure_{n}": 100 * at + n for n in range(12)}}
        for at, plane in enumerate(("horizontal", "vertical"), 1)
    ]
    monkeypatch.setenv("COLUMNS", "60")
    show_result(labctl.Result("wide", {"cuts": rows}))
    assert capsys.readouterr().out.count("vertical") == 1
    monkeypatch.setattr("labctl.terminal.is_terminal", lambda _: True)
    show_result(labctl.Result("wide", {"cuts": rows}))
    lines = capsys.readouterr().out.splitlines()
    assert max(map(len, lines)) <= 60
    cells = [cell for line in lines if "vertical" in line for cell in line.split()[2:]]
    assert cells == [str(200 + n) for n in range(12)]


@pytest.mark.parametrize(("count", "is_whole"), [(44, True), (101, False)])
def test_a_table_is_not_thinned_by_only_a_few_rows(capsys, count, is_whole):
    show_result(labctl.Result("long", {"zones": [{"number": n} for n in range(count)]}))
    assert ("--json has all" not in capsys.readouterr().out) == is_whole
