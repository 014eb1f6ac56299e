"""Networks and DataFrames, in and out."""

import numpy as np
import pandas as pd
import pytest
import skrf
from skrf.networkSet import NetworkSet

import labctl
from tests.conftest import FIXTURES

MEASURED = FIXTURES / "lpda-airband-measured.csv"
FREQUENCY = skrf.Frequency(100, 200, 11, "MHz")


def load(impedance_ohm, z0=50, **keywords):
    """A Network of one impedance at all frequencies."""
    return skrf.Network(frequency=FREQUENCY, z=np.full((11, 1, 1), impedance_ohm, complex), z0=z0, **keywords)


def codes(result):
    return [caveat.code for caveat in result.caveats]


@pytest.mark.parametrize("z0, vswr", [(50, 3), (75, 2), (30 + 20j, 3), (np.linspace(40, 90, 11), 3)])
def test_a_network_keeps_its_impedance(z0, vswr):
    result = labctl.match(load(150, z0), ideal=True)
    point = result["points"][3]
    assert (point["frequency_hz"], point["resistance_ohm"], point["vswr"]) == pytest.approx(
        (130e6, 150, vswr)
    )
    assert ("renormalised" in codes(result)) == (type(z0) is not int)


def test_a_network_comes_back_as_it_went():
    draw = np.random.default_rng(1)
    s = draw.normal(size=(11, 3, 3)) + 1j * draw.normal(size=(11, 3, 3))
    network = skrf.Network(frequency=FREQUENCY, s=s / 5, z0=[50, 75, 100])
    data = labctl.read(network)
    np.testing.assert_array_equal(data.s21, network.s[:, 1, 0])
    back = labctl.to_network(data)
    for name in ("f", "s", "z0"):
        np.testing.assert_array_equal(getattr(back, name), getattr(network, name))


def test_networks_serve_wherever_a_file_does(tmp_path):
    files = [FIXTURES / "gain" / f"{pair}.s2p" for pair in ("a-b", "a-c", "b-c")]
    networks = list(map(labctl.to_network, files))
    found = labctl.gain(*networks, distance=3, output=tmp_path / "gain.h5")
    assert found["points"] == labctl.gain(*files, distance="3 m")["points"]
    assert labctl.export(networks[0], tmp_path / "a.csv")["format"] == "csv"
    whip = labctl.to_network(FIXTURES / "match/whip.s1p")
    assert "match" in labctl.report(whip, tmp_path / "page.html", against=whip)["sections"]


def test_several_networks_make_an_axis():
    named = [load(100, name="a"), load(150, name="b")]
    assert labctl.read(named).file.values.tolist() == ["a", "b"]
    turned = [load(150 + angle, params={"azimuth": angle}) for angle in (90, -90, 0)]
    assert labctl.read(NetworkSet(turned)).azimuth.values.tolist() == [0, 90, 270]
    grid = [load(60, params={"azimuth": a, "elevation": e}) for a in (0, 90, 180) for e in (0, 30)]
    assert labctl.read(grid).s11.shape == (2, 3, 11)
    with pytest.raises(labctl.InputError, match="another z0"):
        labctl.read([load(100), load(100, 75)])
    with pytest.raises(labctl.InputError, match="other frequencies"):
        labctl.read([load(100), load(100)[:5]])


def test_caveats_outlive_a_network(demo_folder):
    with pytest.warns(UserWarning, match="written as 0: S12, S22"):
        network = labctl.to_network(demo_folder / "run.h5", select={"azimuth": 0})
    result = labctl.match(network)
    assert result.simulated and "filler-written" in codes(result)


def test_what_is_no_sweep_is_no_network(demo_folder):
    with pytest.raises(labctl.InputError, match=r"pick one, as in select=.*azimuth"):
        labctl.to_network(demo_folder / "run.h5")
    with pytest.raises(labctl.InputError, match="no phase of s11"):
        labctl.to_network(abs(labctl.read(load(100))))
    with pytest.raises(labctl.InputError, match="no S-parameter"):
        labctl.to_network(MEASURED)


def test_a_dataframe_is_read_like_its_file():
    expected = labctl.pattern(MEASURED)["cuts"]
    tidy = labctl.to_dataframe(MEASURED)
    wide = tidy.pivot(index="azimuth_deg", columns="frequency_hz", values="level_dbm")
    wide = wide.rename(columns=lambda frequency_hz: f"{frequency_hz / 1e6} MHz (dBm)")
    indexed = tidy.set_index(["frequency_hz", "azimuth_deg"])
    for frame in (tidy, tidy.sample(frac=1, random_state=1), indexed, indexed.level_dbm, wide):
        assert labctl.pattern(frame)["cuts"] == expected
    untitled = pd.DataFrame(tidy.to_numpy())
    assert labctl.pattern(untitled, columns="frequency Hz, azimuth deg, level dBm")["cuts"] == expected
    assert "the values have no unit" in str(labctl.pattern(untitled))
    with pytest.raises(labctl.InputError, match="is empty"):
        labctl.pattern(tidy[:0])


def test_a_complex_column():
    frame = pd.DataFrame({"Frequency (MHz)": [145, 146], "S11": [0.5j, 1 / 3]})
    assert labctl.match(frame).table().vswr.tolist() == pytest.approx([3, 2])


def test_caveats_outlive_a_dataframe(demo_folder):
    gain = labctl.gain(demo_folder / "run.h5", distance=1, frequency=122.5e6)
    back = labctl.read(labctl.to_dataframe(gain.data))
    assert gain.data.attrs["caveats"] and back.attrs["caveats"] == gain.data.attrs["caveats"]
    assert back.attrs["simulated"]
    np.testing.assert_allclose(back.gain, gain.data.gain)


def test_a_cable_and_a_known_gain_may_be_data_too(tmp_path):
    cable = skrf.Network(frequency=FREQUENCY, s=np.tile([[0, 0.1], [0.1, 0]], (11, 1, 1)))
    known = pd.DataFrame({"frequency (MHz)": [100, 200], "gain (dBi)": [3.0, 3.0]})
    facts = {"distance": 3, "tx_power": "0 dBm", "rx_loss": "0 dB"}
    found = labctl.gain(MEASURED, tx_loss=cable, tx_gain=known, output=tmp_path / "gain.h5", **facts)
    expected = labctl.gain(MEASURED, tx_loss="20 dB", tx_gain="3 dBi", **facts)
    np.testing.assert_allclose(found.table().gain_dbi, expected.table().gain_dbi)
    with pytest.raises(labctl.InputError, match="a file is needed here"):
        labctl.import_files(known, tmp_path / "known.h5")
