"""One pass over a period of the log, which gathers its incidents and how its units spent their time."""

from collections import Counter, defaultdict
from collections.abc import AsyncIterator, Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from bama_review.sources import Source
from bama_shared.errors import Invalid
from bama_shared.events import Record
from bama_shared.events.core.setup import RegionConfigured
from bama_shared.events.intake.corrections import RecordCorrected, TimeCorrected
from bama_shared.events.intake.incidents import IncidentOpened, IncidentReopened
from bama_shared.events.intake.paper import PaperEntered
from bama_shared.region import Region
from bama_shared.state import State, evolve
from bama_shared.state.correcting import corrected
from bama_shared.state.evolution import LINGER
from bama_shared.state.incidents import Incident
from bama_shared.state.units import Unit

FOLLOW_FOR = timedelta(days=1)  # past the period's end, to see its last incidents out
_BOUNDS = ("dispatched", "completed", "cancelled")  # of the time that a unit is busy


@dataclass
class Walk:
    """An incident belongs to the period in which it was received, whenever it was entered."""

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
    first_received: datetime | None = None
    _following: dict[str, Incident] = field(default_factory=dict)
    _corrections: defaultdict[str, list[Record]] = field(default_factory=lambda: defaultdict(list))
    _busy_changes: list[tuple[str, str, datetime, datetime]] = field(default_factory=list)
    _doing: dict[str, tuple[str, datetime]] = field(default_factory=dict)
    _free: set[str] = field(default_factory=set)
    _none_free_from: datetime | None = None

    async def incidents(self) -> AsyncIterator[Incident]:
        """Each as corrected, once its end can no longer be undone, or as the log or our patience ends."""
        if self.since and self.until and self.until <= self.since:
            raise Invalid("`until` must be later than `since`.")
        if self.since:
            self.state = await self.source.state(at=self.since - timedelta(microseconds=1))
        last_entry = await self._look_ahead()
        async for page in self.source.pages(self.state.position):
            for record in page:
                self._keep_time(record)
                if self.end and self._has_seen_enough(record, last_entry):
                    break
                for incident in self._ended_by(record):
                    yield incident
                evolve(self.state, record)
                self._follow(record)
                if not self.end:
                    self._note(record)
            else:
                for incident in self._take_closed(self._following, before=self.state.time - LINGER):
                    yield incident
                continue
            break
        if not self.end:
            self._finish(self.state.time)
        for incident_id in list(self._following):
            yield self._take(incident_id)
        self._rebook()

    async def _look_ahead(self) -> Record | None:
        """Gather the corrections, however late they came. Returns the last entry of a call of the period."""
        last_entry = None
        kinds = (
            (RecordCorrected, IncidentOpened, PaperEntered) if self.until else (RecordCorrected, PaperEntered)
        )
        async for record in self.source.of_kinds(kinds, self.state.position):
            event = record.event
            if isinstance(event, RecordCorrected):
                self._corrections[event.incident_id].append(record)
            elif self._is_within(record.at):
                last_entry = record
            if isinstance(event, PaperEntered):
                self._busy_changes += [
                    (unit.call_sign, unit.agency_id, min(unit.times.values()), max(unit.times.values()))
                    for unit in event.units
                ]
            elif isinstance(event, TimeCorrected) and event.was and event.status in _BOUNDS:
                span = (event.at, event.was) if event.status == "dispatched" else (event.was, event.at)
                self._busy_changes.append((event.call_sign, event.agency, *span))
        return last_entry

    def _is_within(self, at: datetime) -> bool:
        return (self.since is None or at >= self.since) and (self.until is None or at < self.until)

    def _clamped(self, at: datetime) -> datetime:
        at = max(at, self.since or at)
        return min(at, self.until or at)

    def _keep_time(self, record: Record) -> None:
        at = record.recorded_at
        if self.start is None:
            self._begin(max(self.since, at) if self.since and not self.state.position else self.since or at)
        if not self.end and self.until and at >= self.until and self.state.region_digests:
            self._finish(self.until)

    def _has_seen_enough(self, record: Record, last_entry: Record | None) -> bool:
        assert self.end
        if last_entry and record.position <= last_entry.position:
            return False
        entered_by = max(self.end, last_entry.recorded_at) if last_entry else self.end
        return not self._following or record.recorded_at > entered_by + FOLLOW_FOR

    def _ended_by(self, record: Record) -> list[Incident]:
        """A second response, or another region's targets, must not change how the first is judged."""
        if isinstance(record.event, IncidentReopened) and not record.event.resumed:
            return self._take_closed([record.event.incident_id])
        return self._take_closed(self._following) if isinstance(record.event, RegionConfigured) else []

    def _take_closed(self, incident_ids: Iterable[str], before: datetime | None = None) -> list[Incident]:
        """A merged one may be split off again, so it is kept until the end."""
        return [
            self._take(incident.id)
            for incident in list(filter(None, map(self._following.get, incident_ids)))
            if incident.status == "closed"
            and not incident.response.active
            and not (before and incident.closed_at and incident.closed_at > before)
        ]

    def _take(self, incident_id: str) -> Incident:
        incident, corrections = self._following.pop(incident_id), self._corrections.pop(incident_id, [])
        return corrected(incident, corrections) if corrections else incident

    def _follow(self, record: Record) -> None:
        event = record.event
        if isinstance(event, IncidentOpened | PaperEntered) and self._is_within(record.at):
            self.first_received = min(self.first_received or record.at, record.at)
            self._following[event.incident_id] = self.state.held(event.incident_id)
        for incident_id in event.incident_ids():
            if incident_id in self._following and (incident := self.state.find(incident_id)):
                self._following[incident_id] = incident

    def _rebook(self) -> None:
        """Time that paper or a correction shows a unit to have been busy; or, running backwards, not to have."""
        for unit_id, agency_id, *span in self._busy_changes:
            if (unit := self.state.units.get(unit_id)) and unit.agency_id == agency_id:
                began, ended = (self._clamped(at) for at in span)
                spent = self.spent_ms[unit_id]
                if self.start and began < min(ended, self.start):  # the log says nothing of that time
                    logged_from = min(ended, self.start)
                    spent["unlogged"] += round((logged_from - began).total_seconds() * 1000)
                    began = logged_from
                moved_ms = max(-spent["busy"], round((ended - began).total_seconds() * 1000))
                spent["busy"], spent["free"] = spent["busy"] + moved_ms, max(0, spent["free"] - moved_ms)

    def _note(self, record: Record) -> None:
        event = record.event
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
        at = min(at, self.until or at)
        if before := self._doing.get(unit.id):
            self.spent_ms[unit.id][before[0]] += round((at - before[1]).total_seconds() * 1000)
        self._doing[unit.id] = ("busy" if unit.incident_id else "free" if unit.is_free else "off", at)
        if self._none_free_from:
            self.none_free_s += (at - self._none_free_from).total_seconds()
        (self._free.add if unit.is_free and unit.kind == "ambulance" else self._free.discard)(unit.id)
        self._none_free_from = None if self._free else at
