"""Every event type, by its stored name."""

from collections.abc import Iterator

from bama_shared.discovery import import_all
from bama_shared.events.record import Event

_PACKAGE = "bama_shared.events"
WRITERS = ("core", "intake", "dispatch", "mutualaid", "notify")


def writer_of(kind: type[Event]) -> str:
    return kind.__module__.split(".")[2]


def _tagged_below(base: type[Event]) -> Iterator[type[Event]]:
    for kind in base.__subclasses__():
        if kind.__module__.startswith(_PACKAGE) and "." in kind.type_name():
            yield kind
        yield from _tagged_below(kind)


for _writer in WRITERS:
    import_all(f"{_PACKAGE}.{_writer}")

CATALOGUE: dict[str, type[Event]] = {
    kind.type_name(): kind for kind in sorted(_tagged_below(Event), key=lambda kind: kind.type_name())
}
