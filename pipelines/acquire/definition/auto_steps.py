"""A plan in which each ``step = "auto"`` has become a grid."""

from collections.abc import Mapping

from pipelines.acquire.definition.axis_tables import MovedAxis, Places
from pipelines.acquire.definition.plan import MOVED_AXES, Plan
from pipelines.acquire.definition.range_table import Range
from pipelines.analysis.common.sampling import coarsest_step_deg, coarsest_step_m
from pipelines.model.dataset import FloatArray
from pipelines.model.errors import InputError


def with_auto_steps(plan: Plan, stated: Range, stored: Mapping[str, FloatArray]) -> Plan:
    """``stored`` holds the axes of a run that goes on. It keeps them, whatever its bench now says."""
    tables = {}
    for name in MOVED_AXES:
        table = getattr(plan, name)
        if table and table.is_auto:
            try:
                values = stored[name] if name in stored else table.auto_values(_coarsest(plan, table, stated))
            except InputError as error:
                raise InputError(f"{name}: {error}") from None
            tables[name] = table.with_values(values)
    return plan.model_copy(update=tables)


def _coarsest(plan: Plan, table: MovedAxis, stated: Range) -> float:
    highest_hz = float(plan.frequency.all_hz[-1])
    if isinstance(table, Places):
        return coarsest_step_m(highest_hz)
    radius_m = stated.sampled_radius_m
    if not radius_m:
        raise InputError(
            'step = "auto" needs the size of the antenna; state antenna_size under [range] in the bench, or '
            "antenna_radius if the antenna is off the centre of rotation"
        )
    return coarsest_step_deg(radius_m, highest_hz, with_phase=plan.by_vna)
