"""Plans and benches for runs in continuous motion, and the truth to hold them against."""

import numpy as np

from instruments.simulated.range.built_in import BUILT_IN
from instruments.simulated.range.propagation import Link, Pose, transmission
from tests.pipelines.acquire.labs import RANGE, instrument, plan

# A mast of the kind that people own.
ROUGH = (
    'ramp_time = "0.5 s"\nspeed_ripple = "5 %"\nreading_delay = "80 ms"\nreading_jitter = "10 ms"\n'
    'backlash = "0.5 deg"\n'
)
QUIET = 'noise_per_hertz = "-170 dBm"\n'


def azimuth(start, stop, step, motion="continuous"):
    return (
        f'[azimuth]\nstart = "{start} deg"\nstop = "{stop} deg"\nstep = "{step} deg"\nmotion = "{motion}"\n'
    )


def frequencies(points):
    return f'[frequency]\nstart = "108 MHz"\nstop = "137 MHz"\npoints = {points}\n'


def cut(start, stop, step, *tables, points=3, motion="continuous", **options):
    return plan(azimuth(start, stop, step, motion), *tables, frequency=frequencies(points), **options)


def mast(
    *tables,
    driver="rotctld",
    vna="keysight-pna",
    rotator="",
    simulation=ROUGH,
    antenna="lpda",
    top="",
    noise=QUIET,
    link=RANGE,
):
    radios = instrument("vna", vna) + instrument("generator", "rs-smb") + instrument("analyser", "keysight-x")
    truth = f'[simulation]\nantenna = "{antenna}"\n{noise}{simulation}\n'
    return "".join([f"{top}\n", radios, instrument("rotator", driver, rotator), link, truth, *tables])


def true_s21(data, antenna="lpda", **pose):
    """Of the range at rest, over (azimuth, frequency)."""
    link, hertz = Link(3.0, 2.15, 12.5, 2.45), data["frequency"].values
    poses = [Pose(float(angle_deg), **pose) for angle_deg in data["azimuth"]]
    return np.array([transmission(link, BUILT_IN[antenna], each, hertz) for each in poses])


def errors_db(data, antenna="lpda", above_db=-20, **pose):
    """Over (azimuth, frequency), and 0 where the pattern is further below its peak in the cut."""
    true = np.abs(true_s21(data, antenna, **pose))
    seen = 10 ** (data["level"].values / 20) if "level" in data else np.abs(data["s21"].values)
    is_strong = true > true.max(axis=0) * 10 ** (above_db / 20)
    return np.where(is_strong, np.abs(20 * np.log10(np.maximum(seen, 1e-30) / np.maximum(true, 1e-30))), 0)


def events(data, kind):
    return [event["text"] for event in data.attrs["events"] if event["kind"] == kind]


def codes(data):
    return [caveat["code"] for caveat in data.attrs["caveats"]]
