"""Making two data sets alike before they are compared: one kind of gain, one polarisation."""

from dataclasses import replace

import numpy as np
import xarray as xr

from pipelines.analysis.compare.caveats import (
    DIFFERENCE_FIGURES,
    PATTERN_FIGURES,
    CaveatLog,
)
from pipelines.analysis.gain.realised_and_ieee import KIND_NAMES, to_kind
from pipelines.analysis.pattern.cut.planes import CutChoice
from pipelines.analysis.pattern.polarisation.levels import (
    components_of,
    labels_of,
    levels_of,
    pattern_variable,
)
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import name_of
from pipelines.model.errors import InputError
from pipelines.model.option_names import option

# A weaker linear component within this of the total moves a comparison by more than 0.4 dB.
MIXED_POLARISATION_DB = 10.0


def with_same_gain_kind(
    measured: xr.Dataset, other: xr.Dataset, log: CaveatLog
) -> tuple[xr.Dataset, xr.Dataset, str | None]:
    """And the kind that both then hold; None, with a warning, if they cannot be made alike."""
    both = [measured, other]
    kinds = [data.attrs.get("gain_kind") for data in both]
    if not all({"gain", "gain_vertical"} & set(data.data_vars) for data in both):
        return measured, other, None
    if kinds[0] == kinds[1] and kinds[0]:
        return measured, other, kinds[0]
    for side in (1, 0):
        kind = str(kinds[1 - side])
        try:
            both[side] = to_kind(both[side], kind)
        except InputError:
            continue
        log.assumptions.append(f"{name_of(both[side])} is converted to {KIND_NAMES[kind]} with its own S11")
        return both[0], both[1], kind
    held = [KIND_NAMES.get(str(kind), "gain of unstated kind") for kind in kinds]
    log.caveats.append(
        Caveat(
            "gain-kinds-differ",
            f"{name_of(measured)} contains {held[0]} and {name_of(other)} contains {held[1]}; neither can "
            "be converted, so their difference may include mismatch and losses",
            DIFFERENCE_FIGURES,
        )
    )
    return measured, other, None


def with_same_polarisation(
    measured: xr.Dataset, other: xr.Dataset, choice: CutChoice, log: CaveatLog
) -> tuple[CutChoice, CutChoice]:
    """The polarisation asked for, or the only one that either holds."""
    both = measured, other
    variables = [pattern_variable(data) or ("gain" if "gain" in data else None) for data in both]
    if not (variables[0] and variables[1]):
        return choice, choice
    labels = [labels_of(data[name]) for data, name in zip(both, variables, strict=True)]
    known = [components_of(data, str(name)) for data, name in zip(both, variables, strict=True)]
    unstated = [each == {"total"} for each in known]
    wanted = (choice.polarisation or next((each[0] for each in labels if len(each) == 1), "")).lower()
    if not wanted:
        for side in (0, 1):
            if unstated[side] and _is_mixed(both[1 - side], str(variables[1 - side]), known[1 - side]):
                log.caveats.append(
                    Caveat(
                        "polarisation-unstated",
                        f"{name_of(both[side])} names no polarisation, and {name_of(both[1 - side])} "
                        f"has two; their total is compared ({option('polarisation')} picks one)",
                        PATTERN_FIGURES,
                    )
                )
        return choice, choice
    if not any(wanted in each for each in known):
        return choice, choice
    for data, has, names, silent in zip(both, known, labels, unstated, strict=True):
        if wanted not in has and silent:
            log.assumptions.append(f"{name_of(data)} names no polarisation and is taken as {wanted}")
        elif wanted not in has:
            log.caveats.append(
                Caveat(
                    "polarisations-differ",
                    f"{name_of(data)} has the polarisation {', '.join(names)}, which is not {wanted}",
                    PATTERN_FIGURES,
                )
            )
    log.assumptions.append(f"the polarisation compared is {wanted}")
    first, second = (replace(choice, polarisation=wanted if wanted in has else None) for has in known)
    return first, second


def _is_mixed(data: xr.Dataset, variable: str, known: set[str]) -> bool:
    """Whether a linear range antenna, however it is turned, would miss part of the peak."""
    pair = next((pair for pair in (("co", "cross"), ("theta", "phi")) if set(pair) <= known), None)
    if pair is None:
        return False
    total_db, *parts_db = (levels_of(data, variable, name).db.values for name in (None, *pair))
    peak = np.nan_to_num(total_db, nan=-np.inf).argmax()
    return bool(min(part_db.flat[peak] for part_db in parts_db) > total_db.flat[peak] - MIXED_POLARISATION_DB)
