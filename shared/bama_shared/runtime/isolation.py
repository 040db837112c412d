"""Finds the incidents on which a rule fails, so that it can go on without them (WATCH-5)."""

from collections.abc import Callable, Iterable
from datetime import datetime
from operator import attrgetter

import structlog

from bama_shared.metrics import RULE_FAILURES
from bama_shared.state import State
from bama_shared.state.faults import log_once
from bama_shared.times import BEGINNING, after

RETRY_S = 30
FLUKES_APART_S = 600

# Runs the rule on a state and writes nothing. It raises if the rule would.
Rehearsal = Callable[[State], object]

_retry_at = attrgetter("retry_at")
logger = structlog.get_logger()


class Isolation:
    """What one process knows of one rule's failures. A restart finds them again."""

    def __init__(self, service: str, rule: str) -> None:
        self.service, self.name = service, f"{service}.{rule}"
        self.hidden: frozenset[str] = frozenset()
        self.is_broken = False  # it fails whichever incidents it is shown
        self.retry_at: datetime | None = None  # set for as long as anything fails
        self._fluke_at = BEGINNING

    def failed(self, error: Exception, state: State, now: datetime, rehearse: Rehearsal) -> bool:
        """Look for the cause. True if running the rule again at once may help."""
        RULE_FAILURES.labels(self.service).inc()
        log_once(f"rule {self.name} failed", error)
        if self.is_broken and self.retry_at and now < self.retry_at:
            return False
        everyone = frozenset(incident.id for incident in state.all_held())
        if _passes(rehearse, state, self.hidden):
            # Once may be a race with another write. Twice is a fault that rehearsing does not show.
            is_repeated, self._fluke_at = now < after(self._fluke_at, FLUKES_APART_S), now
            self._note(self.hidden, is_repeated, now)
        elif _passes(rehearse, state, everyone):
            self._note(_admit(rehearse, state, everyone - self.hidden, everyone), False, now)
        else:
            self._note(self.hidden, True, now)
        return not self.is_broken

    def retry(self, state: State, now: datetime, rehearse: Rehearsal) -> None:
        """When it is time, give back to the rule whatever it no longer fails on."""
        if self.retry_at is None or now < self.retry_at:
            return
        hidden = frozenset(filter(state.find, self.hidden))
        if self.is_broken and not _passes(rehearse, state, hidden):
            everyone = frozenset(incident.id for incident in state.all_held())
            if not _passes(rehearse, state, everyone):
                self._note(hidden, True, now)
                return
            hidden = everyone
        self._note(_admit(rehearse, state, hidden, hidden), False, now)

    def _note(self, hidden: frozenset[str], is_broken: bool, now: datetime) -> None:
        if (hidden, is_broken) != (self.hidden, self.is_broken):
            said = "rule is failing" if hidden or is_broken else "rule has recovered"
            logger.warning(said, rule=self.name, incidents=sorted(hidden, key=int), for_all=is_broken)
        self.hidden, self.is_broken = hidden, is_broken
        # Each hidden incident costs a retry up to two rehearsals, so the more there are, the rarer it is.
        self.retry_at = after(now, max(RETRY_S, len(hidden))) if hidden or is_broken else None


def any_fails(isolations: Iterable[Isolation]) -> bool:
    return any(map(_retry_at, isolations))


def _admit(
    rehearse: Rehearsal, state: State, tried: frozenset[str], hidden: frozenset[str]
) -> frozenset[str]:
    """What stays hidden after showing the rule as many of `tried` as it can take, by halves, oldest first."""
    if not tried or _passes(rehearse, state, hidden - tried):
        return hidden - tried
    if len(tried) == 1:
        return hidden
    older = frozenset(sorted(tried, key=int)[: len(tried) // 2])
    return _admit(rehearse, state, tried - older, _admit(rehearse, state, older, hidden))


def _passes(rehearse: Rehearsal, state: State, hidden: frozenset[str]) -> bool:
    try:
        rehearse(state.without(hidden))
    except Exception:  # noqa: BLE001 - that it raises is the answer
        return False
    return True
