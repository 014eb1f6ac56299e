"""What is plugged in."""

from collections.abc import Sequence

from pipelines.acquire.ports import list_ports
from pipelines.model.result import Result


def ports(
    resources: str | Sequence[str] = (), *, identify: bool = False, baud_rate: int | None = None
) -> Result:
    """List the serial ports and USB instruments of this computer, each with its likely driver.

    The driver is guessed from the USB identity, and no port is opened. A network is never searched.

    Parameters
    ----------
    resources : str or list of str, optional
        List only these resources, such as "COM3" or "192.168.1.20:5025".
    identify : bool, optional
        Open each USB port, or each of the ``resources``, and send harmless queries to identify the
        instrument. Opening a port restarts most Arduinos.
    baud_rate : int, optional
        The only speed at which to ask, in baud. By default, labctl tries the usual speeds.

    Returns
    -------
    Result
        ``ports`` has a row for each port, with its ``resource``, ``description``, ``driver`` and ``usb_id``.
        A device that has answered also has its ``identity`` and its ``baud_rate``.

    Raises
    ------
    InputError
        If an option is wrong. A port that cannot be opened or does not answer gives only a warning.

    Examples
    --------
    >>> with instruments.SimulatedBench() as bench:
    ...     labctl.ports(bench.add("rs-znb"), identify=True)["ports"][0]["driver"]
    'rs-znb'
    """
    return list_ports([resources] if isinstance(resources, str) else resources, identify, baud_rate)
