"""The array editor: from a dragged element to the new pattern, as the server sends it to the browser."""

import itertools
import json

from labctl.ui.array.draft import Draft
from labctl.ui.array.layout import SHORTHANDS, Scale, listed
from labctl.ui.array.pattern import chart_of
from labctl.ui.array.prediction import predict
from labctl.ui.plotly import figure_of
from pipelines.files.kept_reads import KeptReads
from tests.benchmarks.harness import Ratio, best_time_s
from tests.conftest import FIXTURES

LIMIT_S = 0.3
GRID = {"rows": 8, "columns": 8, "spacing": "0.6 λ"}
MAST = {"bays": 16, "faces": 4, "radius": "0.55 λ", "spacing": "1 λ"}
MEASURED = {"file": str(FIXTURES / "arrays/nec/lopsided/element-sphere.csv")}


def _drag(name, pattern, key, layout):
    draft, reads, steps = Draft(), KeptReads(), itertools.count(1)
    with draft.changing() as toml:
        toml.put({("frequency",): "434 MHz", ("pattern",): pattern})
        toml.replace(["elements", *SHORTHANDS], "elements", listed(toml.table, key, layout))
        toml.append("mask", {"start": "150 deg", "stop": "210 deg", "max": "-10 dB"})
    scale = Scale.of(draft.table, "λ", 1)

    def step():
        keys = scale.keys_for({}, {"x": 0.05 * next(steps), "y": 0.3})
        with draft.changing() as toml:
            toml.put({("elements", 9, key): value for key, value in keys.items()})
        places = [scale.place(row) for row in draft.table["elements"]]
        json.dumps([places, figure_of(chart_of(predict(draft.description(), reads).result, horizontal=True))])

    return Ratio(f"array editor: a drag, {name}", best_time_s(step, 8), LIMIT_S, "s", "limit", at_most=1)


def measure():
    return [
        _drag("8 × 8 dipoles", {"model": "dipole"}, "grid", GRID),
        _drag("8 × 8 measured spheres", MEASURED, "grid", GRID),
        _drag("mast of 16 × 4 panels", {"model": "panel", "gain": "8 dBi"}, "mast", MAST),
    ]
