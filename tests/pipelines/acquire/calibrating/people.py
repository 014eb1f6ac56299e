"""Operators, benches and the truth for the tests of calibration."""

import numpy as np

import labctl
from pipelines.acquire.simulated.hands import Hands
from tests.pipelines.acquire.labs import bench, plan

BAND = '[frequency]\nstart = "108 MHz"\nstop = "137 MHz"\npoints = 30\n'
PLAN = plan(frequency=BAND)
GEOMETRY = '[range]\ndistance = "20 m"\ntx_gain = "2.15 dBi"\n'
LOSSES = 'tx_loss = "1.5 dB"\nrx_loss = "2.5 dB"\n'
CABLES = f'{LOSSES}tx_delay = "25 ns"\nrx_delay = "15 ns"\n'
RAW = "vna_corrected = false\n"
NAMED = 'calibration = "cal.h5"\n'
# The lopsided antenna at 0°, which is 40° off its beam of 8 dBi.
TRUE_DBI = 8 + 160 * np.log10(np.cos(np.radians(20)))


def cabled(*tables, stated=LOSSES, vna=NAMED, simulation=RAW):
    return bench(*tables, vna=vna, link=GEOMETRY + stated, simulation=CABLES + simulation)


def person(**replies):
    """At a prompt whose last line has one of these words, they give its next reply. Else they press Enter."""
    left = {word: list(given) if isinstance(given, list) else [given] for word, given in replies.items()}

    def operator(prompt):
        operator.prompts.append(prompt)
        asked = prompt.splitlines()[-1].partition("[")[0]
        return next((given.pop(0) for word, given in left.items() if given and word in asked), "")

    operator.prompts = []
    return operator


def slip(monkeypatch, *slips):
    """Each is (asked for, really connected, cables really in it), and happens once."""
    left, connect = list(slips), Hands.connect

    def clumsy(self, what, cables=()):
        if left and left[0][0] == what:
            _, what, *rest = left.pop(0)
            cables = rest[0] if rest else cables
        connect(self, what, cables)

    monkeypatch.setattr(Hands, "connect", clumsy)


def calibrate(folder, bench_text, plan_text=PLAN, **options):
    options.setdefault("operator", person())
    return labctl.calibrate(*folder.write(plan_text, bench_text), force=True, **options)


def codes(result):
    return [caveat["code"] for caveat in getattr(result, "attrs", result)["caveats"]]


def doubts(result, figure="gain_dbi"):
    return [caveat.code for caveat in result.caveats if figure in caveat.figures]


def gains(result):
    return np.array([point["gain_dbi"] for point in result["points"]])
