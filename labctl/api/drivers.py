from pipelines.acquire.driver_list import list_drivers
from pipelines.model.result import Result


def drivers(name: str | None = None) -> Result:
    """List the instrument drivers, and how far each has been verified. None has run on real hardware.

    Parameters
    ----------
    name : str, optional
        The name of one driver, or a role: "vna", "generator", "analyser" or "rotator".

    Returns
    -------
    Result
        ``drivers`` has a row for each driver. The column ``verified`` is "independent" (checked against
        another program that speaks the protocol), "sources" (written from public sources) or "experimental".
        The column ``notes`` says what has not been confirmed.

    Raises
    ------
    InputError
        If no driver or role has that name.

    Examples
    --------
    >>> [row["role"] for row in labctl.drivers("nanovna")["drivers"]]
    ['vna']
    """
    return list_drivers(name)
