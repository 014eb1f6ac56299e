"""Reprocessing runs of 360 × 1601: gate, gain, pattern and match."""

import os
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.benchmarks.harness import Ratio, best_time_s, peak_memory_mb
from tests.pipelines.acquire.labs import Folder, bench, plan

SWEEP = '[frequency]\nstart = "1 GHz"\nstop = "3 GHz"\npoints = 1601\n'
TURN = '[azimuth]\nstart = "0 deg"\nstop = "359 deg"\nstep = "1 deg"\n'


def _archive(folder, count):
    """Links to one run, since a thousand copies would take 18 GB."""
    (runs := folder.path / f"runs-{count}").mkdir()
    for number in range(count):
        os.link(folder.output, runs / f"{number}.h5")
    return str(runs / "*.h5")


def measure():
    with TemporaryDirectory() as path:
        folder, recipe, output = Folder(Path(path)), Path(path, "recipe.toml"), Path(path, "out")
        folder.run(plan(TURN, frequency=SWEEP), bench())
        recipe.write_text('[gain]\ngate = "6 ns"\n')
        hundred, thousand = _archive(folder, 100), _archive(folder, 1000)

        def job(files, jobs):
            shutil.rmtree(output, ignore_errors=True)
            arguments = [str(recipe), files, str(output)]
            return f"import labctl; assert labctl.process(*{arguments}, jobs={jobs}).passed"

        def time_s(jobs):
            code = job(hundred, jobs)
            return best_time_s(lambda: memory_mb.setdefault(jobs, peak_memory_mb(code)), repeats=1)

        memory_mb = {}
        one_s, two_s = time_s(1), time_s(2)
        thousand_mb = peak_memory_mb(job(thousand, 1))
    return [
        Ratio("process 100 runs of 360 × 1601, two jobs", two_s, one_s, "s", "one job", at_least=1.7),
        Ratio("process 1,000 such runs: memory", thousand_mb, memory_mb[1], "MB", "100 runs", at_most=1.2),
    ]
