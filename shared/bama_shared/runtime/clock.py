import time
from datetime import UTC, datetime


class Clock:
    """The database's time, which all replicas share, carried forward between writes by a monotonic clock.

    A demo runs it `speed` times as fast, from a `start` of its own.
    """

    def __init__(self, speed: float = 1, start: datetime | None = None) -> None:
        self.speed = speed
        self._follows_database = speed == 1 and start is None
        self._skew_s = 0.0
        self._set(start or datetime.now(UTC))

    def _set(self, moment: datetime) -> None:
        self._base, self._ticks = moment.timestamp(), time.monotonic()

    def now(self) -> datetime:
        return datetime.fromtimestamp(self._base + (time.monotonic() - self._ticks) * self.speed, UTC)

    def sync(self, database_time: datetime | None) -> None:
        if database_time:
            self._skew_s = database_time.timestamp() - time.time()
            if self._follows_database:
                self._set(database_time)

    def real_now(self) -> datetime:
        """The database's time even in a demo, for whoever will check it against a clock of their own."""
        return datetime.fromtimestamp(time.time() + self._skew_s, UTC)

    def real_s_until(self, moment: datetime) -> float:
        return max(0.0, (moment - self.now()).total_seconds() / self.speed)
