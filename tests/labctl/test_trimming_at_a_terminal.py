"""Trimming against ``labctl serve --serial``, as a person would do it."""

import signal
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

import labctl
from instruments.simulated.range.trimmed_whip import TrimmedWhip
from tests import terminal
from tests.pipelines.acquire.labs import LENGTHS, Folder, instrument, plan
from tests.terminal import CTRL_C, Terminal, served

KEYS = r"q: stop\] "
# One process for many commands, because starting Python takes longer than trimming a whip.
SHELL = """
from labctl.cli import main
while True:
    try:
        main(input("$ ").split())
    except SystemExit as end:
        print("exit", end.code or 0, flush=True)
"""
_UNITS = {"base": "m", "coil": "H", "coil_height": "m", "loss": "ohm", "line_delay": "s", "line_loss": "dB"}


def sweep_round(centre_hz):
    return (
        f'[frequency]\nstart = "{0.8 * centre_hz:.0f} Hz"\nstop = "{1.15 * centre_hz:.0f} Hz"\npoints = 101\n'
    )


def seeded_whip(seed):
    """A simulated whip near its best length, and its bands."""
    random = np.random.default_rng(seed)
    centre_hz = float(random.choice([28.5e6, 51e6, 70.2e6, 145e6, 162e6, 435e6, 868e6]))
    quarter_m, kind = 0.95 * 299_792_458 / 4 / centre_hz, seed % 6
    whip = TrimmedWhip(quarter_m, loss_ohm=random.uniform(0, 12), seed=seed)
    bands = [(centre_hz * 0.993, centre_hz * 1.007, 2.0)]
    if kind == 1:
        base_m = quarter_m * random.uniform(-0.2, 0.2)
        whip = replace(whip, length_m=quarter_m - base_m, base_m=base_m)
    elif kind in (2, 3):
        length_m = quarter_m * random.uniform(0.55, 0.8)
        whip = replace(whip, length_m=length_m, coil_height_m=length_m / 2 * (kind - 2), loss_ohm=25.0)
        tip_ohm = 300 / np.tan(np.pi / 2 * (length_m - whip.coil_height_m) / quarter_m)

        def reactive(ohm):
            return (
                replace(whip, coil_henry=ohm / (2 * np.pi * centre_hz))
                .reflection(np.array([centre_hz]))[0]
                .imag
            )

        whip = replace(whip, coil_henry=brentq(reactive, 0, 1.1 * tip_ohm) / (2 * np.pi * centre_hz))
    elif kind == 4:
        bands.append((centre_hz * 0.93, centre_hz * 0.937, float(random.choice([2.2, 3]))))
    if kind == 5 or random.random() < 0.3:
        whip = replace(
            whip, line_delay_s=random.uniform(1, 5) / centre_hz, line_loss_db=random.uniform(0.1, 1)
        )
    # A short whip is finished with a file and a calliper.
    return replace(whip, cutting_error_m=min(0.001, 0.003 * whip.length_m)), bands


def best_length_m(whip, bands):
    """By trying every length on the simulator, in steps of 0.02 %."""
    lengths_m, exact = whip.length_m * np.linspace(0.96, 1.06, 501), replace(whip, cutting_error_m=0.0)
    edges_hz = np.array([band[:2] for band in bands])
    worst = np.array([np.abs(replace(exact, length_m=m).reflection(edges_hz)).max(axis=1) for m in lengths_m])
    allowed = np.ones(lengths_m.size, bool)
    for reflection, (*_, limit) in zip(worst.T, bands, strict=True):
        holds = allowed & (reflection <= (limit - 1) / (limit + 1))
        allowed = holds if holds.any() else allowed
    best = np.where(allowed, worst[:, 0], 9).argmin()
    assert 0 < best < 500
    return lengths_m[best]


def bench_of(whip):
    values = (
        whip.base_m,
        whip.coil_henry,
        whip.coil_height_m,
        whip.loss_ohm,
        whip.line_delay_s,
        whip.line_loss_db,
    )
    keys = "".join(
        f'{key} = "{value} {unit}"\n' for (key, unit), value in zip(_UNITS.items(), values, strict=True)
    )
    simulation = f'[simulation]\nantenna = "whip"\nseed = {whip.seed}\nnoise_per_hertz = "-90 dBm"\n'
    hand = f'cutting_error = "{whip.cutting_error_m} m"\n'
    return f"{instrument('vna', 'nanovna')}{simulation}[simulation.whip]\n{keys}{hand}"


@pytest.mark.slow
@pytest.mark.timeout(900)
def test_fifty_whips_end_within_one_percent_in_five_cuts_and_never_too_short(tmp_path, monkeypatch):
    monkeypatch.setattr(terminal, "_command", lambda _: [sys.executable, "-c", SHELL])
    folder, ends = Folder(tmp_path), []
    with Terminal(cwd=tmp_path) as server, Terminal(cwd=tmp_path) as person:
        for seed in range(50):
            whip, bands = seeded_whip(seed)
            best_m = best_length_m(whip, bands)
            (tmp_path / "served.toml").write_text(bench_of(whip))
            server.answer(r"\$ ", "serve served.toml --serial --json")
            resource = server.wait_for(r'"resource": "(.+)"')[1]
            start_mm = round(1000 * best_m * np.random.default_rng([seed, 1]).uniform(1.04, 1.2))
            targets = [f"{start} Hz..{stop} Hz:{limit}" for start, stop, limit in bands]
            tables = f'[trimming]\nbands = {targets}\n[[series]]\nname = "length"\nstart = "{start_mm} mm"\n'
            text = plan(tables, measure='["S11"]', frequency=sweep_round(np.mean(bands[0][:2])), power="")
            folder.write(text, instrument("vna", "nanovna", resource=resource))
            person.answer(r"\$ ", "run plan.toml --bench bench.toml -o run.h5 --force")
            marks_m = []
            while mark := person.answer(rf"(?s)(?:(\S+) mm(?: long,)? and step back|Do not cut).*?{KEYS}")[1]:
                marks_m.append(float(mark) / 1000)
            assert person.wait_for(r"exit (\d+)\n")[1] == "0"
            assert folder.read()["length"].values == pytest.approx(marks_m)
            server.press(CTRL_C)
            true_m = [replace(whip, length_m=mark_m).true_length_m for mark_m in marks_m]
            ends.append((len(marks_m) - 1, min(true_m) / best_m - 1, true_m[-1] / best_m - 1))
    cuts, shortest, last = np.array(ends).T
    print(
        f"{cuts.mean():.2f} cuts, at most {cuts.max():.0f}; {shortest.min():.2%} to {last.max():.2%} too long"
    )
    assert cuts.max() <= 5 and shortest.min() >= 0 and last.max() <= 0.01


@pytest.mark.slow
def test_ctrl_c_and_a_kill_lose_no_length_and_q_finishes_even_a_released_plan(tmp_path):
    folder = Folder(tmp_path)
    folder.write("", instrument("vna", "nanovna") + '[simulation]\nantenna = "whip"\n')
    with served(folder.bench) as resources:
        steps = LENGTHS.replace('"48 cm"', '"48 cm", "46 cm"')
        text = plan(steps, measure='["S11"]', frequency=sweep_round(145e6), power="")
        with Terminal(*folder.command(text, instrument("vna", "nanovna", resource=resources["vna"]))) as run:
            run.answer(KEYS, "52,5 cm")
            # 0.95 of a quarter wave is 135.6 MHz, and the dip lies a little above.
            assert 135.6 < float(run.wait_for(r"resonance at (\S+) MHz")[1]) < 136.6
            run.wait_for(KEYS)
            run.press(CTRL_C)
            assert run.finish() == 130
        with Terminal("resume", folder.output) as again:
            again.answer(rf"(?s)resonance at 136.*Cut to 50 cm.*{KEYS}", "49.6 cm")
            again.wait_for(KEYS)
            again.send_signal(signal.SIGKILL)
            again.finish()
        with Terminal("resume", folder.output) as last:
            last.answer(rf"(?s)Cut to 48 cm.*{KEYS}", "q")
            assert last.finish() == 0 and "error" not in last.text
    match = labctl.match(folder.output, band="144 MHz..146 MHz")
    assert [row["length_m"] for row in match["trimming"]] == [0.525, 0.496]
    assert "run-unfinished" not in [caveat["code"] for caveat in match["caveats"]]
