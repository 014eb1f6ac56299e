import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipelines.model.errors import InputError
from pipelines.model.units import UNITS, parse_quantity


@pytest.mark.parametrize(
    ("text", "kind", "expected"),
    [
        ("122,5 MHz", "frequency", 122.5e6),
        ("2.4ghz", "frequency", 2.4e9),
        ("0,125\u00a0GHz", "frequency", 125e6),
        ("110 dBµV", "power", 3.01),
        ("110 dBμV", "power", 3.01),
        ("110 dB(uV)", "power", 3.01),
        ("1 W", "power", 30),
        ("1 mW", "power", 0),
        ("1 MW", "power", 90),
        ("−3 dBm", "power", -3),
        ("0 dBd", "gain", 2.15),
        ("10 ft", "length", 3.048),
        ("15 °", "angle", 15),
        ("15º", "angle", 15),
        ("75 Ω", "impedance", 75),
        ("56 MS/m", "conductivity", 56e6),
    ],
)
def test_spellings(text, kind, expected):
    assert parse_quantity(text, kind) == pytest.approx(expected, abs=0.001)


def test_one_length_is_one_float_in_any_unit():
    assert parse_quantity("41 cm", "length") == parse_quantity("410 mm", "length") == 0.41


@pytest.mark.parametrize(
    ("text", "kind", "cause"),
    [
        (3, "length", "has no unit"),
        ("3 dB", "gain", "not a unit of gain"),
        ("1,296 MHz", "frequency", "decimals or thousands"),
        ("1.296,5 MHz", "frequency", "not a unit"),
        ("1 mw", "power", "not a unit"),
        ("0 W", "power", "above zero"),
        ("nan m", "length", "number"),
        ("1e999 m", "length", "too large"),
        ("1e308 GHz", "frequency", "too large"),
        ("0 dBm;OUTP ON", "power", "not a unit"),
    ],
)
def test_doubtful_values_are_refused(text, kind, cause):
    with pytest.raises(InputError, match=f"--flag: .*{cause}"):
        parse_quantity(text, kind, "--flag")


@given(st.sampled_from(UNITS), st.floats(1e-3, 1e3))
def test_every_unit_round_trips(unit, value):
    assert unit.from_inside(parse_quantity(f"{value!r} {unit.name}", unit.kind)) == pytest.approx(value)
