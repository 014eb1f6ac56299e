"""Pattern figures of a whole run, against the loop over frequencies that one would write by hand."""

import numpy as np
from scipy.signal import find_peaks, peak_widths

import labctl
from tests.benchmarks.harness import Ratio, best_time_s
from tests.pipelines.analysis.antennas import cut, lopsided_db


def _run(frequencies):
    angle_deg = np.arange(360.0)
    noise_db = np.random.default_rng(0).normal(0, 0.2, (360, frequencies))
    return cut(angle_deg, lopsided_db(angle_deg)[:, None] + noise_db, np.linspace(1e9, 3e9, frequencies))


def _loop(data):
    rows = []
    for frequency_hz in data["frequency"].values:
        level_db = data["gain"].sel(frequency=frequency_hz).values
        level_db = np.roll(level_db, 180 - level_db.argmax()) - level_db.max()
        width_deg = peak_widths(10 ** (level_db / 10), [180])[0]
        lobes, nulls = find_peaks(level_db, prominence=2)[0], find_peaks(-level_db, prominence=3)[0]
        rows.append((width_deg, -level_db[0], np.sort(level_db[lobes])[-2], nulls))
    return rows


def measure():
    data, tenfold = _run(1601), _run(16010)
    ours_s, loop_s = best_time_s(lambda: labctl.pattern(data)), best_time_s(lambda: _loop(data))
    tenfold_s = best_time_s(lambda: labctl.pattern(tenfold), repeats=2)
    return [
        Ratio("pattern, 360 × 1601", ours_s, loop_s, "s", "a loop over scipy's find_peaks", at_least=1),
        Ratio("pattern, ten times that", tenfold_s, 10 * ours_s, "s", "10 × the above", at_most=1.5),
    ]
