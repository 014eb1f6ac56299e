"""From nothing to a calibrated pattern and its report: four commands at a real terminal, and no editor."""

import re

import pytest

import labctl
from tests.terminal import Terminal, served

# The cables lose 3 dB together. The VNA is uncorrected, and the antenna faces the range at 40°.
LAB = """
[instruments.vna]
driver = "nanovna"
resource = "simulated"

[instruments.rotator]
driver = "gs-232b"
resource = "simulated"
zero = "40 deg"

[simulation]
antenna = "lpda"
vna_corrected = false
distance = "4 m"
tx_gain = "2.15 dBi"
tx_loss = "1.2 dB"
rx_loss = "1.8 dB"
tx_delay = "20 ns"
rx_delay = "30 ns"
"""
# At 868 MHz the simulated LPDA is the airband one, to scale. nec2c gives it 7.70 dBi.
IEEE_GAIN_DBI = 7.70
STEPS = ("OPEN", "SHORT", "LOAD", "be in the through", "THROUGH", "LOAD", "antenna again")


@pytest.mark.slow
def test_the_gain_is_right_wherever_the_through_was_made(tmp_path):
    (tmp_path / "lab.toml").write_text(LAB)
    with served(tmp_path / "lab.toml") as resources:
        with Terminal("init", cwd=tmp_path) as terminal:
            for question, answer in {
                "to measure": "",
                "the VNA": resources["vna"],
                "frequency or band": "868 MHz",
                "calibrate with labctl": "",
                "the rotator": resources["rotator"],
                "as its reading rises": "",
                "What does it read": "40",
                "without harm": "",
                "How fast": "60 s",
                "How far apart": "4 m",
                "largest dimension": "25 cm",
                "What is the gain": "2.15 dBi",
                "cable to the": "1.2 dB",
                "cable from the": "1.8 dB",
                "how many degrees": "20",
            }.items():
                terminal.answer(question, answer)
            assert terminal.finish() == 0, terminal.text
            assert "warning" not in terminal.text.replace("warning: the VNA has no RF switch", "")
            assert "baud_rate" not in (tmp_path / "bench.toml").read_text("utf-8")
            commands = re.findall(r"^ +(?:first|next|then) +labctl (.+?)\s*$", terminal.text, re.MULTILINE)
        calibrate, run, report = (command.split() for command in commands)
        for in_through, again in (("n", []), ("y", ["--force"])):
            with Terminal(*calibrate, *again, cwd=tmp_path) as terminal:
                for step in STEPS:
                    terminal.answer(step + r"[^\]]*\] ", in_through if "be in" in step else "")
                assert terminal.finish() == 0, terminal.text
            with Terminal(*run, *again, cwd=tmp_path) as terminal:
                assert terminal.finish() == 0, terminal.text
            row = labctl.gain(tmp_path / "run.h5", frequency="868 MHz")["points"][0]
            assert row["ieee_gain_dbi"] == pytest.approx(IEEE_GAIN_DBI, abs=0.2)
            assert row["azimuth_deg"] == pytest.approx(0, abs=1)
    with Terminal(*report, cwd=tmp_path) as terminal:
        assert terminal.finish() == 0, terminal.text
    assert f"{row['gain_dbi']:.2f}" in (tmp_path / "report.html").read_text("utf-8")
