"""The drivers that are installed, and how far each has been verified."""

from instruments.catalogue import MEANINGS, ROLES
from instruments.registry import all_drivers
from pipelines.model.caveats import Caveat
from pipelines.model.errors import InputError, suggest
from pipelines.model.result import Result


def list_drivers(name: str | None) -> Result:
    """``name`` is a driver or a role."""
    drivers, problems = all_drivers()
    chosen = [driver for driver in drivers if name in (None, driver.name, driver.role)]
    if not chosen:
        known = {*ROLES, *(driver.name for driver in drivers)}
        raise InputError(f"'{name}' is neither a driver nor a role; {suggest(name or '', known)}")
    keys = ("name", "role", "models", "verified", "notes")
    rows = [{key: getattr(driver, key) for key in keys} for driver in chosen]
    unused = [level for level in MEANINGS if all(driver.verified != level for driver in chosen)]
    brief = name in (None, *ROLES)
    return Result(
        "Drivers" + (" (name one to see its notes)" if brief else ""),
        {"hardware": "none of labctl's own drivers has run on real hardware", **MEANINGS, "drivers": rows},
        caveats=[Caveat("driver-not-loaded", problem) for problem in problems],
        columns={**dict.fromkeys(unused, ()), "drivers": keys[:-1] if brief else keys},
    )
