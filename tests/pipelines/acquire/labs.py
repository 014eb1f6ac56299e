"""Plans and benches for tests, and the values that the simulated range must give."""

import numpy as np

import labctl

FREQUENCY = '[frequency]\nstart = "108 MHz"\nstop = "137 MHz"\npoints = 3\n'
AZIMUTH = '[azimuth]\nstart = "0 deg"\nstop = "320 deg"\nstep = "40 deg"\n'
RANGE = '[range]\ndistance = "3 m"\ntx_gain = "2.15 dBi"\ntx_loss = "12.5 dB"\nrx_loss = "2.45 dB"\n'
LENGTHS = '[[series]]\nname = "length"\nvalues = ["52 cm", "50 cm", "48 cm"]\nprompt = "Cut to {value}"\n'


def plan(*tables, measure='["S11", "S21"]', top="", frequency=FREQUENCY, power="0 dBm"):
    source = f'[source]\npower = "{power}"\n' if power else ""
    return f"measure = {measure}\n{top}\n{source}{frequency}{''.join(tables)}"


def instrument(name, driver, more="", resource="simulated"):
    return f'[instruments.{name}]\ndriver = "{driver}"\nresource = "{resource}"\n{more}\n'


def bench(*tables, top="", vna="", rotator="", simulation="", antenna="lopsided", link=RANGE):
    return "".join(
        [
            f"{top}\n",
            instrument("vna", "keysight-pna", vna),
            instrument("generator", "rs-smb"),
            instrument("analyser", "keysight-x"),
            instrument("rotator", "rotctld", rotator),
            link,
            "[simulation]\n" + (f'antenna = "{antenna}"\n' if antenna else "") + f"{simulation}\n",
            *tables,
        ]
    )


def fault(name, kind, after, times=1):
    keys = f'instrument = "{name}"\nkind = "{kind}"\nafter = {after}\ntimes = {times}\ndelay = "0.7 s"\n'
    return f"[[simulation.faults]]\n{keys}"


class Folder:
    def __init__(self, path):
        self.path, self.output = path, path / "run.h5"
        self.plan, self.bench = path / "plan.toml", path / "bench.toml"

    def write(self, plan_text, bench_text):
        self.plan.write_text(plan_text, encoding="utf-8")
        self.bench.write_text(bench_text, encoding="utf-8")
        return self.plan, self.bench

    def run(self, plan_text, bench_text, **options):
        self.result = labctl.run(*self.write(plan_text, bench_text), self.output, force=True, **options)
        return self.read()

    def read(self):
        return labctl.read(self.output)

    def command(self, plan_text, bench_text):
        self.write(plan_text, bench_text)
        return ["run", self.plan, "--bench", self.bench, "-o", self.output]


def gain_dbi(data):
    """By Friis, for RANGE and 0 dBm."""
    received = data["level"] if "level" in data else 20 * np.log10(abs(data["s21"]))
    return received + 20 * np.log10(4 * np.pi * 3 * data["frequency"] / 299_792_458) + 12.5 + 2.45 - 2.15


def lopsided_dbi(azimuth_deg):
    """The built-in as it is described: 8 dBi at 40°, 10 dB less at 160°, and a floor 25 dB down."""
    main, side = (40 * np.log10(abs(np.cos(np.radians(azimuth_deg - at) / 2)) + 1e-9) for at in (40, 160))
    return 8 + np.maximum(np.maximum(4 * main, 10 * side - 10), -25)


def assert_lopsided(data, within_db=0.3):
    assert float(abs(gain_dbi(data) - lopsided_dbi(data["azimuth"])).max(skipna=False)) < within_db


def answers(*given):
    """An operator who gives these answers, then presses Enter. ``prompts`` is what they were asked."""
    left = list(given)

    def operator(prompt):
        operator.prompts.append(prompt)
        return left.pop(0) if left else ""

    operator.prompts = []
    return operator
