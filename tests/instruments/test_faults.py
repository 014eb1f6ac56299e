"""Each fault ends in a correct reading or a clear error, and the next reading is right."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from itertools import product
from unittest.mock import patch

import numpy as np
import pytest

from instruments import Carrier, InstrumentError, LinkError, Positioner, SettingError, Sweep, Tuning
from instruments.base.clock import WallClock
from instruments.catalogue import BUILT_IN
from instruments.simulated.range.model import Source
from instruments.simulated.wire.faults import WIRE_KINDS
from tests.conftest import needs_terminal
from tests.instruments.conftest import PATIENT_S, SteppedClock, friis_db, names

ALL = [(driver.name, driver.role) for driver in BUILT_IN if driver.responder]
SERIAL = [("nanovna", "vna"), ("nanovna-v2", "vna"), ("rs-smt", "generator"), ("tinysa", "analyser")]
SERIAL_ROTATORS = ["gs-232b", "easycomm", "spid-rot2prog", "innco-co2000"]
SERIAL += [(driver, "rotator") for driver in SERIAL_ROTATORS]
# Steps 0, 1 and 2 differ by 10 dB or more, so that a stale reading cannot pass.
AZIMUTHS_DEG, GAINS_DB = (160.0, 40.0, 280.0), (-10, 0, -25)


def reader(lab, driver, role, **options):
    """The instrument, and a function of the step that measures and returns how far the reading is off."""
    instrument = lab.open(driver, role, **options)
    if role == "generator":
        return instrument, lambda step: instrument.configure(Carrier(1e8 + step, 0)).frequency_hz - 1e8 - step
    if role == "rotator":
        positioner = Positioner(instrument, clock=lab.clock)

        def turn(step):
            angle_deg = positioner.move_to(AZIMUTHS_DEG[step])
            return abs(angle_deg - AZIMUTHS_DEG[step]) + (lab.model.axis().position_deg() - angle_deg) % 360

        return instrument, turn
    lab.model.source = Source(1e8, 0.0, True)
    instrument.configure(Sweep(1e8, 1e8, 1, ("S21",)) if role == "vna" else Tuning(1e8, 1e5, 1e4))

    def measure(step):
        lab.model.by_hand_deg["azimuth"] = AZIMUTHS_DEG[step]
        instrument.sweep()
        if role == "analyser":
            return instrument.read_peak().level_dbm - friis_db(1e8) - GAINS_DB[step]
        tracking = 0.7 if driver == "nanovna-v2" else 1
        s21 = instrument.read_traces().values["S21"][0] / tracking
        return 20 * np.log10(abs(s21)) - friis_db(1e8) - GAINS_DB[step]

    return instrument, measure


def impatient(port, once):
    """Cuts the wait for a reply short, but only ``once`` the fault has struck, however slow the machine."""
    receive = port.receive

    def briefly(timeout_s, count, last_byte):
        for _ in range(round(PATIENT_S / 0.05)):
            struck = once()
            if (data := receive(min(timeout_s, 0.05), count, last_byte)) or struck or not timeout_s:
                return data
        pytest.fail("neither a reply nor the fault came")

    return patch.object(port, "receive", briefly)


def spoil_one_reading(lab, driver, role, kind, **options):
    instrument, error_of = reader(lab, driver, role, **options)
    assert abs(error_of(0)) < 0.05
    # A serial instrument answers nothing else before its late reply is out, so that delay must be short.
    briefly_late = kind == "late" and bool(options)
    lab.bench.inject(role, kind, delay_s=0.3 if briefly_late else 60)
    faults = lab.responders[role].faults
    with (
        impatient(instrument._link._port, once=lambda: not (faults.waiting[0].times or faults._due)),
        suppress(LinkError) if briefly_late else pytest.raises(LinkError, match=rf"^{role} \("),
    ):
        assert abs(error_of(1)) < 0.05
    assert abs(error_of(2)) < 0.05


@pytest.mark.parametrize("kind", WIRE_KINDS)
@pytest.mark.parametrize(("driver", "role"), ALL)
def test_a_spoilt_reply_is_an_error_and_the_next_reading_is_right(lab, driver, role, kind):
    spoil_one_reading(lab, driver, role, kind)


def side_by_side(make_lab, trial, cases):
    """These trials mostly wait for a serial line to fall silent, so each gets a bench and a thread."""
    with ThreadPoolExecutor(len(cases)) as pool:
        outcomes = {case: pool.submit(trial, make_lab(), *case) for case in cases}
    for case, outcome in outcomes.items():
        if error := outcome.exception():
            error.add_note(f"in the case {case}")
            raise error


@needs_terminal
@pytest.mark.parametrize("kind", ["late", "truncate", "garbage"])
def test_so_too_on_a_serial_line_where_reopening_does_not_stop_a_late_reply(make_lab, kind):
    side_by_side(make_lab, partial(spoil_one_reading, kind=kind, serial=True, clock=WallClock()), SERIAL)


def hold_replies(responder):
    """Replies wait while the event is clear. Each then takes a moment, as on a slow line."""
    answer, flowing = responder.answer, threading.Event()

    def slowly(message):
        reply = answer(message)
        flowing.wait(PATIENT_S)
        time.sleep(0.02)
        return reply

    responder.answer = slowly
    flowing.set()
    return flowing


def time_out(instrument, action):
    instrument._link.timeout_s = 0.05
    with pytest.raises(LinkError, match="no answer"):
        action()
    instrument._link.timeout_s = PATIENT_S


@needs_terminal
@pytest.mark.slow
def test_a_position_that_comes_late_on_a_serial_line_answers_no_later_query(make_lab):
    side_by_side(make_lab, read_past_late_positions, list(product(SERIAL_ROTATORS, [False, True])))


def read_past_late_positions(lab, driver, reconnect):
    rotator = lab.open(driver, serial=True, clock=WallClock())
    flowing = hold_replies(lab.responders["rotator"])
    flowing.clear()
    for _ in range(2):
        time_out(rotator, rotator.position_deg)
    threading.Timer(0.2, flowing.set).start()
    if reconnect:
        rotator.close()
        rotator = lab.connect(driver, clock=WallClock())
    for angle_deg in (100, 200, 300):
        lab.model.axis().move_to(angle_deg)
        assert rotator.position_deg() == angle_deg


@needs_terminal
def test_an_identity_that_comes_late_on_a_serial_line_answers_no_later_query(lab):
    generator = lab.open("rs-smt", serial=True, clock=WallClock())
    flowing = hold_replies(lab.responders["generator"])
    flowing.clear()
    for _ in range(2):
        time_out(generator, lambda: generator.configure(Carrier(1e8, 0)))
    threading.Timer(0.2, flowing.set).start()
    assert generator.configure(Carrier(2e8, 0)) == Carrier(2e8, 0)


@pytest.mark.parametrize("driver", [name for name in names("rotator") if name != "manual"])
def test_after_a_fault_a_stop_waits_for_no_reply(make_lab, driver):
    lab = make_lab(clock=SteppedClock())
    rotator = lab.open(driver)
    rotator.start_move(100)
    rotator.position_deg()
    responder, stopped = lab.responders["rotator"], threading.Event()
    answer = responder.answer

    def mute(message):
        answer(message)
        if not lab.model.axis().is_moving():
            stopped.set()
        return b""

    responder.answer = mute
    time_out(rotator, rotator.position_deg)
    assert not stopped.is_set()
    time_out(rotator, rotator.stop)
    assert stopped.wait(PATIENT_S)


@pytest.mark.parametrize("delay_s", [0.001, 0.5, 3.0])
@pytest.mark.parametrize(("driver", "role"), ALL)
def test_a_lagging_flag_gives_a_correct_reading(make_lab, driver, role, delay_s):
    lab = make_lab(clock=SteppedClock())
    if role == "rotator":
        # Before connecting, because GRBL's driver reads the speed then.
        lab.model.axis().speed_deg_per_s = 200
    _, error_of = reader(lab, driver, role)
    lab.bench.inject(role, "lag", after=1, times=2, delay_s=delay_s)
    assert [abs(error_of(step)) < 0.05 for step in range(3)] == [True] * 3


def test_a_late_reply_within_the_timeout_is_waited_for(lab):
    _, error_of = reader(lab, "keysight-pna", "vna")
    lab.bench.inject("vna", "late", delay_s=0.1)
    started_s = time.monotonic()
    assert abs(error_of(0)) < 0.05
    assert time.monotonic() - started_s >= 0.1


@pytest.mark.parametrize("driver", [name for name in names("rotator") if name != "manual"])
def test_a_stalled_rotator_is_stopped_and_named(lab, driver):
    positioner = Positioner(lab.open(driver), stall_s=0.3, clock=lab.clock)
    lab.bench.inject("rotator", "stall", after=1)
    positioner.move_to(10)
    with pytest.raises(InstrumentError, match=r"stalled at 20° on its way to 30° .* was stopped"):
        positioner.move_to(30)
    assert lab.model.axis().target_deg == 20
    assert positioner.move_to(30) == 30


def test_a_failed_sweep_leaves_no_old_trace_to_read(lab):
    vna, error_of = reader(lab, "nanovna", "vna")
    error_of(0)
    lab.bench.inject("vna", "drop")
    with pytest.raises(LinkError):
        vna.sweep()
    with pytest.raises(SettingError, match="no sweep has ended"):
        vna.read_traces()


def test_faults_strike_after_and_as_often_as_asked(lab):
    _, error_of = reader(lab, "keysight-x", "analyser")
    lab.bench.inject("analyser", "drop", after=2, times=2)
    failed = []
    for attempt in range(6):
        try:
            error_of(0)
        except LinkError:
            failed.append(attempt)
    assert failed == [2, 3]


@pytest.mark.parametrize(
    ("name", "kind", "options", "message"),
    [
        ("vna", "fire", {}, "unknown fault"),
        ("vna", "stall", {}, "only a rotator"),
        ("rotator", "drop", {}, "not a simulated instrument"),
        ("vna", "late", {"delay_s": 1e9}, "a delay from"),
    ],
)
def test_a_senseless_fault_is_refused(lab, name, kind, options, message):
    lab.bench.add("keysight-pna")
    with pytest.raises(SettingError, match=message):
        lab.bench.inject(name, kind, **options)
