"""What drivers raise. Nothing from pyvisa, pyserial or a socket gets past them."""


class InstrumentError(Exception):
    """The instrument reported an error, or did not do what it was told."""

    unreached: str | None = None
    """The resource, if the error came while labctl opened it and first spoke to it. Otherwise None."""


class LinkError(InstrumentError):
    """No answer, a broken answer or a lost connection. Connecting again may help."""


class SettingError(InstrumentError, ValueError):
    """The instrument cannot take a setting, or the driver or the resource is wrong. A retry cannot help."""


class NoAnswer(LinkError):
    """The link is up, as far as one can tell, but the instrument stays silent."""
