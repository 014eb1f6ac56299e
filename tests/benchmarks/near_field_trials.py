"""Spoiled spherical scans: python -m tests.benchmarks.near_field_trials [CASES [FIRST_SEED]]"""

import sys
from collections import Counter

import numpy as np

from tests.pipelines.analysis.near_field.spoiled_spheres import KINDS, outcome_of


def main(cases=180, first_seed=0):
    outcomes = [outcome_of(seed) for seed in range(first_seed, first_seed + cases)]
    print(
        "| kind | cases | flagged | intervals | hold the truth | far off | true less stated error, dB | "
        "codes |"
    )
    for kind in (*KINDS, "all"):
        some = [each for each in outcomes if kind in (each.kind, "all")]
        intervals, held = sum(each.intervals for each in some), sum(each.held for each in some)
        beyond_db = [each.error_db - each.stated_db for each in some if each.error_db > -60] or [np.nan]
        cells = (
            *(kind, len(some), sum(bool(each.codes) for each in some), intervals),
            f"{100 * held / max(intervals, 1):.1f} %",
            sum(len(each.far_off) for each in some),
            " ".join(f"{value:+.0f}" for value in np.percentile(beyond_db, [0, 50, 100])),
            dict(Counter(code for each in some for code in each.codes)) if kind != "all" else "",
        )
        print("|", " | ".join(map(str, cells)), "|")
    print(*(text for each in outcomes for text in each.far_off), sep="\n")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
