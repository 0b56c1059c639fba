"""Progress over several pieces of work."""

from collections.abc import Callable


class Tracker:
    """Turns progress within equal pieces of work into one fraction that never falls."""

    def __init__(self, report: Callable[[float], object], pieces: int) -> None:
        self._report, self._pieces, self._done, self._reached = report, pieces, 0, 0.0

    def within(self, fraction: float) -> None:
        self._tell(self._done + 0.95 * fraction)

    def finish_one(self) -> None:
        self._done += 1
        self._tell(self._done)

    def _tell(self, amount: float) -> None:
        self._reached = max(self._reached, amount / self._pieces)
        self._report(self._reached)
