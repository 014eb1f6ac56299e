import math
import os
import subprocess
import sys

import numpy as np
import psutil
import pytest

from pipelines.model.errors import InputError
from pipelines.nec.engine import engines
from pipelines.nec.engine.engines import find_engine
from pipelines.nec.simulate import Choices, simulate
from pipelines.nec.spans import SymbolValues
from tests.conftest import FIXTURES
from tests.pipelines.nec.conftest import deck_of, impedance_ohm

DIPOLE = "GW 1 21 0 -.24 0 0 .24 0 .001"
FEED = "EX 0 1 11 0 1 0"
AT_300 = "FR 0 1 0 0 300"
needs_scripts = pytest.mark.skipif(os.name == "nt", reason="the stand-in engine is a script")


def run(cards, engine, **choices):
    return simulate(deck_of(cards), "a.nec", engine, Choices(**choices)).data


@pytest.mark.slow
def test_engines_agree_on_the_reference_deck(pynec, nec2c):
    text = (FIXTURES / "lpda-airband.nec").read_text()
    one, other = (simulate(text, "lpda", engine).data for engine in (pynec, nec2c))
    assert one.sizes == {"polarisation": 2, "elevation": 1, "azimuth": 360, "frequency": 59}
    difference_db = np.abs(one["gain"] - other["gain"]).where(one["gain"] > -100)
    assert difference_db.max() < 0.02
    assert one["gain"].max("azimuth").values.ravel()[[0, 29, 58]] == pytest.approx(
        [7.23, 7.70, 7.02], abs=0.02
    )
    assert one["s11"].values == pytest.approx(other["s11"].values, abs=5e-4)


def test_a_deck_without_pattern_gets_the_sphere(engine):
    simulation = simulate(deck_of(f"{DIPOLE}; GE; {FEED}; {AT_300}"), "a.nec", engine)
    data = simulation.data
    assert (data.sizes["elevation"], data.sizes["azimuth"]) == (37, 72)
    assert float(data["gain"].max()) == pytest.approx(2.15, abs=0.03)
    assert simulation.average_gain_db == pytest.approx(0, abs=0.02)
    power = (np.abs(data["field"]) ** 2).sum("polarisation")
    assert power.values == pytest.approx(10 ** (data["gain"].values / 10), abs=3e-3)


def test_a_nearer_antenna_leads_in_phase(engine):
    cards = f"SY x=0; GW 1 21 x -.24 0 x .24 0 .001; GE; {FEED}; FR 0 1 0 0 299.8; RP 0 1 1 1000 90 0"
    field = (
        run(cards, engine, symbols={"x": SymbolValues([0, 0.25])})["field"]
        .sel(polarisation="phi")
        .values.ravel()
    )
    assert field[1] / field[0] == pytest.approx(1j, abs=2e-3)


def test_the_average_gain_test_finds_a_bad_feed(nec2c):
    cards = "GW 1 3 0 -.24 0 0 -.005 0 .001; GW 2 1 0 -.005 0 0 .005 0 .004; GW 3 3 0 .005 0 0 .24 0 .001"
    assert "average gain test" in run(f"{cards}; GE; EX 0 2 1 0 1; {AT_300}", nec2c).attrs["warnings"][-1]


def test_a_trap_keeps_the_loss_of_the_decks_first_frequency(nec2c, untouched):
    ohms = 50 * 2 * math.pi * 300e6 * 20e-9
    ours = run(
        f"{DIPOLE}; GE; LD 6 1 5 5 50 20nH 5pF; {FEED}; {AT_300}", nec2c, frequencies_hz=np.array([450e6])
    )
    theirs = untouched(deck_of(f"{DIPOLE}; GE; LD 1 1 5 5 {ohms} 20e-9 5e-12; {FEED}; FR 0 1 0 0 450; XQ"))
    assert impedance_ohm(ours) == pytest.approx(impedance_ohm(theirs), rel=1e-4)


def test_current_sources_force_their_currents(engine):
    """Equal currents a quarter wave apart and 90° behind give a cardioid, which equal voltages do not."""
    pair = "GW 1 11 0 0 -.24 0 0 .24 .0001; GM 1 1 0 0 0 .25 0 0; GE; EX 6 1 6 0 1 0; EX 6 2 6 0 0 -1"
    data = run(f"{pair}; FR 0 1 0 0 299.8; RP 0 1 2 1000 90 0 0 180", engine)
    front_db, back_db = data["gain"].values.ravel()
    assert front_db == pytest.approx(5.15, abs=0.1)
    assert front_db - back_db > 28
    assert data["s11"].dims == ("feed", "frequency")


def test_one_current_source_sees_the_same_impedance(nec2c):
    voltage, current = (run(f"{DIPOLE}; GE; EX {kind} 1 11 0 1; {AT_300}", nec2c) for kind in (0, 6))
    assert impedance_ohm(current) == pytest.approx(impedance_ohm(voltage), rel=3e-4)


def test_insulation_lowers_the_resonance_by_a_few_percent(nec2c):
    def resonance_mhz(load):
        data = run(f"{DIPOLE}; GE; {load}; {FEED}; FR 0 9 0 0 270 5", nec2c, pattern=False)
        return np.interp(0, impedance_ohm(data).imag, data["frequency"].values / 1e6)

    bare = resonance_mhz("LD -1")
    assert resonance_mhz("LD 7 0 0 0 1 .002") == pytest.approx(bare)
    # A coated line's wave is slower by √(ln(R/a) / (ln(R/b) + ln(b/a)/ε)), with R about 0.1 λ here.
    assert resonance_mhz("LD 7 0 0 0 3 .002") / bare == pytest.approx(0.949, abs=0.012)


def test_mininec_ground_has_perfect_currents_and_a_real_far_field(engine):
    whip = "GW 1 9 0 0 0 0 0 .24 .001; GE 1; {}; EX 0 1 1 0 1; " + AT_300 + "; RP 0 1 1 1000 60 0"
    perfect, mininec = (run(whip.format(ground), engine) for ground in ("GN 1", "GN 3 0 0 0 13 .005"))
    assert impedance_ohm(mininec) == pytest.approx(impedance_ohm(perfect))
    # Fresnel at 30° over ε = 13 gives Γ = 0.3, so the ground ray adds 0.3 where it added 1.
    assert (mininec["gain"] - perfect["gain"]).item() == pytest.approx(20 * math.log10(1.3 / 2), abs=0.3)


def test_several_pattern_cards_make_one_grid_at_every_frequency(nec2c):
    data = run(
        f"{DIPOLE}; GE; {FEED}; FR 0 2 0 0 290 10; RP 0 1 36 1000 90 0 0 10; RP 0 19 1 1000 -90 0 10", nec2c
    )
    assert data["gain"].shape == (10, 36, 2)
    assert not data["gain"].isnull().any()


def test_uneven_angles_and_close_frequencies_are_kept(engine):
    azimuth_deg, frequencies_hz = [0, 0.125, 10, 20, 30, 77.777], [300_000_001.0, 300_000_002.0]
    data = run(
        f"{DIPOLE}; GE; {FEED}",
        engine,
        azimuth_deg=np.array(azimuth_deg),
        elevation_deg=np.zeros(1),
        frequencies_hz=np.array(frequencies_hz),
    )
    assert (data["azimuth"].values.tolist(), data["frequency"].values.tolist()) == (
        azimuth_deg,
        frequencies_hz,
    )
    assert (np.diff(data["gain"].values[0, 1:, 0]) < 0).all()


def test_a_deck_that_changes_its_loads_gives_cases(nec2c):
    data = run(f"{DIPOLE}; GE; {FEED}; {AT_300}; XQ; LD 4 1 11 11 100 0; XQ", nec2c)
    assert np.diff(impedance_ohm(data)) == pytest.approx([100], abs=0.02)


def test_sweeps_become_axes_in_parallel(engine):
    cards = f"SY Half=240mm, r=0; GW 1 21 0 -half 0 0 half 0 .001; GE; LD 4 1 11 11 r 0; {FEED}; {AT_300}"
    symbols = {"half": SymbolValues([0.22, 0.24, 0.26]), "R": SymbolValues([0, 30])}
    data = run(cards, engines.Engine(engine.program, jobs=2), symbols=symbols, pattern=False)
    assert data["s11"].dims == ("Half", "r", "frequency")
    assert (data["Half"].attrs["units"], data["r"].attrs["units"]) == ("m", "1")
    assert np.diff(impedance_ohm(data), axis=1) == pytest.approx(30, abs=0.02)
    assert (np.diff(impedance_ohm(data).imag, axis=0) > 30).all()


def test_pynec_solves_wires_that_cross(pynec):
    data = run(f"{DIPOLE}; GW 2 5 -.1 .01 .001 .1 .01 .001 .001; GE; {FEED}; {AT_300}", pynec, pattern=False)
    assert "cross" in data.attrs["warnings"][0]


def stand_in(tmp_path, body):
    script = tmp_path / "nec2dxs500"
    script.write_text(f"#!{sys.executable}\nimport os, subprocess, sys, time\n{body}\n")
    script.chmod(0o755)
    return str(script)


@needs_scripts
def test_a_fortran_engine_is_asked_on_its_input_and_reads_80_columns(tmp_path, nec2c):
    body = (
        "deck, listing = input(), input()\n"
        "assert len(sys.argv) == 1 and max(map(len, open(deck))) <= 81\n"
        f"subprocess.run([{str(nec2c.program)!r}, '-i', deck, '-o', listing])"
    )
    cards = f"{DIPOLE}; GM 0 0 11 22 33 -1.2345678 -2.3456789 -3.456789; GE; {FEED}; {AT_300}"
    asked = run(cards, find_engine(stand_in(tmp_path, body)), pattern=False)
    assert impedance_ohm(asked) == pytest.approx(impedance_ohm(run(cards, nec2c, pattern=False)), rel=1e-3)


@needs_scripts
@pytest.mark.parametrize(
    ("body", "timeout_s", "said"),
    [
        ("time.sleep(600)", 0.5, "stopped after 0.5 s"),
        ("os.kill(os.getpid(), 9)", 60, "crashed"),
        ("sys.exit('too many segments')", 60, "gave up: too many segments"),
    ],
)
def test_an_engine_that_hangs_or_dies(tmp_path, body, timeout_s, said):
    before = psutil.Process().children()
    with pytest.raises(InputError, match=said):
        run(f"{DIPOLE}; GE; {FEED}; {AT_300}", find_engine(stand_in(tmp_path, body), timeout_s))
    assert psutil.Process().children() == before


@needs_scripts
@pytest.mark.slow
def test_the_engine_ends_with_a_terminated_command(tmp_path):
    body = f"print(os.getpid(), file=open({str(tmp_path / 'id')!r}, 'w'), flush=True)\n"
    engine = stand_in(tmp_path, body + "os.kill(os.getppid(), 15); time.sleep(20)")
    command = ["nec", FIXTURES / "lpda-airband.nec", "--engine", engine, "--jobs", "1"]
    assert subprocess.run([sys.executable, "-m", "labctl", *command]).returncode == 130
    assert not psutil.pid_exists(int((tmp_path / "id").read_text()))


def test_without_an_engine_the_message_says_how_to_get_one(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(engines.importlib.util, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"(?s)no NEC-2 engine.*pip install PyNEC.*nec2c.*4nec2"):
        find_engine()
