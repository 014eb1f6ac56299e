"""The ``[uncertainty]`` table of a bench: what is known about the errors that a run cannot show."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from pipelines.files.toml import Decibels, Metres, Section
from pipelines.model.bare_numbers import each_in

Distribution = Literal["normal", "rectangular", "u-shaped"]


class _Term(Section):
    """One term of the uncertainty budget.

    Write it as ``"0.5 dB"``, as ``"0.5 dB rectangular"`` or as
    ``{ value = "0.5 dB", distribution = "rectangular" }``.
    """

    distribution: Distribution = "normal"
    """How the error is distributed. Use ``"normal"`` for a value from a certificate, ``"rectangular"`` for
    the limits in a data sheet, and ``"u-shaped"`` for a reflection of unknown phase."""

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, given: Any) -> Any:
        if isinstance(given, dict):
            return given
        text = str(given).strip().removeprefix("±").removeprefix("+/-")
        value, _, word = text.rpartition(" ")
        # No unit has so long a name.
        if len(word) > 5 and word[0].isalpha():
            return {"value": value.rstrip(", "), "distribution": word.lower()}
        return {"value": text}


class DecibelTerm(_Term):
    """A term in dB. You can also write it as one text, such as ``"0.5 dB"`` or ``"0.5 dB rectangular"``."""

    value: Annotated[Decibels, Field(ge=0)]
    """The size of the error, such as ``"0.5 dB"``. This is the expanded uncertainty (k = 2) of a normal
    distribution, or the half-width of the other distributions."""


class LengthTerm(_Term):
    """A term that is a length. You can also write it as one text, such as ``"2 cm rectangular"``."""

    value: Annotated[Metres, Field(ge=0)]
    """The size of the error, such as ``"2 cm"``. This is the expanded uncertainty (k = 2) of a normal
    distribution, or the half-width of the other distributions."""


class UncertaintyTable(Section):
    """The terms of the uncertainty budget of a gain.

    labctl gives an uncertainty only when it knows every term that the method needs. A term that you leave out
    counts as missing, not as zero. Write ``"0 dB"`` for a term that is negligible.
    """

    tx_gain: DecibelTerm | None = None
    """The uncertainty of the range antenna's realised gain, such as ``"0.5 dB"``. Without it, the budget of
    the ``friis`` method is incomplete."""
    reference_gain: DecibelTerm | None = None
    """The uncertainty of the reference antenna's realised gain, such as ``"0.5 dB"``. Without it, the budget
    of the ``substitution`` method is incomplete."""
    tx_loss: DecibelTerm | None = None
    """The uncertainty of the transmit cable's loss and of the mismatch on that side, such as ``"0.1 dB"``.
    Without it, the budget is incomplete, except for substitution."""
    rx_loss: DecibelTerm | None = None
    """The uncertainty of the receive cable's loss, such as ``"0.1 dB"``. Without it, the budget is
    incomplete, except for substitution."""
    level: DecibelTerm | None = None
    """The accuracy of the VNA's S21, or of the generator and the analyser together, such as
    ``"0.2 dB rectangular"``. Without it, the budget is incomplete."""
    distance: Annotated[LengthTerm, each_in("m")] | None = None
    """The uncertainty of the distance between the antennas' phase centres, such as ``"2 cm rectangular"``.
    Without it, the budget is incomplete."""
    reflections: DecibelTerm | None = None
    """The error from echoes, alignment and a short distance, such as ``"0.3 dB u-shaped"``. Without it, the
    budget is incomplete."""
    noise: DecibelTerm | None = None
    """The uncertainty from noise, such as ``"0.05 dB"``. Without it, labctl uses the run's repeats, its noise
    floor or the scatter of the data."""
    drift: DecibelTerm | None = None
    """The uncertainty from drift during the measurement, such as ``"0.05 dB"``. Without it, labctl uses the
    change between the start and the end of the run."""
    mismatch: DecibelTerm | None = None
    """The error from reflections between the antenna and the receiver, such as ``"0.2 dB u-shaped"``. Without
    it, labctl calculates the term from the antenna's S11."""
    receiver_return_loss: Annotated[Decibels, Field(gt=0)] | None = None
    """The return loss of the receiver's input, such as ``"20 dB"``, which labctl needs to calculate the
    ``mismatch`` term. Without it, labctl uses 14 dB."""
    directivity: Annotated[Decibels, Field(gt=0)] | None = None
    """The VNA's directivity after calibration, such as ``"46 dB"``, which sets the error of S11 in the
    uncertainty of IEEE gain. Without it, labctl uses 40 dB."""

    def terms(self) -> dict[str, dict[str, Any]]:
        """In the form of the data model's ``uncertainty`` attribute."""
        stated = self.model_dump(exclude_none=True)
        return {name: term if isinstance(term, dict) else {"value": term} for name, term in stated.items()}
