"""The ``[uncertainty]`` table of a bench: what is known about the errors that a run cannot show."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from pipelines.files.toml import Decibels, Metres, Section
from pipelines.model.bare_numbers import each_in

Distribution = Literal["normal", "rectangular", "u-shaped"]


class _Term(Section):
    """``"0.5 dB"``, ``"0.5 dB rectangular"`` or ``{ value = "0.5 dB", distribution = "rectangular" }``.

    The value is the expanded uncertainty (k = 2) of a normal distribution, or the half-width of another.
    """

    distribution: Distribution = "normal"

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
    value: Annotated[Decibels, Field(ge=0)]


class LengthTerm(_Term):
    value: Annotated[Metres, Field(ge=0)]


class UncertaintyTable(Section):
    tx_gain: DecibelTerm | None = None
    reference_gain: DecibelTerm | None = None
    tx_loss: DecibelTerm | None = None
    rx_loss: DecibelTerm | None = None
    level: DecibelTerm | None = None
    distance: Annotated[LengthTerm, each_in("m")] | None = None
    reflections: DecibelTerm | None = None
    # For data that does not show these itself.
    noise: DecibelTerm | None = None
    drift: DecibelTerm | None = None
    mismatch: DecibelTerm | None = None
    # Not an error itself: with the antenna's S11 it bounds the mismatch.
    receiver_return_loss: Annotated[Decibels, Field(gt=0)] | None = None
    # Nor is this: it is what calibration leaves of the VNA's own reflection, and bounds the error of S11.
    directivity: Annotated[Decibels, Field(gt=0)] | None = None

    def terms(self) -> dict[str, dict[str, Any]]:
        """In the form of the data model's ``uncertainty`` attribute."""
        stated = self.model_dump(exclude_none=True)
        return {name: term if isinstance(term, dict) else {"value": term} for name, term in stated.items()}
