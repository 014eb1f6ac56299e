import re
import subprocess

import numpy as np
import pytest
from pytest import approx

import labctl
from tests.conftest import FIXTURES, need_program

MEASURED = FIXTURES / "lpda-airband-measured.csv"


def test_the_measured_lpda(cli):
    cuts = cli("pattern", MEASURED, "--json").json["cuts"]
    assert [(row["frequency_hz"], row["plane"]) for row in cuts] == [
        (f, "horizontal") for f in (108e6, 122.5e6, 137e6)
    ]
    assert [row["front_to_back_db"] for row in cuts] == approx([17.52, 17.09, 18.10], abs=0.005)
    assert [row["beamwidth_deg"] for row in cuts] == approx([73.7, 68.66, 67.8], abs=0.05)
    assert (cuts[0]["peak"], cuts[0]["unit"], cuts[0]["peak_angle_deg"]) == (
        approx(-24.90, abs=0.005),
        "dBm",
        0,
    )
    assert cuts[1]["side_lobe_db"] == approx(81.16 - 66.80)


def test_the_table_and_the_plot(cli, tmp_path):
    outcome = cli(
        "pattern", FIXTURES / "lpda-airband.out", "--frequency", "108 MHz", "--plot", tmp_path / "p.svg"
    )
    assert re.search(r"108 MHz +horizontal +7\.23 +dBi +180\.0", outcome.out)
    assert "Horizontal cut" in (tmp_path / "p.svg").read_text(encoding="utf-8")


def test_flags_that_the_file_cannot_serve(cli):
    for flags, words in (
        (("--elevation", "10 deg"), "contains no sphere"),
        (("--elevation", "10"), "has no unit"),
        (("--polarisation", "cross"), "names no polarisation"),
    ):
        outcome = cli("pattern", MEASURED, *flags)
        assert outcome.code == 2
        assert words in outcome.err


def test_axial_ratio_and_sense_agree_with_nec(tmp_path):
    cards = (
        "CE\nGW 1 11 -.24 0 0 .24 0 0 .001\nGW 2 11 0 -.24 .02 0 .24 .02 .001\nGE 0\n"
        "EX 0 1 6 0 1 0\nEX 0 2 6 0 .2 -.6\nFR 0 1 0 0 300 0\nRP 0 10 12 1000 0 0 10 30\nEN\n"
    )
    (tmp_path / "t.nec").write_text(cards, encoding="ascii")
    subprocess.run([need_program("nec2c", "nec2c"), "-i", "t.nec", "-o", "t.out"], cwd=tmp_path, check=True)
    rows = [line.split() for line in (tmp_path / "t.out").read_text(encoding="ascii").splitlines()]
    zenith = next(row for row in rows if row[:2] == ["0.00", "0.00"] and len(row) == 12)
    found = labctl.pattern(tmp_path / "t.out")["polarisations"][0]
    assert found["axial_ratio_db"] == approx(-20 * np.log10(float(zenith[5])), abs=0.01)
    assert found["sense"] == zenith[7].lower() == "right"


@pytest.mark.parametrize(
    ("name", "directivity_dbi"),
    [
        ("cst-ffs/array-element-1.ffs", 4.46),
        ("cst-ffs/array-element-1-loaded.ffs", 9.43),
        ("hfss-ffd/exportelement_1.ffd", 6.61),
        ("hfss-ffd/exportelement_28.ffd", 5.52),
        ("cst-farfield/cp-2.92ghz.txt", 7.014 - 10 * np.log10(1.029)),
    ],
)
def test_public_spheres(public_files, name, directivity_dbi):
    assert labctl.pattern(public_files / name)["spheres"][0]["directivity_dbi"] == approx(
        directivity_dbi, abs=0.015
    )


@pytest.mark.parametrize(
    ("name", "widths_deg"),
    [
        ("cst-farfield/patch-2430-realized.txt", [98.7, 98.4]),
        ("measured-patch/cut-horizontal.txt", [98.4]),
        ("measured-patch/cut-vertical.txt", [104.0]),
        ("measured-yagi/measured.csv", [58.2]),
        ("msi/huawei-twin-beam-5deg.msi", [39.7, 7.2]),
        ("msi/amphenol-4deg.pln", [66.5, 12.1]),
        ("radio-mobile-ant/generic.ant", [60.0, 20.0]),
    ],
)
def test_public_beamwidths(public_files, name, widths_deg):
    # The listed widths are at −3.0 dB, which is a little narrower.
    assert [row["beamwidth_deg"] for row in labctl.pattern(public_files / name)["cuts"]] == approx(
        widths_deg, abs=0.25
    )
