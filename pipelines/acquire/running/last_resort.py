"""Making the bench safe from another thread, when the run is stuck and the process has seconds to live.

The run may be inside a VISA call that no signal ends, or waiting for an instrument that does not answer.
"""

import threading
from contextlib import suppress
from typing import Any

from instruments import InstrumentError
from instruments.connecting import on_second_links
from instruments.wire.resources import serial_device
from pipelines.acquire.definition.bench import role_of
from pipelines.acquire.hardware.station import Station

_OWN_LINK_S = 0.7


def make_safe_at_once(station: Station) -> None:
    """Each instrument has its own thread, so that a silent one cannot use up the time of the others."""
    for name, instrument in station.in_use().items():
        if role_of(name) == "rotator" or name == station.job.source_name:
            threading.Thread(target=_by_any_link, args=(station, name, instrument), daemon=True).start()


def _by_any_link(station: Station, name: str, instrument: Any) -> None:
    is_safe = threading.Event()

    def by_own_link() -> None:
        with suppress(InstrumentError, OSError):
            instrument.break_off()
            _make_safe(name, instrument)
            is_safe.set()

    if instrument is not None:
        threading.Thread(target=by_own_link, daemon=True).start()
        # A serial port cannot be opened twice, and never keeps a signal waiting.
        if is_safe.wait(_OWN_LINK_S) or serial_device(station.entries[name].resource):
            return
    with suppress(InstrumentError, OSError), on_second_links(), station.connect_anew(name) as second:
        _make_safe(name, second)


def _make_safe(name: str, instrument: Any) -> None:
    if role_of(name) == "rotator":
        instrument.stop()
    else:
        instrument.set_rf(False)
