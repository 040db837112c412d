"""Center to center: acting as another bama region's polled partner.

Each pass compares their polls with our incidents and mends the difference, so no pass depends on another,
and any number of replicas may do it at once. Their poll's id is our call's external id.
"""

import asyncio
import os
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import httpx
import structlog

from bama_intake.calls import EnterCall, incident_with_external_id
from bama_intake.incidents import Close, Correct
from bama_intake.places.placing import Placed
from bama_intake.scenes import MarkUnsafe
from bama_shared.errors import Conflict
from bama_shared.events.intake.incidents import HelpRequest, Resource
from bama_shared.region.partners import Neighbor
from bama_shared.runtime.node import Node
from bama_shared.state import State
from bama_shared.state.assignments import Assignment
from bama_shared.state.incidents import Incident
from bama_shared.views.polls import PollView
from bama_shared.views.units import AssignmentView

LOOK_EVERY_S = 0.5
TIMEOUT_S = 3
ETA_IS_NEWS_S = 60
_ORDER = ("dispatched", "en_route", "on_scene", "transporting", "at_hospital", "completed")

logger = structlog.get_logger()


async def answer_neighbors(node: Node) -> None:
    tasks: dict[str, asyncio.Task[None]] = {}
    async with asyncio.TaskGroup() as group:
        while True:
            wanted = {repr(each): each for each in node.state.region.neighbors}
            for key in tasks.keys() - wanted.keys():
                tasks.pop(key).cancel()
            for key in wanted.keys() - tasks.keys():
                tasks[key] = group.create_task(_serve(node, wanted[key]))
            await asyncio.sleep(1)


async def _serve(node: Node, neighbor: Neighbor) -> None:
    token = os.environ.get(neighbor.token_variable, "").strip()
    if not token:
        logger.error(
            "a neighbor's polls go unanswered", agency=neighbor.agency, missing=neighbor.token_variable
        )
        return
    headers, complaint = {"Authorization": f"Bearer {token}"}, ""
    told: dict[str, datetime] = {}
    async with httpx.AsyncClient(
        base_url=neighbor.url, headers=headers, timeout=TIMEOUT_S, trust_env=False
    ) as http:
        while True:
            try:
                await _Pass(node, neighbor, http, told).run()
                complaint = ""
            except (httpx.HTTPError, ValueError, KeyError) as error:
                if complaint != (complaint := type(error).__name__):
                    logger.warning(
                        "a neighbor did not answer", agency=neighbor.agency, reason=str(error)[:200]
                    )
            await asyncio.sleep(LOOK_EVERY_S)


def _for_a_neighbor(incident: Incident, _: State) -> bool:
    return incident.status == "open" and incident.is_a_neighbors


@dataclass
class _Pass:
    node: Node
    neighbor: Neighbor
    http: httpx.AsyncClient
    told: dict[str, datetime]  # by their assignment; a clock that differs must not make every ETA news

    async def run(self) -> None:
        ours = [
            each
            for each in self.node.state.where(_for_a_neighbor)
            if each.request and each.request.agency_id == self.neighbor.agency
        ]
        theirs = (await self.http.get("/v1/open")).raise_for_status().json()
        sent = [AssignmentView.model_validate(each) for each in theirs["assignments"]]
        for ended in self.told.keys() - {each.id for each in sent if each.active}:
            del self.told[ended]
        wanted = set()
        for poll in map(PollView.model_validate, theirs["polls"]):
            active = [each for each in sent if each.poll_id == poll.id and each.active]
            if poll.status == "open":
                await self._answer(poll)
            elif active:
                await self._follow(poll, active)
            if poll.status == "open" or active:
                wanted.add(self._key(poll))
        for incident in ours:
            there = any(each.arrived for each in incident.response.active)
            if not there and all(each.external_id not in wanted for each in incident.calls.values()):
                with suppress(Conflict):  # another replica was first
                    await self.node.submit(Close(incident.id, "cancelled"), "intake")

    def _key(self, poll: PollView) -> str:
        return f"{self.neighbor.agency}/{poll.id}/{poll.opened_at.timestamp():.0f}"

    async def _answer(self, poll: PollView) -> None:
        if incident_with_external_id(self.node.state, self._key(poll)) is None:
            await self._enter(poll)
        incident = incident_with_external_id(self.node.state, self._key(poll))
        assert incident is not None
        if not _is_undecided(incident):
            await self._offer(poll, incident.response.active)

    async def _offer(self, poll: PollView, coming: list[Assignment]) -> None:
        units = [
            {
                "call_sign": each.unit_id,
                "eta_s": _left_s(each, self.node.now()),
                "level": each.level,
                "kind": each.kind,
            }
            for each in coming
        ]
        await self._post(poll, "answer", {"available": bool(units), "units": units})

    async def _enter(self, poll: PollView) -> None:
        resource = Resource(poll.kind or "any", poll.level, poll.count)
        request = HelpRequest(self.neighbor.agency, "neighbor", (resource,), staging=poll.staging)
        code = self.neighbor.call_types.get(poll.type, poll.type)
        known = code if self.node.state.region.find_call_type(code) else None
        call = EnterCall(
            known,
            Placed(poll.location),
            hazards=poll.hazards,
            danger=poll.danger,
            external_id=self._key(poll),
            request=request,
            priority=poll.priority,
        )
        await self.node.submit(call, "intake")
        await self.node.replica.wait_past(self.node.state.position, LOOK_EVERY_S)  # for the matcher

    async def _follow(self, poll: PollView, shown: list[AssignmentView]) -> None:
        incident = incident_with_external_id(self.node.state, self._key(poll))
        if incident is None:  # a person answered this one
            return
        if incident.status == "open":
            await self._copy_changes(poll, incident)
        if _is_undecided(incident) and not incident.response.recommendations:
            return  # a unit dropped out, and the matcher may yet replace it
        ours = {each.unit_id: each for each in incident.response.assignments.values()}
        for theirs in shown:
            own = ours.get(theirs.unit_id)
            for report in (*_reports(own, theirs), *self._new_eta(own, theirs)):
                await self._post(poll, "progress", {"call_sign": theirs.unit_id, **report})
        named = {each.unit_id for each in shown}
        dropped_out = any(each in ours and not ours[each].active for each in named)
        if dropped_out and (
            others := [each for each in incident.response.active if each.unit_id not in named]
        ):
            await self._offer(poll, others)

    async def _copy_changes(self, poll: PollView, incident: Incident) -> None:
        """DUP-6: what their callers have said must reach our crew."""
        theirs = (await self.http.get(f"/v1/incidents/{poll.incident_id}")).raise_for_status().json()
        state = self.node.state
        known = [state.personal[at] for at in incident.personal_positions if at in state.personal]

        def news(field: str, *texts: str | None) -> str | None:
            heard = "\n".join(getattr(each, field) or "" for each in known)
            return "\n".join(dict.fromkeys(each for each in texts if each and each not in heard)) or None

        # PAT-4: once it is one with a call of ours, they can only add to it.
        notes, is_theirs, is_more_urgent = (
            theirs["notes"],
            len(incident.origins) == 1,
            poll.priority < incident.priority,
        )
        change = Correct(
            incident.id,
            priority=poll.priority
            if is_more_urgent or (is_theirs and poll.priority != incident.priority)
            else None,
            placed=Placed(poll.location) if is_theirs and poll.location != incident.location else None,
            hazards=tuple(each for each in poll.hazards if each not in incident.facts.hazards),
            access=news("access", *(each["access"] for each in notes)),
            remarks=news(
                "remarks", *(each[key] for each in notes for key in ("remarks", "patient", "caller_phone"))
            ),
        )
        if poll.danger and not incident.danger:
            with suppress(Conflict):
                await self.node.submit(MarkUnsafe(incident.id, poll.danger), "intake")
        if change != Correct(incident.id):
            with suppress(Conflict):  # it has just closed
                await self.node.submit(change, "intake")

    def _new_eta(self, ours: Assignment | None, theirs: AssignmentView) -> list[dict[str, Any]]:
        if not (ours and ours.on_its_way and ours.due_at and theirs.due_at):
            return []
        differs = abs((ours.due_at - theirs.due_at).total_seconds()) > ETA_IS_NEWS_S
        if not (theirs.eta_queried or (differs and self.told.get(theirs.id) != ours.due_at)):
            return []
        self.told[theirs.id] = ours.due_at
        status = "en_route" if ours.status == "en_route" else "delayed"
        return [{"status": status, "eta_s": _left_s(ours, self.node.now())}]

    async def _post(self, poll: PollView, what: str, body: dict[str, Any]) -> None:
        response = await self.http.post(f"/v1/aid/polls/{poll.id}/{what}", json=body)
        if response.status_code != 409:  # it has moved on, which the next pass will see
            response.raise_for_status()


def _is_undecided(incident: Incident) -> bool:
    waiting = (each for each in incident.coverage.open if each.id not in incident.response.queued)
    return incident.location.point is not None and any(waiting)


def _left_s(assignment: Assignment, now: datetime) -> float:
    return max(0.0, round((assignment.due_at - now).total_seconds())) if assignment.due_at else 0.0


def _reports(ours: Assignment | None, theirs: AssignmentView) -> list[dict[str, Any]]:
    """The steps that they have yet to hear of."""
    if ours is None:
        return []
    steps = (each for each in _ORDER[_ORDER.index(theirs.status) + 1 : -1] if each in ours.times)
    reports: list[dict[str, Any]] = [{"status": each} for each in steps]
    if not ours.active:
        served = ours.status == "completed" and ours.covers
        reason = ("transported" if ours.transported else ours.reason or "treated") if served else "breakdown"
        reports.append({"status": "cleared", "reason": reason})
    return reports
