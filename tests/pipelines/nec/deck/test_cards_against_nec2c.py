"""labctl works each deck out into plain wires. nec2c, given the deck as it stands, must find the same."""

import numpy as np
import pytest

from pipelines.formats.solvers.nec_solution import dataset_of
from pipelines.nec.engine.engines import solve
from pipelines.nec.simulate import Choices, prepare, simulate
from tests.pipelines.nec.conftest import deck_of, impedance_ohm

DIPOLE = "GW 1 11 0 -.24 .4 0 .24 .4 .001"
WHIP = "GW 1 7 0 0 0 .02 0 .24 .001"
FEED = "EX 0 1 6 0 1 0"
RUN = "FR 0 2 0 0 290 15; RP 0 4 6 1000 10 0 25 60"
BOX = "SP 0 0 .1 .05 .05 0 0 .01; SP 0 0 .05 .1 .05 0 90 .01; GX 0 110; SP 0 0 0 0 .1 90 0 .04; GX 0 001"

DECKS = {
    "arc": f"GA 1 12 .16 10 340 .002; GE 0; {FEED}; {RUN}",
    "helix": f"GH 1 30 .1 .25 .1 .1 .1 .1 .002; GE 0; {FEED}; {RUN}",
    "left-handed tapered helix": f"GH 1 30 .1 -.25 .1 .08 .05 .06 .002; GE 0; {FEED}; {RUN}",
    "taper": f"GW 1 11 0 0 0 0 .1 .5 0; GC 0 0 1.1 .001 .003; GE 0; {FEED}; {RUN}",
    "move": f"{DIPOLE}; GW 2 9 .2 -.2 .4 .2 .2 .4 .001; GM 5 0 10 20 30 .1 .2 .3 2; GE 0; "
    f"EX 0 7 4 0 1; {RUN}",
    "copies": f"{DIPOLE}; GM 1 3 5 10 15 .2 0 .05 0; GE 0; EX 0 3 5 0 1; {RUN}",
    "rotation": f"GW 1 7 0 0 0 .2 0 -.1 .001; GR 1 3; GW 9 7 0 0 0 0 0 .25 .001; GE 0; EX 0 9 1 0 1; {RUN}",
    "mirrors": f"GW 1 7 .1 .1 .1 .15 .2 .55 .001; GX 10 111; GE 0; EX 0 51 4 0 1; {RUN}",
    "load in a symmetric cell": f"GW 1 11 .1 -.24 0 .1 .24 0 .001; GX 1 100; GE 0; "
    f"LD 4 1 3 3 40 90; {FEED}; {RUN}",
    "scale": f"GW 1 11 0 -9 0 0 9 0 .04; GS 0 0 .0254; GW 2 9 .2 -.2 0 .2 .2 0 .001; GE 0; {FEED}; {RUN}",
    "shared tag": f"{DIPOLE}; GW 2 5 .2 -.2 0 .2 .2 0 .001; GW 1 9 .4 -.2 0 .4 .2 0 .001; GE 0; "
    f"LD 4 1 10 13 20 5; EX 0 1 16 0 1; {RUN}",
    "loads": f"{DIPOLE}; GE 0; LD 0 1 2 2 5 1e-8 1e-10; LD 1 1 9 9 500 1e-8 1e-12; LD 2 0 3 4 10 1e-8 0; "
    f"LD 3 1 10 0 900 1e-7 0; LD 5 0 0 0 1e7; {FEED}; {RUN}",
    "loads replaced": f"{DIPOLE}; GE 0; LD 4 1 2 2 500 0; {FEED}; LD 4 1 3 3 20 0; {RUN}",
    "line and network": f"{DIPOLE}; GM 1 2 0 0 0 .2 0 0 0; GE 0; TL 1 6 2 6 -100 0 0 0 .002 .001; "
    f"NT 2 6 3 6 .01 .002 -.004 .003 .02 0; {FEED}; {RUN}",
    "two sources": f"{DIPOLE}; GM 1 1 0 0 0 .25 0 0 0; GE 0; EX 0 2 6 0 1 0; EX 0 1 6 0 0 2; {RUN}",
    "slope source": f"{DIPOLE}; GE 0; EX 5 1 6 0 1 0; {RUN}",
    "kernel": f"GW 1 11 0 -.24 0 0 .24 0 .012; GE 0; EK; KH 0 0 0 0 .3; {FEED}; {RUN}",
    "perfect ground": f"{WHIP}; GE 1; GN 1; EX 0 1 1 0 1; {RUN}",
    "reflecting ground": f"{DIPOLE}; GE 0; GN 0 0 0 0 13 .005; {FEED}; {RUN}",
    "Sommerfeld ground": f"GW 1 11 0 -.24 .1 0 .24 .1 .001; GE 0; GN 2 0 0 0 13 .005; {FEED}; {RUN}",
    "radial screen": f"{WHIP}; GE 1; GN 0 16 0 0 13 .005 .5 .001; EX 0 1 1 0 1; "
    f"{RUN.replace('RP 0', 'RP 4')}",
    "cliff": f"{DIPOLE}; GE 0; GN 0 0 0 0 13 .005; GD 0 0 0 0 81 5 .5 .3; {FEED}; "
    f"{RUN.replace('RP 0', 'RP 2')}",
    "cliff on GN": f"{DIPOLE}; GE 0; GN 0 0 0 0 13 .005 81 5 .5 .3; {FEED}; {RUN.replace('RP 0', 'RP 3')}",
    "directive gain": f"{DIPOLE}; GE 0; LD 4 1 6 6 70 0; {FEED}; {RUN.replace('1000', '1010')}",
    "wire on patches": f"{BOX}; GW 1 6 0 0 .1 0 0 .35 .001; GE 0; EX 0 1 1 0 1; {RUN}",
    "patches with corners": f"{DIPOLE}; SP 0 1 .2 0 0 .3 0 0; SC 0 1 .3 .1 0; "
    f"SP 0 3 .2 .1 0 .3 .1 0; SC 0 3 .32 .2 0 .2 .2 0; "
    f"SP 0 2 .2 0 .2 .3 0 .2; SC 0 0 .3 .1 .25; SM 2 3 .1 -.2 .6 .3 -.2 .6; SC 0 0 .3 .2 .6; "
    f"GM 0 0 0 10 0 .3 0 0 0; GX 1 100; GS 0 0 1.02; GE 0; {FEED}; {RUN}",
    "junction inside wires": f"GW 1 12 0 -.24 0 0 .24 0 .001; GW 2 8 -.16 0 0 .16 0 0 .001; "
    f"GE 0; EX 0 1 3 0 1; {RUN}",
    "multiplied frequencies": f"{DIPOLE}; GE 0; {FEED}; FR 1 3 0 0 250 1.1; RP 0 5 1 1000 -80 20 40 0",
    "XQ cuts": f"{DIPOLE}; GE 0; {FEED}; FR 0 1 0 0 300; XQ 3",
}


def assert_same(ours, theirs):
    assert impedance_ohm(ours) == pytest.approx(impedance_ohm(theirs), rel=3e-3)
    assert ours["efficiency"].values == pytest.approx(theirs["efficiency"].values, abs=1e-3)
    assert ours.attrs["gain_kind"] == theirs.attrs["gain_kind"]
    assert ours["frequency"].values == pytest.approx(theirs["frequency"].values)
    shared = ours.sel(elevation=theirs["elevation"], azimuth=theirs["azimuth"])
    error = np.abs(shared["field"].values - theirs["field"].values)
    assert np.nanmax(error) < 4e-3 * np.nanmax(np.abs(theirs["field"].values))


@pytest.mark.parametrize("case", DECKS)
def test_nec2c_finds_the_same_for_the_plain_deck(case, nec2c, untouched):
    deck = deck_of(DECKS[case])
    assert_same(simulate(deck, case, nec2c).data, untouched(deck))


@pytest.mark.slow
def test_pynec_finds_the_same(pynec, untouched):
    """In one process, because Python is slow to start."""
    jobs = [prepare(deck_of(cards), case, Choices())[0].jobs[0] for case, cards in DECKS.items()]
    differing = {}
    for (case, cards), solutions in zip(DECKS.items(), solve(pynec, jobs), strict=True):
        try:
            assert_same(dataset_of(solutions, case), untouched(deck_of(cards)))
        except AssertionError as error:
            differing[case] = str(error)[:300]
    assert not differing
