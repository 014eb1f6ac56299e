"""What the LibreVNA's GUI program does differently."""

import pytest

from instruments import SettingError, Sweep
from instruments.simulated.range.propagation import Link
from instruments.simulated.vna.librevna import Trace
from tests.instruments.vna.test_contract import S11, measure


def test_overload_is_flagged(make_lab):
    vna = make_lab(link=Link(tx_gain_dbi=30)).open("librevna")
    vna.configure(Sweep(1e8, 2e8, 11, ("S21",)))
    vna.sweep()
    assert vna.read_traces().overload


def test_too_many_points_are_refused_with_the_most(lab):
    with pytest.raises(SettingError, match="the nearest that it accepts is 4501"):
        lab.open("librevna").configure(Sweep(1e8, 2e8, 5000))


def test_each_average_is_a_sweep_of_its_own(lab):
    vna = lab.open("librevna")
    vna.configure(Sweep(1e8, 2e8, 11, bandwidth_hz=100, averages=16))
    vna.sweep()
    assert len(lab.model.sweeps) == 16


@pytest.mark.parametrize(
    "traces",
    [{}, {"S11": Trace(paused=True)}, {"S11": Trace("S22")}, {"LABCTL_S11": Trace(processing=0.5)}],
    ids=["none", "paused", "misnamed", "with maths"],
)
def test_the_traces_that_were_left_do_not_matter(lab, traces):
    vna = lab.open("librevna")
    lab.responders["vna"].traces = traces
    vna.configure(Sweep(1e8, 2e8, 11))
    assert measure(vna)["S11"] == pytest.approx(S11, abs=1e-4)


def test_a_trusted_panel_keeps_its_de_embedding_but_not_its_pause(lab):
    vna = lab.open("librevna")
    lab.responders["vna"].traces["S11"] = Trace(paused=True, processing=1j)
    vna.configure(Sweep(1e8, 2e8, 11, trust_panel=True))
    assert measure(vna)["S11"] == pytest.approx(1j * S11, abs=1e-4)


def test_rf_off_ends_the_generator_mode(lab):
    vna, responder = lab.open("librevna"), lab.responders["vna"]
    responder.mode.set("GEN")
    vna.set_rf(False)
    assert (responder.mode.value, responder.channel.power_dbm.value) == ("VNA", -10)
