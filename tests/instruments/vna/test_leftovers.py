"""What a previous user left on a bench VNA, one setting at a time."""

from dataclasses import replace

import numpy as np
import pytest

from instruments import SettingError, Sweep
from instruments.protocols.leftovers import set_to
from instruments.registry import find_driver, load
from instruments.simulated.vna.parts.bench_vna import BenchVna
from tests.instruments.conftest import names
from tests.instruments.vna.untidy_starts import is_right

BENCH_VNAS = [name for name in names("vna") if issubclass(load(find_driver(name, "vna").responder), BenchVna)]
SWEEP = Sweep(1e8, 2e8, 101, ("S11", "S21"), power_dbm=-20)


def tell(responder, message):
    """As from the front panel."""
    with responder.lock:
        reply = responder.answer(message.encode())
    assert not responder.errors
    return reply.decode().strip()


def measures_rightly(lab, vna, state):
    """The antenna is turned first, so that an old trace is wrong."""
    responder = lab.responders["vna"]
    lab.model.by_hand_deg["azimuth"] = 200.0 - lab.model.by_hand_deg["azimuth"]
    vna.sweep()
    values = vna.read_traces().values
    right = all(is_right(responder, state, name, trace) for name, trace in values.items())
    return right and responder.connector_dbm() == pytest.approx(-20)


@pytest.mark.parametrize("driver", BENCH_VNAS)
def test_each_leftover_does_harm_until_the_driver_clears_it_or_names_it(make_lab, driver):
    lab = make_lab(noise_dbm_per_hz=-170.0)
    vna = lab.open(driver, "vna")
    responder, state = lab.responders["vna"], vna.configure(SWEEP)
    for knob in responder.knobs:
        setting = responder.turn(knob)
        assert measures_rightly(lab, vna, state) == knob.formatted, knob.notation
        if knob.refusal:
            with pytest.raises(SettingError, match=f"{knob.refusal}.* trust_panel = true"):
                vna.configure(SWEEP)
            assert setting.value, "it may be a part of the user's calibration"
            setting.set("0")
        state = vna.configure(SWEEP)
        assert measures_rightly(lab, vna, state), knob.notation
    assert responder.rejected == []


def test_a_trusted_port_extension_acts_on_the_data(lab):
    vna = lab.open("keysight-pna")
    tell(lab.responders["vna"], "SENS:CORR:EXT ON")
    state = vna.configure(replace(SWEEP, trust_panel=True))
    vna.sweep()
    moved = (6 + 8j) / (106 + 8j) * np.exp(2j * np.pi * state.frequency_hz * 2e-9)
    assert vna.read_traces().values["S11"] == pytest.approx(moved, abs=1e-3)
    assert state.power_dbm == -20


def test_under_a_trusted_power_calibration_the_power_is_not_known_and_no_limit_can_hold(lab):
    vna = lab.open("keysight-pna")
    tell(lab.responders["vna"], "SOUR:POW1:CORR ON")
    assert vna.configure(replace(SWEEP, trust_panel=True)).power_dbm is None
    with pytest.raises(SettingError, match="max_power cannot be enforced"):
        lab.connect("keysight-pna", max_power_dbm=0).configure(replace(SWEEP, trust_panel=True))


@pytest.mark.parametrize(
    ("driver", "left"),
    [
        ("keysight-pna", "SOUR2:POW 5"),
        ("keysight-ena", "SOUR2:POW 5;:INIT2:CONT ON"),
        ("copper-mountain", "SOUR2:POW 5;:INIT2:CONT ON;:TRIG:SCOP ACT;:DISP:WIND2:ACT"),
        ("rs-znb", "SOUR2:POW 5"),
        ("hp-8753", "COUCOFF;DUACON"),
    ],
)
def test_another_channel_stops_transmitting(make_lab, driver, left):
    lab = make_lab(noise_dbm_per_hz=-170.0)
    vna, responder = lab.open(driver), lab.responders["vna"]
    tell(responder, left)
    assert responder.connector_dbm() >= 5
    assert measures_rightly(lab, vna, vna.configure(replace(SWEEP, parameters=("S21",))))


def test_an_ena_without_a_trigger_scope_has_its_other_channels_held(make_lab):
    lab = make_lab(noise_dbm_per_hz=-170.0)
    vna, responder = lab.open("keysight-ena"), lab.responders["vna"]
    responder.without_settings("TRIGger[:SEQuence]:SCOPe")
    tell(responder, "SOUR2:POW 5;:INIT2:CONT ON")
    assert measures_rightly(lab, vna, vna.configure(SWEEP))


@pytest.mark.parametrize(
    "left", ["SOUR:POW -35;:SOUR:POW1:OFFS 15,CPAD", "SOUR:POW 0;:SOUR:POW1:OFFS -20,CPAD"]
)
def test_clearing_a_power_offset_never_raises_the_power_on_the_way(lab, left):
    vna, responder, seen_dbm = lab.open("rs-znb"), lab.responders["vna"], []
    tell(responder, left)
    answer = responder.answer
    responder.answer = lambda message: (answer(message), seen_dbm.append(responder.connector_dbm()))[0]
    vna.configure(SWEEP)
    assert max(seen_dbm) == seen_dbm[-1] == pytest.approx(-20)


def test_rf_goes_off_while_a_pna_still_waits_for_the_previous_users_trigger(lab):
    vna, responder = lab.open("keysight-pna"), lab.responders["vna"]
    responder.awaits_trigger = True
    assert vna.set_rf(False) and not responder.rf_on


def test_a_znb_averages_complex_values_so_that_a_null_stays_deep(make_lab):
    """A mean of 25 complex readings has a fifth of the noise. A mean of magnitudes has all of it."""
    lab = make_lab(noise_dbm_per_hz=-100.0, connected="load")
    vna = lab.open("rs-znb")

    def floor(averages, then=""):
        vna.configure(Sweep(1e8, 2e8, 401, ("S21",), averages=averages))
        tell(lab.responders["vna"], then)
        vna.sweep()
        return np.mean(abs(vna.read_traces().values["S21"]))

    assert floor(25) / floor(1) == pytest.approx(0.2, rel=0.15)
    assert floor(25, "SENS:AVER:MODE AUTO") / floor(1) == pytest.approx(1, rel=0.15)


@pytest.mark.parametrize(
    ("driver", "notation"),
    [("keysight-pna", "[SENSe%:]FOM[:STATe]"), ("keysight-ena", "CALCulate%:FSIMulator:STATe")],
)
def test_an_option_that_the_instrument_lacks_is_asked_for_once_and_is_no_fault(lab, driver, notation):
    vna, responder = lab.open(driver), lab.responders["vna"]
    responder.without_settings(notation)
    for _ in range(2):
        assert vna.configure(SWEEP).frequency_hz.size == 101
    assert len(responder.rejected) == 1


def test_a_setting_that_will_not_go_is_named(lab):
    vna, responder = lab.open("copper-mountain"), lab.responders["vna"]
    responder.on("CALCulate%[:SELected]:MATH:FUNCtion?", lambda _: "DIV")
    with pytest.raises(
        SettingError, match=r"its trace maths could not be reset .* would falsify the measurement"
    ):
        vna.configure(SWEEP)


@pytest.mark.parametrize(
    ("value", "reply", "tidy"),
    [
        ("0", "+0.00000000000E+000", True),
        ("0", "0.00 dB", True),
        ("0", "0.5", False),
        ("0", "3E-12", False),
        ("LIN", '"linear"', True),
        ("LIN", "LOG", False),
        ("0,CPAD", "0, CPADD", True),
        ("0,CPAD", "0,ONLY", False),
        ("0,CPAD", "-10,CPAD", False),
    ],
)
def test_a_harmless_value_is_known_however_it_is_written(value, reply, tidy):
    assert set_to("setting", "HEADER", value).is_tidy(reply) == tidy
