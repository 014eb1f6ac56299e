"""Each cable's loss must count once: in the calibration's through, or as a stated loss."""

from collections.abc import Container, Iterable, Mapping

import xarray as xr

from pipelines.analysis.common.through import CABLES, IN_THROUGH, IN_WORDS, losses_in
from pipelines.model.caveats import Caveat, caveats_of
from pipelines.model.figure_groups import LEVEL_FIGURES
from pipelines.model.option_names import option

LOSSES = tuple(f"{cable}_loss" for cable in CABLES)

_CODES = ("loss-in-through", "loss-left-out", "through-unknown")


def plane_caveats(
    data: xr.Dataset, link: Mapping[str, xr.DataArray], *, later: bool, is_served: bool = False
) -> list[Caveat]:
    """``link`` holds the losses beyond the plane. ``later`` is true once the run has been made."""
    through, caveats = data.attrs.get("through"), []
    if through is None:
        stated = [name for name in LOSSES if name in link and link[name].values.any()]
        return [_of_unknown_plane(stated, later)] if stated and _may_hold_cables(data, is_served) else []
    if twice := [name for name in losses_in(through) if name + IN_THROUGH in link]:
        message = (
            f"the stated {' and '.join(twice)} {'are' if twice[1:] else 'is'} not added to the gain: the "
            f"VNA was calibrated {IN_WORDS[through]}, so that loss would count twice"
        )
        caveats.append(Caveat("loss-in-through", message))
    return caveats + left_out_caveats(through, link, later=later)


def left_out_caveats(through: str, link: Container[str], *, later: bool) -> list[Caveat]:
    if not (absent := [name for name in LOSSES if name not in link]):
        return []
    cure = (
        f"give {' and '.join(map(option, absent))}"
        if later
        else f"state {' and '.join(absent)} under [range], or calibrate with the cables in the through"
    )
    message = (
        f"the VNA was calibrated {IN_WORDS[through]}, and no {' or '.join(absent)} is stated, so that "
        f"loss is missing from the gain; {cure}"
    )
    return [Caveat("loss-left-out", message, LEVEL_FIGURES)]


def without_plane_caveats(caveats: Iterable[Caveat]) -> list[Caveat]:
    """They hold for the losses that were stated then, so each calculation of gain finds them anew."""
    return [caveat for caveat in caveats if caveat.code not in _CODES]


def _may_hold_cables(data: xr.Dataset, is_served: bool) -> bool:
    """A simulated VNA is calibrated at its ports, unless it is served from a bench file of its own."""
    vna = data.attrs.get("instruments", {}).get("vna")
    if not vna or data.attrs.get("correction", "off") == "off":
        return False
    is_simulated = "simulated" in f"{vna.get('resource')} {vna.get('identity')}".lower()
    return not is_simulated or is_served or any(c.code == "through-unknown" for c in caveats_of(data))


def _of_unknown_plane(stated: list[str], later: bool) -> Caveat:
    cure = (
        f"if they were, give {' '.join(option(name, '0 dB') for name in stated)}"
        if later
        else 'say which, with through = "cables" or through = "ports" under [instruments.vna]'
    )
    message = (
        f"{' and '.join(stated)} {'are' if stated[1:] else 'is'} added to the gain, which is right only if "
        f"the cables were not in the through when the VNA was calibrated; {cure}"
    )
    return Caveat("through-unknown", message)
