"""Remakes the README's picture."""

from dataclasses import replace

import labctl
from tests.conftest import FIXTURES, ROOT

if __name__ == "__main__":
    measured = labctl.read(FIXTURES / "lpda-airband-measured.csv").assign_attrs(source="measured")
    model = labctl.read(FIXTURES / "lpda-airband.out").assign_attrs(source="NEC-2 model")
    result = labctl.compare(measured, model, rotate="180 deg")
    labctl.plot(replace(result, charts=result.charts[:3]), ROOT / "docs/pictures/lpda.png", force=True)
