"""What people do. Each module here is found by itself, so a new route needs only an `@action` that uses it.

An action takes the world, picks what to act on, and sends requests. If bama accepts one that changes who is
waiting or where, the action says so to `world.truth`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pkgutil import iter_modules

_ACTIONS = []


@dataclass(frozen=True)
class Action:
    run: Callable
    weight: float
    always: bool  # no seed leaves it out


def action(weight=1.0, always=False):
    def register(run):
        _ACTIONS.append(Action(run, weight, always))
        return run

    return register


@cache
def every_action():
    for module in iter_modules(__path__):
        import_module(f"{__name__}.{module.name}")
    return sorted(_ACTIONS, key=lambda found: (found.run.__module__, found.run.__name__))
