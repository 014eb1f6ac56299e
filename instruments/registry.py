"""Finding a driver by name: the built-in table first, then the entry points of other packages."""

import difflib
from collections.abc import Callable
from importlib import import_module
from importlib.metadata import entry_points
from typing import Any

from instruments.base.errors import SettingError
from instruments.catalogue import BUILT_IN, ROLES, Driver

__all__ = ["Driver", "all_drivers", "find_driver", "load"]

ENTRY_POINTS = "labctl.drivers"


def all_drivers() -> tuple[list[Driver], list[str]]:
    """Every driver, and a message for each entry point that does not load."""
    drivers, problems = list(BUILT_IN), []
    for entry in entry_points(group=ENTRY_POINTS):
        try:
            driver = entry.load()
        except Exception as error:
            problems.append(f"the driver '{entry.name}' ({entry.value}) does not load: {error}")
            continue
        if not isinstance(driver, Driver) or driver.role not in ROLES:
            problems.append(
                f"the driver '{entry.name}' ({entry.value}) is not an instruments.Driver with a role"
            )
        elif any((known.name, known.role) == (driver.name, driver.role) for known in drivers):
            problems.append(f"the driver '{entry.name}' ({entry.value}) is ignored: its name is taken")
        else:
            drivers.append(driver)
    return drivers, problems


def find_driver(name: str, role: str | None = None) -> Driver:
    if role not in (None, *ROLES):
        raise SettingError(f"unknown role '{role}'; known: {', '.join(ROLES)}")
    drivers, problems = (list(BUILT_IN), []) if any(d.name == name for d in BUILT_IN) else all_drivers()
    named = [driver for driver in drivers if driver.name == name]
    fitting = [driver for driver in named if role in (None, driver.role)]
    if len(fitting) == 1:
        return fitting[0]
    roles = " or ".join(driver.role for driver in named)
    if fitting:
        raise SettingError(f"the driver '{name}' needs a role: {roles}")
    known = [driver.name for driver in drivers if role in (None, driver.role)]
    if named:
        raise SettingError(f"'{name}' drives the role {roles}; for {role} there are {', '.join(known)}")
    if broken := [problem for problem in problems if f"'{name}'" in problem]:
        raise SettingError(broken[0])
    nearest = difflib.get_close_matches(name.lower(), known, n=1)
    cure = f"did you mean '{nearest[0]}'?" if nearest else f"known: {', '.join(dict.fromkeys(known))}"
    raise SettingError(f"unknown driver '{name}'; {cure}")


def load(reference: str | Callable[..., Any]) -> Callable[..., Any]:
    if callable(reference):
        return reference
    module, _, attribute = reference.partition(":")
    found: Callable[..., Any] = getattr(import_module(module), attribute)
    return found
