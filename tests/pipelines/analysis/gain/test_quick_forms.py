"""Each quick form of a calculation gives what the plain one gives."""

import numpy as np
import pytest
from scipy import fft, ndimage

from pipelines.analysis.gain.sweep.echoes import _quick_length, running_mean
from pipelines.analysis.gain.sweep.time_domain import Band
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
