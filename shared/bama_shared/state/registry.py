from collections.abc import Callable
from typing import Any, TypeVar

from bama_shared.events import Event, Record
from bama_shared.state.model import State

E = TypeVar("E", bound=Event)
Fold = Callable[[State, E, Record], None]

FOLDS: dict[type[Event], list[Fold[Any]]] = {}


def folds(kind: type[E]) -> Callable[[Fold[E]], Fold[E]]:
    """Register how an event changes the state. One event may have a fold in several modules.

    A fold does no I/O, reads no clock, keeps no part of the event that it will later change, and never
    depends on personal details, which may have been erased.
    """

    def register(fold: Fold[E]) -> Fold[E]:
        FOLDS.setdefault(kind, []).append(fold)
        FOLDS[kind].sort(key=lambda each: each.__module__)  # the same order, whatever was imported first
        return fold

    return register
