"""What a partner says: its answer to a poll, and then its unit's progress. A dispatcher may say it for them."""

from collections.abc import Iterator
from dataclasses import dataclass

from bama_mutualaid.phoning import lacks_destination
from bama_mutualaid.polling import is_wanted, rivals, stood_down
from bama_mutualaid.searches import want_of
from bama_shared.errors import Conflict, Invalid, NotFound, Refused
from bama_shared.events import Actor, Event, Personal
from bama_shared.events.mutualaid.polls import (
    BY_THE_DISPATCHER,
    AidProgressed,
    OfferRefused,
    PollAccepted,
    PollDeclined,
    PollExpired,
    PollWithdrawn,
    Progress,
)
from bama_shared.runtime.rules import Turn
from bama_shared.state import State
from bama_shared.state.aid import Poll
from bama_shared.state.assignments import Assignment, AssignmentStatus
from bama_shared.state.care import FINDINGS
from bama_shared.state.coverage import Need
from bama_shared.state.incidents import Incident
from bama_shared.state.plan import may_give_aid, require_order_from_scene
from bama_shared.state.visibility import speaks_for_agency
from bama_shared.times import after
from bama_shared.vocabulary import ClearingReason, Level

NEXT: dict[AssignmentStatus, tuple[Progress, ...]] = {
    "dispatched": ("en_route", "delayed", "on_scene", "transporting", "at_hospital", "cleared"),
    "en_route": ("en_route", "delayed", "on_scene", "transporting", "at_hospital", "cleared"),
    "on_scene": ("transporting", "delayed", "at_hospital", "cleared"),
    "transporting": ("transporting", "delayed", "at_hospital", "cleared"),
    "at_hospital": ("at_hospital", "delayed", "cleared"),
    "completed": ("transporting", "at_hospital", "cleared"),
}


def _poll_ids(incident: Incident, _: State) -> list[str]:
    return list(incident.aid.polls)


def find_poll(state: State, actor: Actor, poll_id: str) -> tuple[Incident, Poll]:
    for incident in state.with_key(_poll_ids, poll_id).values():
        if speaks_for_agency(actor, incident.aid.polls[poll_id].agency_id):
            return incident, incident.aid.polls[poll_id]
    raise NotFound(f"There is no poll {poll_id!r}.")


def units_of(incident: Incident, poll: Poll) -> list[Assignment]:
    return [incident.response.assignments[each] for each in poll.assignment_ids]


@dataclass(frozen=True, slots=True)
class Offer:
    call_sign: str
    eta_s: float
    level: Level | None = None
    kind: str | None = None


@dataclass(frozen=True)
class AnswerPoll:
    poll_id: str
    offers: tuple[Offer, ...] = ()  # none is a no

    def decide(self, state: State, turn: Turn) -> list[Event]:
        incident, poll = find_poll(state, turn.actor, self.poll_id)
        ids = (poll.id, incident.id, poll.agency_id)
        for offer in self.offers:
            if not Need("", poll.level, poll.kind).is_met_by(
                offer.level or poll.level, offer.kind or poll.kind or "ambulance"
            ):
                raise Invalid(
                    f"{offer.call_sign} is not the {Need('', poll.level, poll.kind)} that was asked for."
                )
        if poll.status == "accepted":
            return self._again(state, turn, incident, poll)
        if not self.offers:
            if poll.status in ("open", "declined"):
                return [PollDeclined(*ids)] if poll.status == "open" else []
            raise Conflict(f"This poll is {poll.status}, and needs no answer.")
        if not (poll.status_at(turn.now) == "open" and is_wanted(state, incident, poll)):
            return self._late(state, turn, incident, poll)
        events = list(self._take(state, turn, incident, poll, self.offers))
        return (
            events
            if any(isinstance(each, PollAccepted) for each in events)
            else [PollWithdrawn(*ids), *events]
        )

    def _late(self, state: State, turn: Turn, incident: Incident, poll: Poll) -> list[Event]:
        """BAMA-3. A unit that was taken on another of its agency's polls must not be told to stand down."""
        ids = (poll.id, incident.id, poll.agency_id)
        coming = {
            unit.unit_id
            for unit in incident.response.active
            if unit.agency_id == poll.agency_id and unit.covers
        }
        offers = tuple(offer for offer in self.offers if offer.call_sign not in coming)
        if _need_is_open(state, turn, incident, poll):
            return list(self._take(state, turn, incident, poll, offers))
        ending: list[Event] = []
        if poll.status == "open":  # the answer came in the instant before the rules would have ended it
            ending = [PollExpired(*ids) if is_wanted(state, incident, poll) else PollWithdrawn(*ids)]
        return [*ending, *(OfferRefused(*ids, offer.call_sign, offer.eta_s, late=True) for offer in offers)]

    def _again(self, state: State, turn: Turn, incident: Incident, poll: Poll) -> list[Event]:
        if not self.offers:
            raise Conflict(
                f"This poll was accepted. To back out, report `cleared` at /v1/aid/polls/{poll.id}/progress."
            )
        coming = {each.unit_id for each in units_of(incident, poll) if each.active}
        extra = tuple(each for each in self.offers if each.call_sign not in coming)
        if incident.status == "open" and any(each.reason == "breakdown" for each in units_of(incident, poll)):
            return list(self._take(state, turn, incident, poll, extra))  # its replacement
        turned_back = {unit.unit_id for unit in units_of(incident, poll) if unit.reason == "stood_down"}
        if _need_is_open(state, turn, incident, poll) and turned_back.isdisjoint(
            offer.call_sign for offer in extra
        ):
            return list(self._take(state, turn, incident, poll, extra))
        return [
            OfferRefused(poll.id, incident.id, poll.agency_id, each.call_sign, each.eta_s, late=False)
            for each in extra
        ]

    def _take(
        self, state: State, turn: Turn, incident: Incident, poll: Poll, offers: tuple[Offer, ...]
    ) -> Iterator[Event]:
        ids = (poll.id, incident.id, poll.agency_id)
        needs = [need for need in incident.coverage.open if want_of(need) == want_of(poll)]
        room = max(poll.by_hand, len(needs))
        beatable = sorted(rivals(state, incident, poll), key=lambda each: each.due_at or turn.now)
        coming = {
            each.unit_id: each
            for each in incident.response.active
            if each.agency_id == poll.agency_id and each.poll_id
        }
        for offer in sorted(offers, key=lambda each: each.eta_s):
            twin = coming.get(offer.call_sign)
            if twin and twin.covers:
                raise Refused("BAMA-2", f"{offer.call_sign} is on this incident already. Offer another unit.")
            if room:
                room -= 1
            elif beatable and after(turn.now, offer.eta_s) < (beatable[-1].due_at or turn.now):
                if (beaten := beatable.pop()).poll_id and beaten.status == "dispatched":
                    yield stood_down(beaten, "another provider is nearer")
            else:
                yield OfferRefused(*ids, offer.call_sign, offer.eta_s, late=False)
                continue
            if twin and twin.on_its_way:
                yield stood_down(twin, "it was offered again")
            level, kind = offer.level or poll.level, offer.kind or poll.kind or "ambulance"
            accepted = PollAccepted(
                *ids, turn.new_id("assignment"), offer.call_sign, offer.eta_s, level, kind
            )
            accepted.patient_id = needs.pop(0).patient_id if needs else None
            accepted.beyond_needs = poll.by_hand and not _has_a_use(incident, accepted, poll)
            yield accepted


def _need_is_open(state: State, turn: Turn, incident: Incident, poll: Poll) -> bool:
    """What the partner was asked for is still wanted, at the place that it was given."""
    return (
        any(want_of(need) == want_of(poll) for need in incident.coverage.open)
        and poll.place is not None
        and poll.place.point == incident.place(poll.site).point
        and state.region.call_type(incident.type).emergency
        and may_give_aid(state, poll.agency_id, incident, poll.level, turn.now)
    )


def _has_a_use(incident: Incident, offered: PollAccepted, poll: Poll) -> bool:
    """Whether it meets an open need, or takes the place of a unit that the rules sent and has not arrived."""
    coverage = incident.coverage
    coming = (need for need, unit in coverage.met.items() if unit.on_its_way and not unit.manual)
    here = (need for need in (*coverage.open, *coming) if need.site == poll.site)
    return any(need.is_met_by(offered.level, offered.kind) for need in here)


def _unit(incident: Incident, poll: Poll, call_sign: str | None) -> Assignment:
    named = [each for each in units_of(incident, poll) if call_sign in (None, each.unit_id)]
    active = [each for each in named if each.active]
    if len(active) > 1:
        raise Invalid(f"Give the `call_sign`: one of {', '.join(each.unit_id for each in active)}.")
    if active:
        return active[0]
    if named and named[-1].reason == "stood_down":
        raise Refused("BAMA-3", f"{named[-1].unit_id} was stood down, and is not needed.")
    raise Conflict(f"No such unit is responding for {poll.id}.")


@dataclass(frozen=True)
class ReportProgress:
    """BAMA-3 and BAMA-4. A unit that clears before it arrives has backed out, and its need opens again."""

    poll_id: str
    status: Progress
    call_sign: str | None = None
    eta_s: float | None = None
    hospital_id: str | None = None
    reason: ClearingReason | None = None
    remarks: str | None = None
    ordered_by: str | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        incident, poll = find_poll(state, turn.actor, self.poll_id)
        unit = self._owing_a_destination(incident, poll) or _unit(incident, poll, self.call_sign)
        if self.status == unit.status and self.eta_s is None and self.hospital_id in (None, unit.hospital_id):
            return []
        if self.status not in NEXT[unit.status]:
            raise Conflict(
                f"{unit.unit_id} is {unit.status}, so it can report only {', '.join(NEXT[unit.status])}."
            )
        if self.status == "cleared" and unit.status == "on_scene" and self.reason is None:
            raise Invalid(
                "BAMA-4: give the `reason` for clearing without a transport, such as refused or no_patient."
            )
        skips = self._skips(unit)
        if self.status == "cleared" and unit.on_its_way and self.reason != "breakdown" and not skips:
            require_order_from_scene(incident, turn.actor, self.ordered_by, f"cancel {unit.unit_id}")
        if self.status in ("transporting", "at_hospital") and unit.kind == "fly_car":
            raise Refused("BRM-2", f"{unit.unit_id} is a fly car, which cannot transport.")
        eta_s = self.eta_s if self.status in ("en_route", "delayed") else None
        return [
            AidProgressed(
                poll.id,
                incident.id,
                poll.agency_id,
                unit.id,
                unit.unit_id,
                self.status,
                eta_s,
                self.hospital_id,
                self.reason,
                skips,
                personal=Personal.of_remarks(self.remarks),
            )
        ]

    def _skips(self, unit: Assignment) -> bool:
        """Whether it tells of a patient, or of a journey, of which the unit's last report did not."""
        if self.status == "cleared":
            has_carried = self.reason == "transported" and unit.kind != "fly_car"
            return (unit.on_its_way and self.reason in FINDINGS) or (
                unit.status == "on_scene" and has_carried
            )
        if self.status == "at_hospital":
            return unit.on_its_way or unit.status == "on_scene"
        return self.status == "transporting" and unit.on_its_way

    def _owing_a_destination(self, incident: Incident, poll: Poll) -> Assignment | None:
        """BAMA-4: a unit that has cleared may still say where it took its patient."""
        named = [unit for unit in units_of(incident, poll) if self.call_sign in (None, unit.unit_id)]
        owing = [unit for unit in named if lacks_destination(unit)]
        return (
            owing[0]
            if self.hospital_id and len(owing) == 1 and not any(unit.active for unit in named)
            else None
        )


@dataclass(frozen=True)
class StandDown:
    poll_id: str
    call_sign: str | None = None
    ordered_by: str | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        incident, poll = find_poll(state, turn.actor, self.poll_id)
        if poll.status == "open":  # this partner is passed over, as if it had been silent
            return [PollExpired(poll.id, incident.id, poll.agency_id)]
        unit = _unit(incident, poll, self.call_sign)
        if not unit.on_its_way:
            raise Conflict(f"{unit.unit_id} is {unit.status}. Only a unit on its way can be stood down.")
        require_order_from_scene(incident, turn.actor, self.ordered_by, f"cancel {unit.unit_id}")
        return [stood_down(unit, BY_THE_DISPATCHER)]
