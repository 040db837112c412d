"""Time, restarts and changes to the region file."""

from dataclasses import replace

from tests.world.actions import action
from tests.world.board import ON_ITS_WAY
from tests.world.town import RULES, SPARE_UNIT
from tests.world.world import NothingToDo


@action(10, always=True)
def pass_a_little_time(world):
    world.wait(world.one_of(1, 10, 29, 31, 61, 125))


@action(2)
def pass_a_long_time(world):
    world.wait(world.one_of(190, 310, 310, 610))


@action(1.5)
def pass_the_time_allowed_with_a_patient(world):
    """Only when no unit is being sought, since hours of unanswered polls are slow to play."""
    board = world.board
    if board.sent(*ON_ITS_WAY) or not all(board.sent(to=incident["id"]) for incident in board.open):
        raise NothingToDo
    if board.open_polls() or not board.active:
        raise NothingToDo
    world.wait(world.one_of(world.rules.on_scene_s, world.rules.transport_s) + 10)


@action(1)
def restart(world):
    world.note("bama restarts from a snapshot")
    world.center.restart()
    world.changed()


@action(1.5)
def change_the_region(world):
    name, values = world.one_of(
        ("plan", ("boston", "broome")),
        ("mode", ("auto", "recommend")),
        ("rules", range(len(RULES))),
        ("spare_unit", range(len(SPARE_UNIT))),
    )
    value = world.one_of(*(value for value in values if value != getattr(world.settings, name)))
    world.settings = replace(world.settings, **{name: value})
    world.note(f"the region changes: {name} = {value}")
    world.center.configure(world.region)
    world.changed()
