"""What labctl adds to the engine's own time, and what a parallel sweep saves."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import labctl
from tests.benchmarks.harness import Ratio, best_time_s, best_times_s
from tests.conftest import FIXTURES

DECK = FIXTURES / "lpda-airband.nec"


def measure():
    if not shutil.which("nec2c"):
        return []
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(DECK, Path(folder) / "a.nec")
        bare_s, ours_s = best_times_s(
            lambda: subprocess.run(["nec2c", "-ia.nec", "-oa.out"], cwd=folder, check=True),
            lambda: labctl.nec(DECK, engine="nec2c", jobs=1),
            rounds=7,
        )
        yagi = Path(folder) / "yagi.nec"
        labctl.design.yagi(frequency="145 MHz", elements=12, output=yagi)
        serial_s, parallel_s = (
            best_time_s(lambda jobs=jobs: labctl.nec(yagi, set={"spacing": "30cm..50cm"}, jobs=jobs), 2)
            for jobs in (1, 2)
        )
    return [
        Ratio("nec: reference deck, checked and read", ours_s, bare_s, "s", "nec2c alone", at_most=1.5),
        Ratio("nec: sweep of 21 Yagis in 2 processes", parallel_s, serial_s, "s", "1 process", at_least=1.3),
    ]
