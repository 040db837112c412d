"""The real HTTP application and every service's rules, in this process and on virtual time."""

import asyncio
import atexit
from datetime import UTC, datetime, timedelta
from functools import cache

import msgspec

from bama.services import all_routers, make_services
from bama_dispatch.positions import Tracker
from bama_notify.routes import feed
from bama_review.sentences import sentence
from bama_shared.bus import Bus
from bama_shared.events import Actor
from bama_shared.log.database import Database
from bama_shared.log.entries import unseal
from bama_shared.runtime.engine import Engine
from bama_shared.runtime.service import Resources
from bama_shared.runtime.setup import ConfigureRegion
from bama_shared.runtime.tokens import IssueToken, digest_of
from bama_shared.state import State, evolve, snapshots
from bama_shared.web.app import build_app
from tests.world.fakes import EmptyDatabase, EngineNode, IdleBus

START = datetime(2026, 3, 2, 15, tzinfo=UTC)
SETUP = Actor.system("setup")


@cache
def application():
    """Routers are tried in turn, so the busiest goes first."""
    routers = sorted(all_routers(), key=lambda router: router is not feed.router)
    return build_app(routers, requests_per_s=1e9)


@cache
def _loop():
    loop = asyncio.new_event_loop()
    atexit.register(loop.close)
    return loop


class Center:
    def __init__(self, region):
        self._tokens = set()
        self._start(region, START)

    def _start(self, region, now):
        resources = Resources(region)
        services = make_services(resources)
        self.engine = Engine(region, [service.rules for service in services], now, strict=True)
        self._parts = {type(part): part for service in services for part in service.parts}
        self._parts |= {Resources: resources, Database: EmptyDatabase(), Bus: IdleBus()}
        self._node = EngineNode(self.engine, self._parts)

    @property
    def now(self):
        return self.engine.now.timestamp()

    def token(self, role, holder=None):
        """A role's token. A crew's holder is its unit, and a partner's is its agency."""
        secret = f"{role} {holder}" if holder else role
        if secret not in self._tokens:
            scope = {"unit_id" if role == "crew" else "agency_id": holder}
            self.engine.submit(IssueToken(secret, role, digest_of(secret), **scope), SETUP)
            self._tokens.add(secret)
        return secret

    def request(self, method, url, body, token):
        """The status and the JSON. Whatever would be a 500 is raised."""
        path, _, query = url.partition("?")
        headers = [(b"authorization", f"Bearer {token}".encode()), (b"content-type", b"application/json")]
        scope = {
            "type": "http",
            "method": method,
            "path": path,
            "query_string": query.encode(),
            "headers": headers,
        }
        sent = []

        async def receive():
            return {"type": "http.request", "body": b"" if body is None else msgspec.json.encode(body)}

        async def send(message):
            sent.append(message)

        application().state.node = self._node
        _loop().run_until_complete(application()(scope, receive, send))
        return sent[0]["status"], msgspec.json.decode(b"".join(part["body"] for part in sent[1:]) or b"null")

    def settle(self):
        self.engine.settle()

    def run_some_rules(self, random):
        """As when the next request arrives before the rules have come to rest."""
        steps = range(len(self.engine._steps))
        for index in random.sample(steps, random.randint(0, 4)):
            self.engine._run(index)

    def wait(self, seconds):
        """Call it when settled."""
        self.engine.advance(self.engine.now + timedelta(seconds=seconds))

    def configure(self, region):
        self.engine.submit(ConfigureRegion(region), SETUP)

    def restart(self):
        """Nothing is left but a snapshot, the log, and the fixes that the database holds."""
        before, fixes = self.engine, self._parts[Tracker].fixes
        self._start(before.state.region, before.now)
        self.engine.state, self.engine.log = snapshots.copy(before.state), before.log
        self._parts[Tracker].fixes.update(fixes)

    def replays_as_it_stands(self):
        replayed = State()
        for entry in self.engine.log.entries:
            evolve(replayed, unseal(entry))
        return snapshots.dump(replayed) == snapshots.dump(self.engine.state)

    def events_with_no_sentence(self):
        region = self.engine.state.region
        return [record.event for record in self.engine.records if not sentence(record.event, region)]
