"""Each quick form of a calculation gives what the plain one gives."""

import numpy as np
import pytest
from scipy import fft, ndimage

from pipelines.analysis.common.angles import peak_index
from pipelines.analysis.gain.sweep import near_echoes
from pipelines.analysis.gain.sweep.echoes import _quick_length, running_mean
from pipelines.analysis.gain.sweep.time_domain import Band
from pipelines.analysis.pattern.peak import _nearest
from pipelines.model.result import PlainRows, plain, rows_from_columns


@pytest.mark.parametrize("centre_s", [0.0, 10e-9, 199e-9])
def test_many_sweeps_are_gated_as_each_is_alone(centre_s):
    band = Band(np.linspace(1e9, 3e9, 401))
    traces = np.random.default_rng(0).normal(size=(100, 401, 2)) @ [1, 1j]
    traces[3, 7] = np.nan
    together, alone = np.empty_like(traces), np.empty_like(traces)
    band.gate(traces, 6e-9, centre_s, together)
    for row in range(len(traces)):
        band.gate(traces[row : row + 1], 6e-9, centre_s, alone[row : row + 1])
    assert np.isnan(together[3]).all()
    np.testing.assert_allclose(together, alone, atol=1e-5)


def test_lengths_and_running_means_are_those_of_scipy():
    assert all(_quick_length(least) == fft.next_fast_len(least) for least in [*range(1, 700), 400_003])
    values = np.random.default_rng(1).random(99)
    for reach in (0, 1, 20):
        assert running_mean(values, reach) == pytest.approx(ndimage.uniform_filter1d(values, 2 * reach + 1))


@pytest.mark.parametrize("waves", [3.0, 4.5, 9.0])
def test_a_weak_near_echo_does_not_pass_for_a_smooth_sweep(waves):
    x = np.linspace(0, 1, 401)

    def found(strength):
        trace = np.exp(x - 2 * x**2) * (1 + strength * np.exp(-2j * np.pi * waves * x))
        return near_echoes.near_echo(np.log(trace[1:] / trace[:-1]), np.ones(400, bool), np.abs(trace))

    assert abs(found(0.017)[1]) == pytest.approx(0.017, rel=0.1)
    assert found(0.001) is None


def test_the_peak_is_the_same_however_the_cuts_are_stored():
    rows_db = np.random.default_rng(2).normal(size=(50, 36))
    for stored in (rows_db, np.asfortranarray(rows_db)):
        assert peak_index(np.arange(0.0, 360, 10), stored).tolist() == rows_db.argmax(axis=1).tolist()


def test_the_nearest_sample_is_the_one_that_a_search_of_all_finds():
    random = np.random.default_rng(3)
    angle_deg, wanted_deg = np.sort(random.uniform(-180, 180, 12)), random.uniform(-360, 720, 100)
    rows_db = np.where(random.random((100, 12)) < 0.3, np.nan, 0)
    nearness = np.cos(np.radians(angle_deg - wanted_deg[:, None])) + rows_db
    assert _nearest(angle_deg, rows_db, wanted_deg).tolist() == np.nanargmax(nearness, axis=1).tolist()


def test_a_table_made_plain_by_columns_is_the_one_made_plain_by_cells():
    columns = {
        "level_db": np.array([1.5, np.nan, -np.inf]),
        "single": np.array([0.5, 2, np.inf], np.float32),
        "count": np.arange(3),
        "flag": np.array([True, False, True]),
        "name": np.array(["a", "b", "c"]),
        "mixed": np.array([None, np.nan, np.float64(2)], object),
    }
    assert repr(plain(PlainRows(columns, columns))) == repr(plain(2 * rows_from_columns(**columns)))
