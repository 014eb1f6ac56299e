"""One step of the Explore view's slider on a run of 360 × 1601 points, against the command that it shows."""

import itertools
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import labctl
from labctl.ui.explore.analyst import Analyst
from labctl.ui.explore.choices import Choices
from labctl.ui.explore.tabs import CUTS
from labctl.ui.plotly import figure_of
from tests.benchmarks.harness import Ratio, best_times_s
from tests.conftest import ROOT

PLAN = {
    "measure": ["S11", "S21"],
    "source": {"power": "0 dBm"},
    "frequency": {"start": "108 MHz", "stop": "137 MHz", "points": 1601},
    "azimuth": {"start": "0 deg", "stop": "359 deg", "step": "1 deg"},
}


def measure():
    with tempfile.TemporaryDirectory() as folder:
        run, analyst, megahertz = str(Path(folder, "run.h5")), Analyst(), itertools.count(110)
        labctl.run(PLAN, ROOT / "labctl" / "demo_files" / "bench.toml", run)

        def step():
            """To a frequency that is not yet kept, and without the browser's drawing."""
            choices = Choices(run, frequency=f"{next(megahertz)} MHz")
            result = analyst.result_of(choices.reading(), choices.steps(CUTS))
            return [json.dumps(figure_of(chart)) for chart in result.charts]

        def command():
            words = [sys.executable, "-m", "labctl", "pattern", run, "--frequency", "120 MHz"]
            subprocess.run(words, check=True, capture_output=True)

        ours_s, peer_s = best_times_s(step, command, rounds=3)
    return [
        Ratio("Explore: a step of the slider, 360 × 1601", ours_s, peer_s, "s", "the command", at_least=5)
    ]
