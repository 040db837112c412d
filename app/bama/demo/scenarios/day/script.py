"""What the day's episodes are written in: calls, the crews' words, and the times that truly were."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from bama.demo.stage import Stage
from bama_shared.events.core.prompts import PromptRaised
from bama_shared.events.dispatch.assignments import UnitAssigned
from bama_shared.location import Location
from bama_shared.times import after

TURNOUT_S = 20


@dataclass
class Day:
    stage: Stage
    began: datetime
    true_response_s: dict[str, float] = field(default_factory=dict)  # by incident
    true_staged_s: float = 0
    true_handover_s: float = 0  # the longest

    async def at_hour(self, hour: float, heading: str) -> None:
        await self.stage.pace.sleep_until(after(self.began, hour * 3600))
        self.stage.say(heading)

    def seconds_since(self, moment: datetime) -> float:
        return (self.stage.now() - moment).total_seconds()

    def note(self, text: str) -> None:
        """Something that an answer shows, and no event does."""
        self.stage.console.print(f"{'':10}{text}")

    def near(self, station_id: str) -> dict[str, float]:
        station = self.stage.region.station_by_id[station_id]
        return {"lat": round(station.lat + 0.006, 4), "lon": station.lon}

    async def call(self, type: str, address: str, station_id: str, **more: Any) -> str:
        return await self.stage.call(type=type, address=address, **self.near(station_id), **more)

    async def post(self, path: str, **body: Any) -> Any:
        return await self.stage.dispatcher.post(path, **body)

    async def incident(self, incident_id: str) -> Any:
        return await self.stage.dispatcher.get(f"/v1/incidents/{incident_id}")

    async def sent_to(self, incident_id: str, nth: int = 0, **fields: object) -> "Run":
        def sent() -> list[UnitAssigned]:
            return self.stage.feed.heard(UnitAssigned, incident_id=incident_id, **fields)[nth:]

        await self.stage.until(sent, f"a unit for incident {incident_id}")
        return Run(self, sent()[0], await self.received(incident_id))

    async def received(self, incident_id: str) -> datetime:
        return datetime.fromisoformat((await self.incident(incident_id))["opened_at"])

    async def prompted(self, rule: str, **fields: object) -> None:
        prompt = await self.stage.expect(PromptRaised, rule=rule, **fields)
        self.note(f"Prompt ({rule}): {prompt.message}")

    async def ring(self, incident_id: str, *agency_ids: str) -> None:
        for agency_id in agency_ids:
            await self.post(f"/v1/incidents/{incident_id}/agencies/{agency_id}/contact")


@dataclass
class Run:
    """One unit's part in one incident."""

    day: Day
    sent: UnitAssigned
    received: datetime  # from when its response counts

    @property
    def unit_id(self) -> str:
        return self.sent.unit_id

    async def says(self, status: str, after_s: float = 0, **more: Any) -> None:
        await self.day.stage.sleep(after_s)
        await self.posts(f"/v1/units/{self.unit_id}/status", status=status, **more)

    async def posts(self, path: str, **body: Any) -> Any:
        return await (await self.day.stage.crew(self.unit_id)).post(path, **body)

    async def tells(self, what: str, **body: Any) -> None:
        await self.posts(f"/v1/assignments/{self.sent.assignment_id}/{what}", **body)

    async def rolls(self) -> None:
        await self.day.stage.sleep(TURNOUT_S)
        place = Location(**(await self.day.incident(self.sent.incident_id))["location"])
        text = f"{self.unit_id} has {place}, en route"
        await self.posts(f"/v1/units/{self.unit_id}/acknowledgement", text=text)
        await self.says("en_route")

    async def drives(self, seconds: float | None = None) -> str:
        """Returns when it truly arrived. Nobody has said so yet."""
        await self.day.stage.sleep(self.sent.eta_s or 0 if seconds is None else seconds)
        response_s = int(self.day.seconds_since(self.received))
        self.day.true_response_s.setdefault(self.sent.incident_id, response_s)
        return after(self.received, response_s).isoformat()

    async def arrives(self, seconds: float | None = None) -> None:
        await self.says("on_scene", at=await self.drives(seconds))

    async def responds(self) -> None:
        await self.rolls()
        await self.arrives()

    async def treats(self) -> None:
        await self.says("available", 420, reason="treated")

    async def corrects(self, what: str, **body: Any) -> None:
        """The dispatcher does."""
        path = f"/v1/incidents/{self.sent.incident_id}/corrections/{what}"
        await self.day.post(path, assignment_id=self.sent.assignment_id, **body)
