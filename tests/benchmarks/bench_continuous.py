"""Sweeping while turning, against stepping and against the simulated antenna's true pattern.

The cuts run in real time, so this takes about five minutes, and should have the machine to itself.
``python -m tests.benchmarks.bench_continuous cuts`` or ``… sphere`` runs one half.
"""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np

import labctl
from pipelines.acquire.simulated.range import SimulatedRange
from tests.benchmarks.harness import Ratio
from tests.pipelines.acquire.flying import ROUGH, cut, errors_db, mast
from tests.pipelines.acquire.labs import Folder, instrument, plan

TURN_S = 60.0
SETTLE = 'settle = "0.5 s"'
REAL_TIME = 'timing = "realistic"\n'
# The LPDA fits into a sphere of 1.78 m, which is one wavelength at 168 MHz.
ONE_WAVELENGTH = '[frequency]\nstart = "150 MHz"\nstop = "168 MHz"\npoints = 201\n'
COMPARED = ["150 MHz", "159 MHz", "168 MHz"]
FAR_RANGE = '[range]\ndistance = "300 m"\nantenna_size = "1.78 m"\n'


def _timed_cut(motion, driver, mechanics):
    """The seconds that it took, its worst error in dB, and the worst error of the beam's direction."""
    with TemporaryDirectory() as path:
        folder = Folder(Path(path))
        lab = mast(driver=driver, rotator=SETTLE, simulation=mechanics + REAL_TIME, noise="")
        files, run = folder.write(cut(0, 359, 1, points=201, motion=motion), lab), labctl.run
        start_s = time.perf_counter()
        run(*files, folder.output)
        took_s, cuts = time.perf_counter() - start_s, labctl.pattern(folder.output)["cuts"]
        # The highest sample can only be a whole degree. The middle of the beam shows the fractions.
        off_deg = [abs((row["beam_centre_deg"] + 180) % 360 - 180) for row in cuts]
        return took_s, float(errors_db(folder.read()).max()), max(off_deg)


def cuts():
    # Stepping mostly sleeps, so it runs meanwhile. Its mast has no ramps, which would make it slower still.
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        stepping = pool.submit(_timed_cut, "stepped", "rotctld", "")
        time.sleep(5)
        flown = {driver: _timed_cut("continuous", driver, ROUGH) for driver in ("rotctld", "gs-232b")}
        stepped_s = stepping.result()[0]
    rows = []
    for (driver, (took_s, error_db, off_deg)), allowed_deg in zip(flown.items(), (0.2, 0.5), strict=True):
        rows += [
            Ratio(f"continuous cut, 360 × 201, {driver}", took_s, TURN_S, "s", "one turn", at_most=1.2),
            Ratio("… against stepping", took_s, stepped_s, "s", "stepped", at_least=3),
            Ratio("… worst error above −20 dB", error_db, 0.1, "dB", "limit", at_most=1),
            Ratio("… error of the beam's direction", off_deg, allowed_deg, "deg", "limit", at_most=1),
        ]
    return rows


def _sphere(folder, step, motion, mechanics):
    """The simulated seconds that it took."""
    axes = (
        '[polarisation]\nvalues = ["theta", "phi"]\n'
        f'[elevation]\nstart = "-90 deg"\nstop = "90 deg"\nstep = "{step}"\n'
        f'[azimuth]\nstart = "0 deg"\nstop = "{360 if step == "auto" else 357} deg"\nstep = "{step}"\n'
        f'motion = "{motion}"\n'
    )
    others = instrument("elevation", "ets-2090", SETTLE) + instrument("polarisation", "ets-2090", SETTLE)
    lab = mast(others, rotator=SETTLE, simulation=mechanics, link=FAR_RANGE)
    with patch.object(SimulatedRange, "add", autospec=True, side_effect=SimulatedRange.add) as add:
        labctl.run(
            *folder.write(plan(axes, measure='["S21"]', frequency=ONE_WAVELENGTH), lab),
            folder.output,
            force=True,
        )
    return add.call_args.args[0].model.clock.now_s()


def sphere():
    with TemporaryDirectory() as path:
        folder = Folder(Path(path))
        flown_s = _sphere(folder, "auto", "continuous", ROUGH)
        field = labctl.farfield(folder.output, step="3 deg", frequency=COMPARED).data["field"]
        stepped_s = _sphere(folder, "3 deg", "stepped", "")
        stepped = folder.read()["s21"].sel(frequency=field["frequency"])
    field = field.sel({axis: stepped[axis] for axis in stepped.dims}).transpose(*stepped.dims)
    ours, theirs = (each.values.reshape(-1, stepped.sizes["frequency"]) for each in (field, stepped))
    # A far field and an S21 differ by one complex factor at each frequency.
    ours = ours * (ours.conj() * theirs).sum(axis=0) / (np.abs(ours) ** 2).sum(axis=0)
    error = float((np.abs(ours - theirs).max(axis=0) / np.abs(theirs).max(axis=0)).max())
    name = "sphere, 1 λ, auto step, continuous (simulated time)"
    return [
        Ratio(name, flown_s, stepped_s, "s", "stepped in 3°", at_least=8),
        Ratio(
            f"… worst difference from it, {20 * np.log10(error):.1f} dB", error, 0.01, "", "−40 dB", at_most=1
        ),
    ]


def measure():
    return [*cuts(), *sphere()]


if __name__ == "__main__":
    for ratio in {"cuts": cuts, "sphere": sphere}[sys.argv[1]]():
        print(ratio.row(), flush=True)
