"""The gain methods. Each is a weighted sum of transmissions, plus at most one gain that is known."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import xarray as xr

from pipelines.analysis.common.further_axes import spread
from pipelines.analysis.common.through import as_stated, beyond_plane
from pipelines.analysis.gain.antenna_match import cable_before_s11, moved_to_connector
from pipelines.analysis.gain.kept_reference import has_kept_reference, kept_reference, on_one_path
from pipelines.analysis.gain.setup import METHODS, GainSetup
from pipelines.analysis.gain.transmission import (
    Summand,
    Transmission,
    known_curves,
    measured_quantity,
    on_frequencies_of,
)
from pipelines.model.dataset import name_of
from pipelines.model.errors import InputError, suggest
from pipelines.model.option_names import option

REFERENCE_LABEL = "reference"

_LINK = ("distance", "tx_power", "tx_loss", "rx_loss")
_ALSO_TAKES = {"friis": ("tx_gain",), "substitution": ("reference_gain", "reference_distance")}
_PARTNERS = {"three-antenna": 2, "substitution": 1}
_EXAMPLES = {"distance": "3 m", "tx_power": "0 dBm", "tx_gain": "2.15 dBi", "reference_gain": "10 dBi"}


@dataclass(frozen=True, eq=False)
class Equation:
    """One antenna's realised gain. ``turned`` is the transmission in which it stood on the rotator."""

    parts: Sequence[tuple[float, Transmission]]
    turned: Transmission | None
    known_gain: Summand | None = None
    place: Mapping[str, str] = field(default_factory=dict)

    def summands(self) -> list[Summand]:
        lines = [
            replace(line, name=", ".join(filter(None, (line.name, part.label))), factor=weight * line.factor)
            for weight, part in self.parts
            for line in part.summands()
        ]
        return [*lines, *([self.known_gain] if self.known_gain else [])]

    @cached_property
    def gain_dbi(self) -> xr.DataArray:
        lines = self.summands()
        widest = max((line.values for line in lines), key=lambda values: values.ndim)
        if not all(set(line.values.dims) <= set(widest.dims) for line in lines):
            widest = xr.broadcast(*(line.values for line in lines))[0]
        with np.errstate(invalid="ignore"):
            total = np.sum([line.factor * spread(line.values, widest) for line in lines], axis=0)
        # drop_attrs would do the same, but takes ten times as long.
        gain_dbi = widest.copy(deep=False, data=total).transpose(..., "frequency")
        for each in (gain_dbi, *gain_dbi.coords.variables.values()):
            each.attrs = {}
        return gain_dbi


def method_of(data: xr.Dataset, setup: GainSetup) -> str:
    if setup.method is not None:
        if setup.method not in METHODS:
            raise InputError(
                f"{option('method')}: unknown method '{setup.method}'; {suggest(setup.method, METHODS)}"
            )
        return setup.method
    if len(setup.partners) == 2 or (data.sizes.get("pair") == 3 and "tx_gain" not in setup.given):
        return "three-antenna"
    if setup.partners or has_reference(data) or "reference_gain" in setup.given:
        return "substitution"
    return "substitution" if has_kept_reference(data) and "tx_gain" not in setup.given else "friis"


def equations_of(data: xr.Dataset, setup: GainSetup) -> list[Equation]:
    method = method_of(data, setup)
    for name in sorted(setup.given.keys() - {*_LINK, *_ALSO_TAKES.get(method, ())}):
        raise InputError(
            f"{option(name)} is not used by the {method} method; leave it out or change {option('method')}"
        )
    if len(setup.partners) not in (0, _PARTNERS.get(method, 0)):
        raise InputError(
            f"the {method} method cannot use {1 + len(setup.partners)} files; give one file, or one file and "
            f"{option('reference')}, or the three pairs A-B, A-C and B-C"
        )
    if method == "substitution":
        return [_substitution(data, setup)]
    if method == "three-antenna":
        return _three_antennas(data, setup)
    if method == "two-antenna":
        both = _transmission("", data, setup)
        return [Equation([(0.5, both)], both)]
    only = _transmission("", data, setup, "tx_gain")
    return [Equation([(1, only)], only, Summand("tx gain", "dBi", -1, only.link["tx_gain"]))]


def picked(equations: Sequence[Equation], antenna: str | None) -> list[int]:
    """The numbers of the equations for that one of the three antennas, or of all."""
    names = [equation.place.get("antenna", "") for equation in equations]
    numbers = [n for n, name in enumerate(names) if antenna is None or name.casefold() == antenna.casefold()]
    if not numbers:
        raise InputError(f"{option('select')}: no antenna '{antenna}'; there is {', '.join(names)}")
    return numbers


def _transmission(label: str, data: xr.Dataset, setup: GainSetup, *also: str) -> Transmission:
    needed = ["distance", *(["tx_power"] if measured_quantity(data) == "level" else []), *also]
    link = known_curves(data, setup.given, *_LINK, *also)
    _require(data, link, needed)
    return _with_s11_at_connector(label, data, link, setup)


def _with_s11_at_connector(
    label: str, data: xr.Dataset, link: Mapping[str, xr.DataArray], setup: GainSetup
) -> Transmission:
    cable_db = cable_before_s11(data, setup.given)
    return Transmission(label, moved_to_connector(data, cable_db), link, cable_db)


def _require(data: xr.Dataset, known: Mapping[str, xr.DataArray], names: Sequence[str]) -> None:
    if missing := [name for name in names if name not in known]:
        flags = " ".join(option(name, _EXAMPLES[name]) for name in missing)
        raise InputError(
            f"{name_of(data)} does not record {', '.join(missing)}, which gain needs; "
            f"give {'them' if len(missing) > 1 else 'it'}, as in {flags}"
        )


def has_reference(data: xr.Dataset) -> bool:
    return data.sizes.get("antenna", 0) > 1 and REFERENCE_LABEL in data["antenna"].values.tolist()


def _substitution(data: xr.Dataset, setup: GainSetup) -> Equation:
    quantity = measured_quantity(data)
    if setup.partners:
        tested, reference = data, on_frequencies_of(data, setup.partners[0])
    elif has_reference(data):
        tested, reference = (
            data.drop_sel(antenna=REFERENCE_LABEL),
            data.sel(antenna=REFERENCE_LABEL, drop=True),
        )
    elif has_kept_reference(data):
        tested, reference = on_one_path(data), kept_reference(data)
    else:
        raise InputError(
            f"{name_of(data)}: substitution needs the reference antenna's sweep; give it with "
            f"{option('reference')}, or measure a series whose axis 'antenna' has the label "
            f"'{REFERENCE_LABEL}'"
        )
    if measured_quantity(reference) != quantity:
        raise InputError(
            f"{name_of(reference)} has no {quantity}; both antennas must be measured in the same way"
        )
    names = ("reference_gain", "reference_distance")
    known = known_curves(reference, {}, *names) | known_curves(tested, setup.given, *names)
    _require(data, known, ["reference_gain"])
    links = _substitution_links(tested, reference, setup, known.get("reference_distance"))
    parts = [
        (1.0, _with_s11_at_connector("", tested, links[0], setup)),
        (-1.0, _with_s11_at_connector(REFERENCE_LABEL, reference, links[1], setup)),
    ]
    return Equation(parts, parts[0][1], Summand("reference gain", "dBi", 1, known["reference_gain"]))


def _substitution_links(
    tested: xr.Dataset, reference: xr.Dataset, setup: GainSetup, reference_distance: xr.DataArray | None
) -> tuple[dict[str, xr.DataArray], dict[str, xr.DataArray]]:
    """A fact that is known for only one of the two holds for both, and cancels."""
    through, reference_through = tested.attrs.get("through"), reference.attrs.get("through")
    own = as_stated(known_curves(tested, {}, *_LINK), through)
    others = as_stated(known_curves(reference, {}, *_LINK), reference_through)
    overridden = [name for name in _LINK if name in setup.given]
    given = as_stated(known_curves(tested, setup.given, *overridden), through)
    link, reference_link = others | own | given, own | others | given
    if reference_distance is not None:
        _require(tested, link, ["distance"])
        reference_link["distance"] = reference_distance
    elif "distance" in others and not ("distance" in own and (own["distance"] == others["distance"]).all()):
        reference_link["distance"] = others["distance"]
    frequency_hz = tested["frequency"].values
    return (
        beyond_plane(link, through or reference_through, frequency_hz),
        beyond_plane(reference_link, reference_through or through, frequency_hz),
    )


def _three_antennas(data: xr.Dataset, setup: GainSetup) -> list[Equation]:
    if setup.partners:
        sweeps = [data, *(on_frequencies_of(data, partner) for partner in setup.partners)]
        labels = ["A-B", "A-C", "B-C"]
    else:
        labels = [str(label) for label in data["pair"].values] if "pair" in data.dims else []
        sweeps = [data.isel(pair=index, drop=True) for index in range(len(labels))]
    pairs = [[name.strip() for name in label.split("-")] for label in labels]
    antennas = list(dict.fromkeys(name for pair in pairs for name in pair))
    distinct = {frozenset(pair) for pair in pairs if len(set(pair)) == len(pair) == 2}
    if not len(antennas) == len(pairs) == len(distinct) == 3:
        raise InputError(
            f"{name_of(data)}: the three-antenna method needs the pairs A-B, A-C and B-C, as three files "
            f"or as the labels of the axis 'pair'{'; it has ' + ', '.join(labels) if labels else ''}"
        )
    parts = [_transmission(label, sweep, setup) for label, sweep in zip(labels, sweeps, strict=True)]
    return [
        Equation(
            [(0.5 if antenna in pair else -0.5, part) for pair, part in zip(pairs, parts, strict=True)],
            next((part for pair, part in zip(pairs, parts, strict=True) if pair[0] == antenna), None),
            place={"antenna": antenna},
        )
        for antenna in antennas
    ]
