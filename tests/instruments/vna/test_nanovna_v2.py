"""What the NanoVNA V2 and the LiteVNA do differently."""

import time

import numpy as np
import pytest

from instruments import LinkError, SettingError, Sweep, guards
from tests.instruments.conftest import PATIENT_S, friis_db
from tests.instruments.vna.test_contract import measure

# The simulated range's transmission tracking.
TRACKING_DB = 20 * np.log10(0.7)


def open_version(lab, *version):
    lab.resource = lab.bench.add("nanovna-v2")
    lab.responders["vna"].set_version(*version)
    return lab.connect("nanovna-v2")


@pytest.mark.parametrize(
    ("version", "top"), [((2, 1, 3), 3), ((3, 1, 3), 3), ((4, 1, 3), 4.4), ((2, 2, 2), 6.3)]
)
def test_each_model_ends_at_its_own_frequency(lab, version, top):
    with pytest.raises(SettingError, match=f"the nearest that it accepts is {top} GHz"):
        open_version(lab, *version).configure(Sweep(1e9, top * 1e9 + 1e6, 101))


def test_the_bad_first_point_of_old_firmware_is_measured_again(lab):
    vna = open_version(lab, 2, 1, 1)
    state = vna.configure(Sweep(1e8, 2e8, 11, ("S21",)))
    s21_db = 20 * np.log10(abs(measure(vna)["S21"]))
    assert s21_db == pytest.approx(friis_db(state.frequency_hz) + TRACKING_DB, abs=0.02)


def test_frequencies_above_140_mhz_are_told_as_the_synthesiser_rounds_them(lab):
    vna = lab.open("nanovna-v2")
    assert vna.configure(Sweep(139.975e6, 140.025e6, 3)).frequency_hz.tolist() == [139.975e6, 140e6, 140.02e6]
    fine = vna.configure(Sweep(433e6, 433.5e6, 101))
    assert (fine.frequency_hz[1], fine.rounding_hz) == (433.005e6, 10e3)


def test_a_changed_byte_is_caught_by_the_checksum(lab):
    vna, responder = lab.open("nanovna-v2"), lab.responders["vna"]
    vna.configure(Sweep(1e8, 2e8, 11))
    answer = responder.answer

    def spoiled(message):
        reply = bytearray(answer(message))
        if message[0] == 0x18:
            reply[11] ^= 0x04
        return bytes(reply)

    responder.answer = spoiled
    with pytest.raises(LinkError, match="checksum"):
        vna.sweep()


def test_firmware_without_checksums_is_read(lab):
    vna = lab.open("nanovna-v2")
    lab.responders["vna"].has_checksums = False
    vna.configure(Sweep(1e8, 2e8, 1001))
    assert np.isfinite(measure(vna)["S11"]).all()


def test_closing_gives_the_screen_back(lab):
    with lab.open("nanovna-v2") as vna:
        vna.configure(Sweep(1e8, 2e8, 3))
        vna.sweep()
        assert lab.responders["vna"].in_usb_mode
    deadline_s = time.monotonic() + PATIENT_S
    while lab.responders["vna"].in_usb_mode:
        assert time.monotonic() < deadline_s
        time.sleep(0.001)


def test_the_mode_for_firmware_updates_is_named(lab):
    with pytest.raises(SettingError, match="firmware updates"):
        open_version(lab, 0, 0xFF, 0)


def test_absurd_points_are_refused_before_anything_is_sent(lab):
    with pytest.raises(SettingError, match="points must be a whole number"):
        lab.open("nanovna-v2").configure(Sweep(1e8, 2e8, guards.MAX_POINTS + 1))
