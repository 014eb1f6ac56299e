import numpy as np
import pytest
from scipy.special import spherical_jn

import labctl
from pipelines.acquire.definition.auto_grid import angle_steps
from pipelines.acquire.definition.job import load_job
from pipelines.analysis.common.sampling import highest_mode
from pipelines.model.errors import InputError, LabctlError
from tests.pipelines.acquire.labs import RANGE, bench, fault, plan

ONE_METRE_WAVES = '[frequency]\nvalues = ["100 MHz", "299.792458 MHz"]\n'
SIZE = 'antenna_size = "1 m"\n'


def auto(name, start=None, stop=None):
    ends = "" if start is None else f'start = "{start} deg"\nstop = "{stop} deg"\n'
    return f'[{name}]\n{ends}step = "auto"\n'


def axes(folder, *tables, size=SIZE, **options):
    texts = plan(*tables, frequency=ONE_METRE_WAVES, **options), bench(link=RANGE + size)
    return {axis.name: axis.values.tolist() for axis in load_job(*folder.write(*texts), True).scan.axes}


@pytest.mark.parametrize("size_rad", [0.3, 1, np.pi, 12, 50, 300])
def test_the_modes_beyond_the_rule_hold_a_millionth_of_the_power(size_rad):
    # A point source at that radius has the share (2n + 1)·jn² of its power in the degree n.
    degrees = highest_mode(size_rad / (2 * np.pi), 299_792_458) + 1 + np.arange(100)
    assert 1e-12 < np.sum((2 * degrees + 1) * spherical_jn(degrees, size_rad) ** 2) < 1e-6


def test_an_antenna_of_one_wavelength_takes_eleven_rings(folder):
    found = axes(folder, auto("elevation"), auto("azimuth"))
    assert found == {"elevation": list(range(-90, 91, 18)), "azimuth": list(range(0, 360, 18))}


@pytest.mark.parametrize(
    ("start", "stop", "expected"),
    [
        (0, 360, range(0, 360, 18)),
        (0, 355, range(0, 360, 18)),
        (-180, 180, range(-180, 180, 18)),
        (360, 0, range(360, 0, -18)),
        (0, 180, range(0, 181, 18)),
        (-45, 45, range(-45, 46, 15)),
    ],
)
def test_a_turn_has_each_direction_once_and_a_part_of_one_keeps_its_ends(folder, start, stop, expected):
    assert axes(folder, auto("azimuth", start, stop))["azimuth"] == list(expected)


def test_no_grid_is_too_coarse_or_uneven():
    random = np.random.default_rng(0)
    for start, span, coarsest in zip(
        *(random.uniform(*r, 500) for r in ((-180, 0), (1, 329), (0.03, 60))), strict=True
    ):
        for stop in (start + span, start + 360):
            last, count = angle_steps(start, stop, coarsest, wraps=True)
            step = (last - start) / (count - 1)
            assert step <= coarsest + 1e-9
            assert last + step * (stop == start + 360) == pytest.approx(stop)


def test_an_antenna_off_centre_and_a_scan_without_phase_get_finer_steps(folder):
    assert axes(folder, auto("azimuth"), size=SIZE + 'antenna_radius = "2 m"\n')["azimuth"][1] == 6
    assert axes(folder, auto("azimuth"), measure='["level"]')["azimuth"][1] == 15


@pytest.mark.parametrize(
    ("table", "size", "cause"),
    [
        (auto("azimuth"), "", "azimuth: .*state antenna_size under"),
        (auto("azimuth", 0, 335), SIZE, 'write stop = "360 deg"'),
        (auto("azimuth", 0, 400), SIZE, "one turn at most"),
        (auto("azimuth", 5, 5), SIZE, "start and stop are the same"),
        (auto("elevation", 0, 200), SIZE, "within ±180°"),
        (auto("azimuth") + "points = 3\n", SIZE, "neither values nor points"),
        (auto("azimuth"), 'antenna_size = "1000 km"\n', "the limit is 100,001"),
        (auto("x"), SIZE, "needs start and stop"),
        ('[[series]]\nname = "a"\nstart = 1\nstop = 2\nstep = "auto"\n', SIZE, "only for angles, x and y"),
    ],
)
def test_what_auto_cannot_do_is_refused(folder, table, size, cause):
    with pytest.raises(InputError, match=cause):
        axes(folder, table, size=size)


def test_a_resumed_run_keeps_its_grid_whatever_the_new_bench_says(folder):
    stalling = bench(fault("rotator", "stall", 5), link=RANGE + SIZE)
    with pytest.raises(LabctlError, match="of 20 points are stored"):
        folder.run(plan(auto("azimuth"), frequency=ONE_METRE_WAVES), stalling)
    folder.bench.write_text(bench(link=RANGE + SIZE.replace("1 m", "5 m")))
    labctl.resume(folder.output, bench=folder.bench)
    data = folder.read()
    assert data["azimuth_actual"].values.tolist() == list(range(0, 360, 18))
    assert data.attrs["antenna_size_m"] == 1
