"""What an action has to work with: chance, the board, the truth, requests and the clock."""

import json
from collections import defaultdict
from hashlib import blake2s
from random import Random

from tests.world.board import Board
from tests.world.center import START, Center
from tests.world.oracle import Failure
from tests.world.town import region_of
from tests.world.truth import Truth

DISPATCHER, ADMIN, REVIEWER = ("dispatcher",), ("admin",), ("reviewer",)


class NothingToDo(Exception):
    """An action found nothing to act on."""


class World:
    def __init__(self, settings):
        self.settings, self.truth = settings, Truth()
        self.center = Center(self.region)
        self.known = defaultdict(list)  # by kind, what actions have made and may come back to
        self.accepted = set()  # the method and path of each write that succeeded
        self._story = []
        self._births = {}  # by incident or call, the seed of the step that made it
        self._board, self.is_settled, self.is_ending = None, False, False
        self.begin(0)

    def begin(self, seed):
        self._seed, self.random = seed, Random(seed)
        self.subject = None  # what this step is about

    @property
    def region(self):
        return region_of(self.settings)

    @property
    def rules(self):
        return self.region.rules

    @property
    def now(self):
        return self.center.now

    @property
    def board(self):
        if self._board is None:
            self._board = Board(self.get("/v1/open"))
        return self._board

    @property
    def progress(self):
        return self.now, len(self._story)

    def chance(self, probability):
        return self.random.random() < probability

    def one_of(self, *choices):
        return self.random.choice(choices)

    def pick(self, things):
        """One of some things with ids. It stays the same when shrinking drops the steps about other incidents."""
        by_subject = defaultdict(list)
        for thing in things:
            about = thing.get("incident_id") or thing["id"]
            by_subject[self._births.get(about, about)].append(thing)
        if not by_subject:
            raise NothingToDo
        salt, share = self.random.random(), self.random.random()
        subject = min(by_subject, key=lambda name: blake2s(f"{name} {salt}".encode()).digest())
        self.subject = self.subject or subject
        return by_subject[subject][int(share * len(by_subject[subject]))]

    def speaker(self, sent):
        """A crew or its center speaks for itself, or a dispatcher enters what it said by radio."""
        if self.chance(0.25):
            return DISPATCHER
        return ("partner", sent["agency_id"]) if sent["poll_id"] else ("crew", sent["unit_id"])

    def get(self, url):
        status, answer = self.center.request("GET", url, None, self.center.token(*DISPATCHER))
        if status != 200:
            raise Failure("a read failed", f"GET {url}: {status} {answer}")
        return answer

    def post(self, path, by=DISPATCHER, /, **body):
        return self.send("POST", path, body, by)

    def send(self, method, path, body=None, by=DISPATCHER):
        """The answer, or None for a refusal. `by` is a role with its holder, or a token."""
        body = body and {name: value for name, value in body.items() if value is not None}
        token = by if isinstance(by, str) else self.center.token(*by)
        line = [self.now, "a new token" if isinstance(by, str) else token, method, path, body, "500"]
        self._story.append(line)
        status, answer = self.center.request(method, path, body, token)
        self.changed()
        if status >= 500:
            raise Failure("a request failed", answer)
        if status >= 400:
            line[-1] = f"{status} {answer['detail']}"
            return None
        line[-1] = (
            f"{status} {answer.get('incident_id') or ''}" if path.endswith(("calls", "requests")) else status
        )
        if (
            opened := answer.get("incident_id")
            if "call_id" in answer
            else "call_ids" in answer and answer["id"]
        ):
            self.subject = self.subject or self._births.get(opened, self._seed)
            self._births.setdefault(
                answer.get("call_id", opened), self._births.setdefault(opened, self._seed)
            )
        self.accepted.add((method, path))
        return answer

    def changed(self):
        self._board, self.is_settled = None, False

    def settle(self):
        if not self.is_settled:
            self.center.settle()
            self._board, self.is_settled = None, True

    def wait(self, seconds):
        self.settle()
        if seconds > 0:
            self.center.wait(seconds)
            self._board = None

    def note(self, remark):
        self._story.append([self.now, remark])

    def story(self):
        for at, who, *request in self._story:
            clock = _clock(at)
            if request:
                method, path, body, outcome = request
                yield f"{clock}  {who}: {method} {path} {json.dumps(body) if body else ''} -> {outcome}"
            else:
                yield f"{clock}  ({who})"
        yield f"{_clock(self.now)}  The board:"
        yield from (f"        {line}" for line in self.board.lines())


def _clock(at):
    return "{:3}:{:02}".format(*divmod(int(at - START.timestamp()), 60))
