"""The command ``labctl report`` on a run of 360 × 1601, from its start to its exit."""

from pathlib import Path
from tempfile import TemporaryDirectory

from tests.benchmarks.bench_process import SWEEP, TURN
from tests.benchmarks.bench_startup import compile_packages, times_s
from tests.benchmarks.harness import Ratio
from tests.pipelines.acquire.labs import Folder, bench, plan

LIBRARIES = "import h5py, jinja2, typer, xarray"


def measure():
    compile_packages()
    with TemporaryDirectory() as path:
        folder = Folder(Path(path))
        folder.run(plan(TURN, frequency=SWEEP), bench())
        report = ["-m", "labctl", "report", folder.output, "-o", Path(path, "report.html"), "--force"]
        report_s, help_s, libraries_s = times_s(
            report, ["-m", "labctl", "--help"], ["-c", LIBRARIES], rounds=7
        )
    return [
        Ratio("labctl report, 360 × 1601", report_s, help_s, "s", "labctl --help", at_most=4.5),
        Ratio("… the same", report_s, libraries_s, "s", "importing its libraries"),
    ]
