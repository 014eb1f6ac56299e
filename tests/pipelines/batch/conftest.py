import shutil
from pathlib import Path

import pytest

from tests.conftest import FIXTURES

RANGE = """[range]
distance = "3 m"
tx_power = "110 dBuV"
tx_gain = "2.15 dBi"
tx_loss = "12.5 dB"
rx_loss = "2.45 dB"
"""


@pytest.fixture
def archive(tmp_path, monkeypatch):
    """The working folder, with a recipe and the published LPDA as a.csv, b.csv and c.csv."""
    monkeypatch.chdir(tmp_path)
    Path("recipe.toml").write_text(RANGE)
    return [Path(shutil.copy(FIXTURES / "lpda-airband-measured.csv", f"{name}.csv")) for name in "abc"]
