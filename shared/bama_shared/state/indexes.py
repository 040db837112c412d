"""Answers about each incident in memory, worked out again only for those that an event has touched.

With these, a rule costs the same however many incidents are open that do not concern it.
"""

from collections.abc import Callable, Hashable, Iterable
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from bama_shared.state.faults import log_once, name_of
from bama_shared.state.incidents import Incident

if TYPE_CHECKING:
    from bama_shared.state.model import State

T = TypeVar("T")

# It may read the incident, and of the state only the region and that incident's personal details.
Question = Callable[[Incident, "State"], T]


class Index(Generic[T]):
    """The incidents for which a question has a true answer. One on which it raises is left out, and noted."""

    def __init__(self, question: Question[T], state: "State") -> None:
        self._question = question
        self.stale = {each.id for each in state.all_held()}
        self._answers: dict[str, tuple[Incident, T]] = {}
        self._sorted: list[tuple[Incident, T]] | None = None
        self._shown: dict[frozenset[str], list[tuple[Incident, T]]] = {}

    def refresh(self, state: "State") -> None:
        failed = set()
        for incident_id in sorted(self.stale, key=int):
            if old := self._answers.pop(incident_id, None):
                self._sorted = None
                self._removed(incident_id, old[1])
            if (incident := state.find(incident_id)) is None:
                continue
            try:
                answer = self._question(incident, state)
            except Exception as error:  # noqa: BLE001 - the runtime hands the incident to the dispatchers
                log_once(f"question {name_of(self._question)} failed", error, incident=incident_id)
                state.failed_questions[self._question, incident_id] = error
                failed.add(incident_id)
                continue
            if answer:
                self._answers[incident_id] = (incident, answer)
                self._sorted = None
                self._added(incident, answer)
        self.stale = failed

    def in_order(self, hidden: frozenset[str] = frozenset()) -> list[tuple[Incident, T]]:
        if self._sorted is None:
            self._sorted = [self._answers[each] for each in sorted(self._answers, key=int)]
            self._shown.clear()
        if not hidden:
            return self._sorted
        if hidden not in self._shown:  # the very same list for as long as nothing changes: the matcher asks
            self._shown = {hidden: [pair for pair in self._sorted if pair[0].id not in hidden]}
        return self._shown[hidden]

    def _added(self, incident: Incident, answer: T) -> None: ...

    def _removed(self, incident_id: str, answer: T) -> None: ...


class KeyIndex(Index[Iterable[Hashable]]):
    """The incidents that have a key, where the question gives each incident's keys."""

    def __init__(self, question: Question[Any], state: "State") -> None:
        super().__init__(question, state)
        self.by_key: dict[Hashable, dict[str, Incident]] = {}

    def _added(self, incident: Incident, answer: Iterable[Hashable]) -> None:
        for key in answer:
            self.by_key.setdefault(key, {})[incident.id] = incident

    def _removed(self, incident_id: str, answer: Iterable[Hashable]) -> None:
        for key in set(answer):
            del self.by_key[key][incident_id]
            if not self.by_key[key]:
                del self.by_key[key]
