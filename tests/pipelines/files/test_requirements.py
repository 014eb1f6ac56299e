import pytest

from pipelines.files.requirements import MAX_BANDS, MAX_SECTORS, load_requirements
from pipelines.model.errors import InputError
from pipelines.model.requirements import Bound, Sector


@pytest.fixture
def load(tmp_path):
    def written(text):
        (tmp_path / "r.toml").write_text(text, encoding="utf-8")
        return load_requirements(tmp_path / "r.toml")

    return written


def test_limits_come_in_the_units_used_inside(load):
    wanted = load("""
        [uncertainty]
        deviation = "1 %"
        [[bands]]
        frequency = "0,55 GHz"
        min_gain = "3 dBd"
        max_vswr = "1,5 : 1"
        max_mean_deviation = "7 %"
        mask = [{start = "-30°", stop = "30°", min = "0 dBd", max = "-1 dB"}]
    """)
    (band,) = wanted.bands
    assert (wanted.name, wanted.uncertainty) == ("r.toml", {"deviation": 1})
    assert (band.name, band.span_hz) == ("550 MHz", (550e6, 550e6))
    assert band.bounds == [
        Bound("gain", 5.15, False),
        Bound("vswr", 1.5, True),
        Bound("mean_deviation", 7, True),
    ]
    assert band.mask == [Sector(-30, 30, 2.15, False, False), Sector(-30, 30, -1, True, True)]


def test_one_band_may_be_a_plain_table(load):
    assert load("[bands]\nmax_vswr = 2").bands[0].span_hz is None


def test_a_band_may_be_written_as_on_the_command_line(load):
    assert load('[bands]\nmax_vswr = 2\nfrequency = "863 MHz..870 MHz"').bands[0].span_hz == (863e6, 870e6)
    with pytest.raises(InputError, match="too many dots"):
        load('[bands]\nmax_vswr = 2\nfrequency = "863 MHz...870 MHz"')


SECTOR = '{start = "0 deg", stop = "9 deg", max = "-3 dB"},'


@pytest.mark.parametrize(
    ("band", "words"),
    [
        ("", "sets no limit"),
        ('min_gian = "5 dBi"', "did you mean 'min_gain'"),
        ("min_gain = 5", "min_gain: '5' has no unit"),
        ('min_gain = "5 dB"', "use dBi, dBd"),
        ('min_return_loss = "-10 dB"', "remove the minus sign"),
        ("max_vswr = 0.5", "max_vswr"),
        ("max_vswr = true", "must be a number"),
        ("max_vswr = nan", "max_vswr"),
        ('max_vswr = "2 dB"', "is not a VSWR"),
        ('max_vswr = 2\nstart = "1 MHz"', "start and stop"),
        ('max_vswr = 2\nstart = "2 MHz"\nstop = "1 MHz"', "start lies above stop"),
        ('min_beamwidth = "9 deg"\nmax_beamwidth = "8 deg"', "lies above max_beamwidth"),
        ('mask = [{start = "0 deg", stop = "9 deg"}]', "give max, min or both"),
        ('mask = [{start = "0 deg", stop = "9 deg", max = "20 dB"}]', 'write "-20 dB"'),
        pytest.param(f"mask = [{SECTOR * (MAX_SECTORS + 1)}]", "at most 720", id="sectors"),
        pytest.param("max_vswr = 2\n[[bands]]\n" * MAX_BANDS + "max_vswr = 2", "at most 200", id="bands"),
    ],
)
def test_a_limit_that_could_mislead_is_refused_with_its_place(load, band, words):
    with pytest.raises(InputError, match=r"r\.toml: bands") as error:
        load(f"[[bands]]\n{band}")
    assert words in str(error.value)


def test_a_file_without_bands_is_no_pass(load):
    with pytest.raises(InputError, match="'bands' is missing"):
        load('name = "empty"')
