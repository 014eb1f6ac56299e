"""From the simulated bench through a run file to a gain. Its dipole has 2.15 dBi, the lopsided one 8."""

import pytest

import labctl

BENCH = """
[instruments]
vna = { driver = "keysight-pna", resource = "simulated" }
generator = { driver = "rs-smb", resource = "simulated" }
analyser = { driver = "keysight-x", resource = "simulated" }
rotator = { driver = "rotctld", resource = "simulated" }
[range]
distance = "3 m"
tx_gain = "5 dBi"
tx_loss = "2 dB"
rx_loss = "1 dB"
reference_gain = "2.15 dBi"
[uncertainty]
tx_gain = "0.3 dB"
reference_gain = "0.3 dB"
tx_loss = "0.1 dB"
rx_loss = "0.1 dB"
level = "0.1 dB rectangular"
distance = "1 cm rectangular"
reflections = "0.1 dB u-shaped"
[simulation]
antenna = "lopsided"
antennas = { A = "lopsided", B = "dipole", C = "dipole" }
"""
PLAN = """
source = { power = "0 dBm" }
azimuth = { values = ["0 deg", "40 deg", "80 deg"] }
"""
TWO_FREQUENCIES = 'frequency = { values = ["1 GHz", "2 GHz"] }\n'
VNA = 'measure = ["S11", "S21"]\n'


@pytest.fixture
def run(tmp_path):
    def measure(plan, simulation=""):
        (tmp_path / "plan.toml").write_text(PLAN + plan, encoding="utf-8")
        (tmp_path / "bench.toml").write_text(BENCH + simulation, encoding="utf-8")
        labctl.run(
            tmp_path / "plan.toml", bench=tmp_path / "bench.toml", output=tmp_path / "run.h5", simulate=True
        )
        return tmp_path / "run.h5"

    return measure


def test_a_vna_run_with_repeats_has_a_whole_budget(run):
    result = labctl.gain(run(VNA + TWO_FREQUENCIES + "repeats = 3"))
    sources = {row["term"]: row["source"] for row in result["budget"]}
    assert [sources[term] for term in ("noise", "drift", "mismatch")] == [
        "3 repeats",
        "end less start",
        "S11",
    ]
    assert result.simulated
    for row in result["points"]:
        assert (row["gain_dbi"], row["azimuth_deg"]) == (pytest.approx(8, abs=0.01), 40)
        assert 0.35 < row["uncertainty_db"] < 0.45


def test_a_level_run_lacks_only_the_mismatch(run):
    result = labctl.gain(run('measure = ["level"]\n' + TWO_FREQUENCIES))
    assert [row["gain_dbi"] for row in result["points"]] == pytest.approx([8, 8], abs=0.05)
    assert result["missing_terms"] == ["mismatch"]


@pytest.mark.parametrize(
    ("series", "expected_dbi"),
    [
        ('name = "pair", values = ["A-B", "A-C", "B-C"]', {"A": 8, "B": 2.15, "C": 2.15}),
        ('name = "antenna", values = ["reference", "A"]', {"A": 8}),
    ],
)
def test_a_series_names_its_method(run, tmp_path, series, expected_dbi):
    result = labctl.gain(
        run(VNA + TWO_FREQUENCIES + f"drift = true\nseries = [{{ {series} }}]"), output=tmp_path / "gain.h5"
    )
    assert {row["antenna"]: row["gain_dbi"] for row in result["points"]} == pytest.approx(
        expected_dbi, abs=0.01
    )
    assert result["uncertainty_complete"]
    again = labctl.gain(tmp_path / "gain.h5")
    assert (again["points"][0]["gain_dbi"], again.simulated) == (pytest.approx(8, abs=0.01), True)


def test_an_echo_is_gated_out_of_a_run(run):
    sweep = 'frequency = { start = "1 GHz", stop = "3 GHz", points = 201 }'
    path = run(VNA + sweep, 'echoes = [{ level = "-10.46 dB", delay = "15 ns" }]\ntx_delay = "12 ns"')
    points = labctl.gain(path, gate="6 ns")["points"][20:-20]
    assert [row["gain_dbi"] for row in points] == pytest.approx([8] * 161, abs=0.05)
