"""A linear axis of a scanner, watched and limited like a rotator."""

from collections.abc import Callable, Sequence

from instruments.base.clock import Clock
from instruments.base.roles import Rotator
from instruments.motion.positioner import Positioner

_MM_PER_M = 1000.0


class _InMillimetres(Positioner):
    _unit, _noun = " mm", "place"


class LinearPositioner:
    """Moves a linear axis within its limits, and waits until it is at rest.

    Parameters
    ----------
    axis
        An axis from ``connect`` whose driver counts in millimetres, such as one of GRBL's.
    limits_m : pair of float
        The lowest and the highest position of the controller, in metres.
    zero_m : float
        The controller's position at the place 0, in metres.
    reverse : bool
        False if the position is ``zero_m`` + place, and True if it is ``zero_m`` − place.
    settle_s : float
        The wait after the axis has come to rest, in seconds.
    tolerance_m : float, optional
        How near to the target counts as arrived, in metres. The default is 0.05 mm, or one step if coarser.
    stall_s : float
        For how long the reading may stand still during a move, in seconds.
    overshoot_m : float
        Every move ends with at least this much rising travel, in metres. That takes up backlash.
    clock : optional
        The clock of a simulated bench.
    """

    def __init__(
        self,
        axis: Rotator,
        *,
        limits_m: tuple[float, float],
        zero_m: float = 0.0,
        reverse: bool = False,
        settle_s: float = 0.0,
        tolerance_m: float | None = None,
        stall_s: float = 5.0,
        overshoot_m: float = 0.0,
        clock: Clock | None = None,
    ) -> None:
        self._positioner = _InMillimetres(
            axis,
            turns="counter-clockwise" if reverse else "clockwise",
            zero_deg=zero_m * _MM_PER_M,
            limits_deg=(limits_m[0] * _MM_PER_M, limits_m[1] * _MM_PER_M),
            settle_s=settle_s,
            tolerance_deg=max(0.05, axis.resolution_deg())
            if tolerance_m is None
            else tolerance_m * _MM_PER_M,
            stall_s=stall_s,
            overshoot_deg=overshoot_m * _MM_PER_M,
            wraps=False,
            clock=clock,
        )

    def start(self, place_m: float) -> None:
        """Start a move to this place, and return at once."""
        self._positioner.start(place_m * _MM_PER_M)

    def watch(self) -> None:
        """Check a move that has been started, and stop it if it has gone wrong."""
        self._positioner.watch()

    def wait(self, meanwhile: Callable[[], object] | None = None) -> float:
        """Return the place read back, once the probe has arrived, come to rest and settled."""
        return self._positioner.wait(meanwhile) / _MM_PER_M

    def move_to(self, place_m: float) -> float:
        """Move to this place, wait until the axis has settled, and return the place read back."""
        self.start(place_m)
        return self.wait()

    def stop(self) -> None:
        """Stop the axis."""
        self._positioner.stop()

    def place_m(self) -> float:
        """Read the present place, in metres."""
        return self._positioner.angle_deg() / _MM_PER_M

    def order(self, places_m: Sequence[float]) -> list[int]:
        """Return the indices of the places by rising position. A place beyond the limits is refused."""
        return self._positioner.order(_in_mm(places_m))

    def travel_m(self, places_m: Sequence[float]) -> list[float]:
        """Return how far each move would go, from where the axis is now. Nothing moves."""
        return [travel_mm / _MM_PER_M for travel_mm in self._positioner.travel_deg(_in_mm(places_m))]

    def remarks(self, places_m: Sequence[float]) -> dict[str, str]:
        """Return the warnings about these places, as ``Positioner.remarks`` does for angles."""
        return self._positioner.remarks(_in_mm(places_m))


def _in_mm(places_m: Sequence[float]) -> list[float]:
    return [place_m * _MM_PER_M for place_m in places_m]
