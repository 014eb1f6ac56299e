from pipelines.acquire.driver_list import list_drivers
from pipelines.model.result import Result


def drivers(name: str | None = None) -> Result:
    """List the instrument drivers, or those of one ``name`` or role, and how each was verified.

    ``verified`` is "independent" (checked against an independent implementation of its protocol), "sources"
    (written from public sources) or "experimental"; ``notes`` says what is unconfirmed. None has run on
    real hardware.
    """
    return list_drivers(name)
