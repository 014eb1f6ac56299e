from random import Random

import numpy as np
import pytest

from instruments.base.clock import repeating
from instruments.simulated.range.clock import Clock
from instruments.simulated.range.model import RangeModel
from instruments.simulated.range.turntable import Turntable
from instruments.simulated.rotator.rotctld import Rotctld


def test_a_ramp_adds_its_own_time_to_a_move_and_covers_half_the_way():
    table = Turntable(Clock(), ramp_s=1)
    table.move_to(60)
    assert table.clock.now_s() == pytest.approx(11)
    assert [table.position_deg(t) for t in (0.5, 1, 5.5, 10.5, 11)] == pytest.approx([0.75, 3, 30, 59.25, 60])


def test_the_speed_varies_by_the_ripple_and_the_move_still_ends_on_its_target():
    table = Turntable(Clock(), ripple=0.1)
    table.move_to(600)
    speeds = np.diff([table.position_deg(t) for t in np.arange(0, 99, 0.02)]) / 0.02
    assert (speeds.min(), speeds.max()) == pytest.approx((5.4, 6.6), abs=0.02)
    assert table.position_deg() == 600


@pytest.mark.parametrize("seed", range(5))
def test_no_change_of_mind_makes_it_jump_or_brake_harder(seed):
    clock, random = Clock(), Random(seed)
    table, seen_deg = Turntable(clock, ramp_s=0.5), []
    with repeating(lambda: seen_deg.append(table.position_deg()), 0.01, clock):
        for _ in range(30):
            table.stop() if random.random() < 0.2 else table.move_to(random.uniform(-5, 5))
            clock.sleep(random.uniform(0, 1))
        table.move_to(2)
        clock.sleep(5)
    assert np.abs(np.diff(seen_deg)).max() <= 6 * 0.01 + 1e-9
    assert np.abs(np.diff(seen_deg, 2)).max() <= 12 * 0.01**2 + 1e-9
    assert seen_deg[-1] == 2


def test_a_late_reading_shows_where_the_table_was():
    model = RangeModel()
    model.axes["azimuth"] = Turntable(model.clock, reading_delay_s=0.25)
    controller = Rotctld(model)
    controller.answer(b"P 60 0")
    assert controller.answer(b"p").split()[0] == b"58.50"


@pytest.mark.parametrize(("points", "averages"), [(5, 1), (401, 1), (401, 4)])
def test_each_point_of_a_sweep_sees_the_antenna_at_its_own_moment(points, averages):
    model = RangeModel(noise_dbm_per_hz=-300)
    model.axis().move_to(90)
    frequency_hz = np.full(points, 108e6)
    s21 = model.s_parameters(frequency_hz, (10, 11), averages=averages)["S21"]
    s21 /= model.s_parameters(frequency_hz, (0, 0))["S21"]
    shares = (np.arange(averages)[:, None] + (np.arange(points) + 0.5) / points) / averages
    angle = np.radians(60 + 6 * shares)
    assert s21 == pytest.approx((np.cos(np.pi / 2 * np.sin(angle)) / np.cos(angle)).mean(axis=0), rel=1e-6)
