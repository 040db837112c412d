"""What dispatchers are prompted about, so that no need is ever without a unit, a poll or a prompt."""

from collections.abc import Iterator

from bama_mutualaid.mci import COLOURS
from bama_mutualaid.polling import partners_on_the_way
from bama_mutualaid.searches import searches, sought
from bama_shared.events.mutualaid.mci import Triage
from bama_shared.runtime.rules import Concern, Turn
from bama_shared.state import State
from bama_shared.state.aid import Mci, less
from bama_shared.state.assignments import Assignment
from bama_shared.state.capacity import sent_to_hospitals
from bama_shared.state.coverage import Need
from bama_shared.state.deadlines import deadline
from bama_shared.state.incidents import Incident
from bama_shared.state.plan import aid_is_due, may_get_aid


def aid_concerns(state: State, turn: Turn) -> Iterator[Concern]:
    for _, concerns in state.answers(_of):
        yield from concerns
    for incident, wants in (
        state.answers(sought) if state.region.polled_agencies or state.network.members else ()
    ):
        if not may_get_aid(state, incident, turn.now):
            yield Concern(
                "BRM-9",
                "withdrawn",
                "The primary agency is not in the plan, so no aid is sought.",
                incident.id,
                insists=True,
            )
            continue
        for search in searches(state, incident, wants, turn.now) if state.region.polled_agencies else ():
            if search.is_exhausted and not search.is_for_better:
                need = search.needs[0]
                outcome = (
                    "Every partner has been asked; polling goes on."
                    if search.partners
                    else "No partner offers one."
                )
                yield Concern(
                    "BAMA-2",
                    str(need),
                    f"No {need} is free. {outcome}{_set_aside(incident)}",
                    incident.id,
                    insists=True,
                )
            elif not search.is_for_better:
                message = f"No {search.needs[0]} is free, so partners are being asked. Send another unit if you can."
                yield Concern("BAMA-1", str(search.needs[0]), message, incident.id, insists=True)
    seen: dict[tuple[str, str], Assignment] = {}
    for _, active in state.answers(_partners_active):
        for each in active:
            if (
                other := seen.setdefault((each.agency_id, each.unit_id), each)
            ).incident_id != each.incident_id:
                message = (
                    f"{each.agency_id} {each.unit_id} also shows on "
                    f"incident {other.incident_id}. Ask which it is on."
                )
                yield Concern(
                    "BAMA-4", f"{each.id} twice", message, each.incident_id, each.unit_id, each.agency_id
                )
    for _, coming in state.answers(partners_on_the_way):
        for each in coming:
            yield from _chase(state, turn, each)
    for standby in state.network.standbys.values():
        unit = state.units.get(standby.unit_id)
        if unit and unit.agency_id == standby.agency_id and unit.status == "out_of_service":
            message = f"{unit.id} is out of service, so it no longer stands by for {standby.for_agency_id}."
            yield Concern("BRM-7", standby.id, message, None, unit.id, standby.for_agency_id)
    for use in state.network.channels.values():
        if use.channel is None and use.incident_id:
            yield Concern("BAMA-11", use.id, "No radio channel is free for this incident.", use.incident_id)


def _set_aside(incident: Incident) -> str:
    names = ", ".join(incident.response.set_aside)
    return names and f" Taken off this call, and for now sent back only by hand: {names}."


def _partners_active(incident: Incident, _: State) -> list[Assignment]:
    return [each for each in incident.response.active if each.poll_id]


def _chase(state: State, turn: Turn, unit: Assignment) -> Iterator[Concern]:
    def concern(rule: str, cause: str, message: str, *, insists: bool = False) -> Concern:
        return Concern(rule, cause, message, unit.incident_id, unit.unit_id, unit.agency_id, insists)

    name, is_rolling = f"{unit.agency_id} {unit.unit_id}", unit.status == "en_route"
    if unit.standing == "doubted":
        fault = "is long overdue" if is_rolling else "never reported en route"
        yield concern(
            "BAMA-4" if is_rolling else "BAMA-3",
            f"{unit.id} doubted",
            f"{name} {fault}, so another unit is being sought.",
        )
    elif not unit.is_holding and turn.reached(deadline(unit, state.region.rules)):
        if is_rolling:
            yield concern(
                "BAMA-4",
                f"{unit.id} {unit.due_at}",
                f"{name} is overdue. Ask its center for an ETA.",
                insists=True,
            )
        else:
            yield concern(
                "BAMA-3", unit.id, f"{name} has not been reported en route. Ask its center.", insists=True
            )
    if unit.eta_queried:
        yield concern("BAMA-5", unit.id, f"A closer unit of ours is free. Reconfirm the ETA of {name}.")


def _of(incident: Incident, state: State) -> list[Concern]:
    if incident.status != "open":
        return []
    queued = (need for need in incident.coverage.open if need.id in incident.response.queued)
    waiting = [
        Concern(*each, incident.id, insists=True)
        for need in queued
        if (each := _unsought(incident, state, need))
    ]
    found: list[tuple[str, str, str]] = []
    found += _asked_in_vain(incident)
    if incident.is_mass_casualty and incident.aid.mci:
        found += _mass_casualty(incident, incident.aid.mci, state)
    unreached = (
        each
        for each in state.region.coordinators
        if each.id in incident.aid.coordinator_ids and not each.agency
    )
    found += [("BRM-13", each.id, f"Page coordinator {each.name or each.id}.") for each in unreached]
    if incident.aid.leadership_paged and incident.is_mass_casualty:
        found.append(
            (
                "MCI-3",
                "leadership",
                "Two or more red patients were reported. See that agency leadership has been paged.",
            )
        )
    return waiting + [Concern(rule, cause, message, incident.id) for rule, cause, message in found]


def _asked_in_vain(incident: Incident) -> Iterator[tuple[str, str, str]]:
    """PAT-5: a partner that was asked by hand, for what no need calls for, sends nobody."""
    for poll in incident.aid.polls.values():
        if poll.by_hand and poll.status in ("declined", "expired"):
            asked = Need("", poll.level, poll.kind)
            since = (
                unit
                for unit in incident.response.assignments.values()
                if unit.dispatched_at >= poll.opened_at
            )
            is_sought = any(need.level == poll.level for need in incident.coverage.open)
            if not (is_sought or any(asked.is_met_by(unit.level, unit.kind) for unit in since)):
                yield (
                    "PAT-5",
                    poll.id,
                    f"{poll.agency_id} is not sending the {asked}. If one is needed, ask for it as a resource.",
                )


def _unsought(incident: Incident, state: State, need: Need) -> tuple[str, str, str] | None:
    region, tones = state.region, incident.aid.tones
    if incident.is_a_neighbors:
        return None  # it is being told no
    if not aid_is_due(incident, need, region):
        if tones:
            return (
                "BRM-11",
                "toned",
                f"{' and '.join(tones.first_due)} toned. Waiting for a crew to announce.",
            )
        if not region.call_type(incident.type).emergency:
            return "BRM-6", str(need), f"No {need} is free, and mutual aid is only for emergencies."
    elif not region.polled_agencies:
        return (
            "BAMA-2",
            str(need),
            f"No {need} is free, and there is no partner to ask.{_set_aside(incident)}",
        )
    return None


def _mass_casualty(incident: Incident, mci: Mci, state: State) -> Iterator[tuple[str, str, str]]:
    def name(hospital_id: str) -> str:
        hospital = state.region.hospital_by_id.get(hospital_id)
        return (hospital and hospital.name) or hospital_id

    if mci.report is None:
        yield "MCI-2", "report", f"Ask {mci.name} for the first-in report."
    for hospital_id in (each for each in mci.told if each not in mci.capacity):
        yield (
            "MCI-5",
            hospital_id,
            f"Ask {name(hospital_id)} how many red, yellow and green patients it will take.",
        )
    sent = sent_to_hospitals(incident, mci)
    for hospital_id, capacity in mci.capacity.items():
        room = less(capacity, sent.get(hospital_id, Triage()))
        if over := [f"{-getattr(room, colour)} {colour}" for colour in COLOURS if getattr(room, colour) < 0]:
            yield (
                "MCI-5",
                f"{hospital_id} {over}",
                f"{name(hospital_id)} is being sent {' and '.join(over)} more than it will take. Tell CMED.",
            )
