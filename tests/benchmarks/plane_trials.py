"""How often the figures of spoiled planar scans and single cuts hold. Give the cases of each kind."""

import sys
from collections import Counter

from tests.pipelines.analysis.near_field import plane_scans


def main(rounds, first_seed=0):
    for make, kinds in (
        (plane_scans.spoiled_plane, plane_scans.PLANE_KINDS),
        (plane_scans.spoiled_cut, plane_scans.CUT_KINDS),
    ):
        totals = Counter()
        for index, kind in enumerate(kinds):
            codes, counts = Counter(), Counter()
            for number in range(first_seed, first_seed + rounds):
                seed = number * len(kinds) + index
                doubting, held, faults = plane_scans.outcome_of(make(seed))
                codes.update(doubting)
                counts.update(cases=1, flagged=bool(doubting), intervals=len(held), held=sum(map(int, held)))
                counts.update(far_off=len(faults))
                for fault in faults:
                    print(f"    seed {seed}, {fault}")
            print(f"{make.__name__} {kind}: {dict(counts)} {dict(codes)}", flush=True)
            totals.update(counts)
        print(f"{make.__name__}, all: {dict(totals)}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:] or ["20"]))
