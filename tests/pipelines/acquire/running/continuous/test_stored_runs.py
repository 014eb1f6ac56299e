"""Runs in continuous motion that an earlier release stored must open and resume in every later one."""

import zipfile

import pytest

import labctl
from tests.conftest import FIXTURES
from tests.pipelines.acquire.labs import assert_lopsided


@pytest.fixture
def stored(tmp_path):
    with zipfile.ZipFile(FIXTURES / "runs" / "version-1-continuous.zip") as archive:
        archive.extractall(tmp_path)
    return tmp_path


def test_a_finished_one_opens_and_its_report_says_how_it_was_measured(stored):
    data = labctl.read(stored / "whole.h5")
    assert data.attrs["points_done"] == 16
    assert_lopsided(data, within_db=0.1)
    labctl.report(data, stored / "report.html")
    page = (stored / "report.html").read_text("utf-8")
    assert "swept while turning" in page and "angle uncertainty" in page


def test_an_interrupted_one_resumes(stored):
    assert 0 < labctl.read(stored / "interrupted.h5").attrs["points_done"] < 16
    assert labctl.resume(stored / "interrupted.h5")["points_done"] == 16
    assert_lopsided(labctl.read(stored / "interrupted.h5"), within_db=0.1)
