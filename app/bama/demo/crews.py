"""Simulated crews, who hear of their assignments from the events and report over HTTP."""

import asyncio
from contextlib import suppress

from bama.demo.client import Client
from bama.demo.stage import Stage
from bama_shared.errors import Conflict
from bama_shared.events import Record
from bama_shared.events.dispatch.assignments import UnitAssigned, UnitRecalled, UnitRecommended
from bama_shared.events.mutualaid.county import AgencyToned
from bama_shared.location import Location

HANDOVER_S = 300


class Crews:
    def __init__(self, stage: Stage) -> None:
        self._stage = stage
        self._trips: dict[str, asyncio.Task[None]] = {}

    def hear(self, record: Record) -> None:
        event, stage = record.event, self._stage
        if isinstance(event, UnitAssigned | UnitRecalled) and (
            earlier := self._trips.pop(event.unit_id, None)
        ):
            earlier.cancel()
        if isinstance(event, UnitAssigned) and event.unit_id not in stage.scripted_units:
            self._trips[event.unit_id] = stage.start(self._respond(event))
        elif isinstance(event, UnitRecommended):
            stage.start(self._accept(event))
        elif (
            isinstance(event, AgencyToned)
            and event.role == "first_due"
            and event.agency_id not in stage.scripted_agencies
        ):
            stage.start(self._muster(event))

    async def _accept(self, recommended: UnitRecommended) -> None:
        await self._stage.sleep(10)
        with suppress(Conflict):
            await self._stage.dispatcher.post(f"/v1/recommendations/{recommended.recommendation_id}/accept")

    async def _muster(self, tone: AgencyToned) -> None:
        must_muster = any(each.muster for each in self._stage.region.units if each.agency == tone.agency_id)
        for role in ("driver", "als_chief") if must_muster else ():
            await self._stage.sleep(self._stage.random.uniform(20, 70))
            with suppress(Conflict):
                await self._stage.dispatcher.post(
                    f"/v1/aid/incidents/{tone.incident_id}/crew", agency_id=tone.agency_id, role=role
                )

    async def _respond(self, sent: UnitAssigned) -> None:
        stage, crew = self._stage, await self._stage.crew(sent.unit_id)
        await stage.sleep(sent.turnout_s)
        if stage.detailed:
            place = sent.destination or Location(
                **(await crew.get(f"/v1/incidents/{sent.incident_id}"))["location"]
            )
            with suppress(Conflict):
                await crew.post(
                    f"/v1/units/{sent.unit_id}/acknowledgement", text=f"{sent.unit_id} has {place}, en route"
                )
        await report(crew, sent, "en_route")
        await stage.sleep(sent.eta_s or 0)
        await report(crew, sent, "on_scene")
        if sent.incident_id in stage.scripted_incidents:
            return
        await stage.sleep(stage.time_on_scene_s(sent.incident_id))
        hospitals = await crew.items("/v1/hospitals", incident_id=sent.incident_id) if stage.detailed else []
        if (
            hospitals
            and sent.incident_id not in stage.transported
            and stage.region.unit_by_id[sent.unit_id].kind == "ambulance"
        ):
            stage.transported.add(sent.incident_id)
            await report(crew, sent, "transporting", hospital_id=hospitals[0]["id"])
            await stage.sleep(hospitals[0]["eta_s"] or 0)
            await report(crew, sent, "at_hospital")
            await stage.sleep(HANDOVER_S)
        await report(crew, sent, "available")


async def report(crew: Client, sent: UnitAssigned, status: str, **more: str) -> None:
    with suppress(Conflict):  # it has been taken off the call, and is about to hear so
        await crew.post(
            f"/v1/units/{sent.unit_id}/status", status=status, incident_id=sent.incident_id, **more
        )
