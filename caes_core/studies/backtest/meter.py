"""A back-test's progress, in the days that the user asked for."""

from caes_core.support.parallel import Progress


class Meter:
    """Turns work, in estimated seconds, into days done. It never goes back, and is full only after `finish`."""

    def __init__(self, progress: Progress | None, days: int) -> None:
        self._progress, self._days = progress or (lambda done, total: None), days
        self._share_left, self._work_left = 1.0, 0.0
        self._progress(0, days)

    def expect(self, work: float) -> None:
        """Spread the days not yet counted over this much more work."""
        self._work_left = work

    def advance(self, work: float) -> None:
        """Count a part of the expected work as done."""
        self._share_left *= 1 - work / max(self._work_left, work)
        self._work_left -= work
        self._progress(min(int(self._days * (1 - self._share_left)), self._days - 1), self._days)

    def finish(self) -> None:
        """Count every day."""
        self._progress(self._days, self._days)
