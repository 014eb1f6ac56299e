"""Importing a folder of Touchstone files, against a loop over scikit-rf's reader; and how that grows."""

import shutil
import tempfile
from pathlib import Path

import numpy as np
import skrf

import labctl
from tests.benchmarks.harness import Ratio, best_time_s, best_times_s, peak_memory_mb

PATTERN = "cut_{azimuth}.s2p"


def folder_of(root, files):
    """As a Keysight analyser writes them: 1601 points, real and imaginary parts to eight digits."""
    folder = root / str(files)
    folder.mkdir()
    rows = np.column_stack([np.linspace(1e9, 3e9, 1601), np.random.default_rng(0).uniform(-1, 1, (1601, 8))])
    np.savetxt(root / "one", rows, ["%.0f", *["%.8g"] * 8], header="!Benchmark\n# Hz S RI R 50", comments="")
    for number in range(files):
        shutil.copy(root / "one", folder / f"cut_{360 * number / files:05.1f}.s2p")
    return folder


def ours(folder):
    """The whole job: read, check, hash the inputs, and write the HDF5 file."""
    labctl.import_files(folder, folder.with_suffix(".h5"), name_pattern=PATTERN, force=True)


def peer(folder):
    """Reading alone."""
    for path in sorted(folder.iterdir()):
        skrf.Network().read_touchstone(str(path))


def memory_mb(folder):
    """Beyond what the libraries take."""
    start = "import labctl, h5py; labctl.import_files\n"
    job = f"labctl.import_files({str(folder)!r}, {f'{folder}.h5'!r}, name_pattern={PATTERN!r}, force=True)"
    return peak_memory_mb(start + job) - peak_memory_mb(start)


def measure():
    with tempfile.TemporaryDirectory() as root:
        small, large = (folder_of(Path(root), files) for files in (360, 3600))
        small_s, peer_s = best_times_s(lambda: ours(small), lambda: peer(small), rounds=5)
        large_s = best_time_s(lambda: ours(large))
        small_mb, large_mb = memory_mb(small), memory_mb(large)
    return [
        Ratio("import 360 .s2p of 1601 points", small_s, peer_s, "s", "scikit-rf loop", at_least=3),
        Ratio("import 3600 such files: time", large_s, small_s, "s", "360 files", at_most=12),
        Ratio("import 3600 such files: memory", large_mb, small_mb, "MB", "360 files", at_most=12),
    ]
