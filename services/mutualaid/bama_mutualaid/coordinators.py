"""BRM-13 and MCI-3: paging the county's coordinators."""

from collections.abc import Iterator
from dataclasses import dataclass

from bama_shared.errors import Conflict, Refused
from bama_shared.events import Event
from bama_shared.events.mutualaid.county import CoordinatorsCancelled, CoordinatorsPaged, Trigger
from bama_shared.geo import distance_m
from bama_shared.region import Region
from bama_shared.runtime.rules import Turn
from bama_shared.state import State
from bama_shared.state.incidents import Incident
from bama_shared.state.plan import is_on_scene

PAGED = 2
MOST_MINOR_PATIENTS = 3


def _may_be_many(incident: Incident) -> bool:
    """Before triage, each patient of a call of the top priority may be a red one."""
    return len(incident.open_patients) > (1 if incident.priority == 1 else MOST_MINOR_PATIENTS)


def _triggers(incident: Incident, region: Region) -> Iterator[Trigger]:
    report, request = incident.aid.mci.report if incident.aid.mci else None, incident.request
    if report and (
        report.patients.red > 1 or report.patients.yellow + report.patients.green > MOST_MINOR_PATIENTS
    ):
        yield "patients"
    if request and (request.patients or 0) > MOST_MINOR_PATIENTS:
        yield "patients"
    if not report and _may_be_many(incident):
        yield "patients"
    is_rescue = region.call_type(incident.type).is_entrapment or "confined_space" in incident.facts.hazards
    if is_rescue or (report and report.trapped):
        yield "extrication"
    if "hazmat" in incident.facts.hazards:
        yield "hazmat"
    asked = [each for more in incident.aid.requests.values() for each in more.resources]
    kinds = {each.kind for each in (*asked, *(request.resources if request else ()))}
    named: tuple[Trigger, ...] = ("helicopter", "physician")
    yield from (each for each in named if each in kinds)
    centers = {each.center for each in region.polled_agencies}
    if incident.is_regional and any(each.agency_id in centers for each in incident.response.active):
        yield "multi_county"


def _page(
    region: Region, incident: Incident, triggers: tuple[Trigger, ...], *, leadership: bool = False
) -> Event:
    scene = incident.location.point
    closest = sorted(region.coordinators, key=lambda each: distance_m(each.point, scene) if scene else 0)[
        :PAGED
    ]
    agency_ids = tuple(dict.fromkeys(each.agency for each in closest if each.agency))
    return CoordinatorsPaged(
        incident.id, triggers, tuple(each.id for each in closest), agency_ids, leadership
    )


def _page_due(incident: Incident, state: State) -> Event | None:
    aid, region = incident.aid, state.region
    if incident.status != "open" or not (region.coordinators or aid.mci):
        return None
    leadership = bool(
        aid.mci and aid.mci.report and aid.mci.report.patients.red > 1 and not aid.leadership_paged
    )
    new = tuple(each for each in dict.fromkeys(_triggers(incident, region)) if each not in aid.triggers)
    return (
        _page(region, incident, new, leadership=leadership)
        if leadership or (new and region.coordinators)
        else None
    )


def page_coordinators(state: State, turn: Turn) -> Iterator[Event]:
    return (page for _, page in state.answers(_page_due) if page)


@dataclass(frozen=True)
class ReportTrigger:
    """For the triggers that only a person can know of."""

    incident_id: str
    trigger: Trigger

    def decide(self, state: State, turn: Turn) -> list[Event]:
        incident = state.open_incident(self.incident_id)
        if not state.region.coordinators:
            raise Conflict("The region lists no [[coordinators]].")
        known = self.trigger in incident.aid.triggers and incident.aid.coordinator_ids
        return [] if known else [_page(state.region, incident, (self.trigger,))]


@dataclass(frozen=True)
class CancelCoordinators:
    incident_id: str
    ordered_by: str | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        incident = state.open_incident(self.incident_id)
        if not is_on_scene(incident, turn.actor, self.ordered_by):
            raise Refused(
                "BRM-13", "Only incident command cancels the coordinators. Give its unit as `ordered_by`."
            )
        paged = (each for each in state.region.coordinators if each.id in incident.aid.coordinator_ids)
        agency_ids = tuple(dict.fromkeys(each.agency for each in paged if each.agency))
        return [CoordinatorsCancelled(incident.id, agency_ids)] if incident.aid.coordinator_ids else []
