"""Caveats about how the VNA or the generator is set up."""

from pipelines.model.caveats import Caveat
from pipelines.model.figure_groups import LEVEL_FIGURES, MATCH_FIGURES


def panel_caveat(source: str, names: str) -> Caveat:
    """These settings act alike in every direction, so the shape of a pattern is sound."""
    return Caveat(
        "panel-setting",
        f"the {source} is set to apply {names}, which changes the data; switch that off on the instrument, "
        f"or state trust_panel = true under [instruments.{source}] if this is intended",
        (*MATCH_FIGURES, *LEVEL_FIGURES) if source == "vna" else LEVEL_FIGURES,
    )


def rounding_caveat(rounding_hz: float) -> Caveat:
    return Caveat(
        "frequencies-rounded",
        f"the VNA's own steps are {rounding_hz / 1e3:g} kHz wide, so some neighbouring points are measured "
        "at the same frequency, which is up to that much lower than recorded; use fewer points",
    )
