import pytest

from pipelines.files.toml import parse_toml
from pipelines.files.uncertainty_table import UncertaintyTable
from pipelines.model.errors import InputError


@pytest.mark.parametrize(
    ("text", "value", "distribution"),
    [
        ('"2 cm"', 0.02, "normal"),
        ('"±2cm"', 0.02, "normal"),
        ('"2,5 cm, Rectangular"', 0.025, "rectangular"),
        ('{ value = "2 cm", distribution = "u-shaped" }', 0.02, "u-shaped"),
    ],
)
def test_a_term_is_text_or_a_table(text, value, distribution):
    table = parse_toml(f"distance = {text}", UncertaintyTable, "bench.toml")
    assert table.terms() == {"distance": {"value": value, "distribution": distribution}}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("level = 0.5", "level: '0.5' has no unit"),
        ('level = "-0.5 dB"', "level: .*greater than or equal to 0"),
        ('level = "0.5 dB uniform"', "level: .*'rectangular'"),
        ('distance = "1 dB"', "not a unit of length"),
        ('levle = "1 dB"', "did you mean 'level'"),
    ],
)
def test_a_wrong_term_is_named(line, message):
    with pytest.raises(InputError, match=message):
        parse_toml(line, UncertaintyTable, "bench.toml")
