"""Center to center: acting as another bama region's polled partner.

Each pass compares their polls with our incidents and mends the difference, so nothing is kept between passes,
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
    async with httpx.AsyncClient(
        base_url=neighbor.url, headers=headers, timeout=TIMEOUT_S, trust_env=False
    ) as http:
        while True:
            try:
                await _Pass(node, neighbor, http).run()
                complaint = ""
            except (httpx.HTTPError, ValueError, KeyError) as error:
                if complaint != (complaint := type(error).__name__):
                    logger.warning(
                        "a neighbor did not answer", agency=neighbor.agency, reason=str(error)[:200]
                    )
            await asyncio.sleep(LOOK_EVERY_S)


def _for_a_neighbor(incident: Incident, _: State) -> bool:
    return incident.status == "open" and incident.request is not None and incident.request.kind == "neighbor"


@dataclass
class _Pass:
    node: Node
    neighbor: Neighbor
    http: httpx.AsyncClient

    async def run(self) -> None:
        ours = [
            each
            for each in self.node.state.where(_for_a_neighbor)
            if each.request and each.request.agency_id == self.neighbor.agency
        ]
        theirs = (await self.http.get("/v1/open")).raise_for_status().json()
        sent = [AssignmentView.model_validate(each) for each in theirs["assignments"]]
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
        undecided = [each for each in incident.coverage.open if each.id not in incident.response.queued]
        if undecided and poll.location.point:
            return
        units = [
            {
                "call_sign": each.unit_id,
                "eta_s": _left_s(each, self.node.now()),
                "level": each.level,
                "kind": each.kind,
            }
            for each in incident.response.active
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
        if incident.status == "open" and poll.location != incident.location:
            await self.node.submit(Correct(incident.id, placed=Placed(poll.location)), "intake")
        ours = {each.unit_id: each for each in incident.response.assignments.values()}
        for theirs in shown:
            for report in _reports(ours.get(theirs.unit_id), theirs):
                await self._post(poll, "progress", {"call_sign": theirs.unit_id, **report})

    async def _post(self, poll: PollView, what: str, body: dict[str, Any]) -> None:
        response = await self.http.post(f"/v1/aid/polls/{poll.id}/{what}", json=body)
        if response.status_code != 409:  # it has moved on, which the next pass will see
            response.raise_for_status()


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
