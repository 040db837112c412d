"""Simulated partner centers. Each gets its polls as signed webhooks, on loopback, and answers over HTTP."""

import asyncio
from collections import defaultdict
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from itertools import count

from standardwebhooks.webhooks import Webhook, WebhookVerificationError

from bama.demo.stage import Offer, Stage
from bama_shared.errors import Conflict
from bama_shared.events import Record
from bama_shared.events.mutualaid.polls import PollAccepted, PollOpened
from bama_shared.events.notify.notices import RollCallOpened

WEBHOOK_WITHIN_S = 20
CHANCE_OF_YES = 0.6


class Partners:
    def __init__(self, stage: Stage) -> None:
        self._stage = stage
        self._secrets: dict[str, str] = {}
        self._delivered: defaultdict[str, asyncio.Event] = defaultdict(asyncio.Event)
        self._call_signs = count(31)

    @asynccontextmanager
    async def listening(self) -> AsyncIterator[None]:
        async with await asyncio.start_server(self._receive, "127.0.0.1", 0) as server:
            port = server.sockets[0].getsockname()[1]
            for agency in (each for each in self._stage.region.polled_agencies if not each.center):
                center = await self._stage.partner(agency.id)
                made = await center.post(
                    "/v1/subscriptions", url=f"http://127.0.0.1:{port}/{agency.id}", types=["poll.opened"]
                )
                self._secrets[agency.id] = made["secret"]
            yield

    async def _receive(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with suppress(OSError, EOFError, LookupError, ValueError, WebhookVerificationError):
            request, *lines = (await reader.readuntil(b"\r\n\r\n")).decode().strip().split("\r\n")
            headers = {name.lower(): value for name, _, value in (each.partition(": ") for each in lines)}
            body = await reader.readexactly(int(headers["content-length"]))
            message = Webhook(self._secrets[request.split()[1][1:]]).verify(body, headers)
            self._delivered[message["data"]["poll_id"]].set()
            writer.write(b"HTTP/1.1 204 No Content\r\nConnection: close\r\n\r\n")
        writer.close()

    def hear(self, record: Record) -> None:
        event = record.event
        if isinstance(event, PollOpened) and event.agency_id not in self._stage.scripted_agencies:
            self._stage.start(self._answer(event))
        elif isinstance(event, PollAccepted):
            self._stage.start(self._respond(event))
        elif isinstance(event, RollCallOpened):
            for agency_id in event.agency_ids:
                self._stage.start(self._say_here(event, agency_id))

    async def _answer(self, poll: PollOpened) -> None:
        stage = self._stage
        with stage.pace.held():
            await asyncio.wait_for(self._delivered[poll.poll_id].wait(), WEBHOOK_WITHIN_S)
        await stage.sleep(stage.random.uniform(4, 12))
        offer = stage.offer(poll) if stage.offer else self._by_chance()
        answer = (
            {"available": True, "call_sign": offer.call_sign, "eta_s": offer.eta_s}
            if offer
            else {"available": False}
        )
        with suppress(Conflict):  # told to stand down
            await (await stage.partner(poll.agency_id)).post(f"/v1/aid/polls/{poll.poll_id}/answer", **answer)

    def _by_chance(self) -> Offer | None:
        random = self._stage.random
        return (
            Offer(str(next(self._call_signs)), round(random.uniform(240, 600)))
            if random.random() < CHANCE_OF_YES
            else None
        )

    async def _respond(self, sent: PollAccepted) -> None:
        stage, center = self._stage, await self._stage.partner(sent.agency_id)
        steps = [(10, {"status": "en_route"}), (sent.eta_s - 10, {"status": "on_scene"})]
        if sent.incident_id not in stage.scripted_incidents:
            steps.append(
                (stage.time_on_scene_s(sent.incident_id), {"status": "cleared", "reason": "treated"})
            )
        with suppress(Conflict):  # stood down
            for wait_s, step in steps:
                await stage.sleep(wait_s)
                await center.post(f"/v1/aid/polls/{sent.poll_id}/progress", call_sign=sent.call_sign, **step)

    async def _say_here(self, roll_call: RollCallOpened, agency_id: str) -> None:
        await self._stage.sleep(self._stage.random.uniform(5, 30))
        await (await self._stage.partner(agency_id)).post(f"/v1/roll-calls/{roll_call.roll_call_id}/answer")
