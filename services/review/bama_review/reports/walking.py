"""One pass over a period of the log, which gathers its incidents and how its units spent their time."""

from collections import Counter, defaultdict
from collections.abc import AsyncIterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from bama_review.sources import Source
from bama_shared.errors import Invalid
from bama_shared.events import Record
from bama_shared.events.core.setup import RegionConfigured
from bama_shared.events.intake.incidents import IncidentOpened, IncidentReopened
from bama_shared.region import Region
from bama_shared.state import State, evolve
from bama_shared.state.incidents import Incident
from bama_shared.state.units import Unit

FOLLOW_FOR = timedelta(days=1)  # past the period's end, to see its last incidents out


@dataclass
class Walk:
    """An incident belongs to the period in which it was entered."""

    source: Source
    since: datetime | None = None
    until: datetime | None = None
    state: State = field(default_factory=State)
    region: Region = field(default_factory=lambda: State().region)  # as the period ended
    start: datetime | None = None
    end: datetime | None = None
    spent_ms: defaultdict[str, Counter[str]] = field(
        default_factory=lambda: defaultdict(Counter)
    )  # by unit and activity
    none_free_s: float = 0
    _doing: dict[str, tuple[str, datetime]] = field(default_factory=dict)
    _free: set[str] = field(default_factory=set)
    _none_free_from: datetime | None = None

    async def incidents(self) -> AsyncIterator[Incident]:
        """Each as it ends, or as the log or our patience does."""
        if self.since and self.until and self.until <= self.since:
            raise Invalid("`until` must be later than `since`.")
        if self.since:
            self.state = await self.source.state(at=self.since - timedelta(microseconds=1))
        following: dict[str, Incident] = {}
        over = False
        async for page in self.source.pages(self.state.position):
            for record in page:
                if self.start is None:
                    self._begin(
                        max(self.since, record.recorded_at)
                        if self.since and not self.state.position
                        else self.since or record.recorded_at
                    )
                if not over and self.until and record.recorded_at >= self.until:
                    over = True
                    self._finish(self.until)
                if over and self.until and (not following or record.recorded_at > self.until + FOLLOW_FOR):
                    break
                evolve(self.state, record)
                if not over:
                    self._note(record, following)
                for incident_id in record.event.incident_ids():
                    # A merged one may be split off again, so it is kept until the end.
                    if (
                        (ended := following.get(incident_id))
                        and ended.status == "closed"
                        and not ended.response.active
                    ):
                        yield following.pop(incident_id)
            else:
                continue
            break
        if not over:
            self._finish(self.state.time)
        for incident in following.values():
            yield incident

    def _note(self, record: Record, following: dict[str, Incident]) -> None:
        event = record.event
        if isinstance(event, IncidentOpened) or (
            isinstance(event, IncidentReopened) and event.incident_id in following
        ):
            following[event.incident_id] = self.state.held(event.incident_id)
        if isinstance(event, RegionConfigured):
            for each in self.state.units.values():
                self._track(each, record.recorded_at)
        elif unit := self.state.units.get(getattr(event, "unit_id", None) or ""):
            self._track(unit, record.recorded_at)

    def _begin(self, at: datetime) -> None:
        self.start = at
        for unit in self.state.units.values():
            self._track(unit, at)

    def _finish(self, at: datetime) -> None:
        self.start = min(self.start or at, at)
        self.end, self.region = at, self.state.region
        for unit in self.state.units.values():
            self._track(unit, at)

    def _track(self, unit: Unit, at: datetime) -> None:
        if before := self._doing.get(unit.id):
            self.spent_ms[unit.id][before[0]] += round((at - before[1]).total_seconds() * 1000)
        self._doing[unit.id] = ("busy" if unit.incident_id else "free" if unit.is_free else "off", at)
        if self._none_free_from:
            self.none_free_s += (at - self._none_free_from).total_seconds()
        (self._free.add if unit.is_free and unit.kind == "ambulance" else self._free.discard)(unit.id)
        self._none_free_from = None if self._free else at
