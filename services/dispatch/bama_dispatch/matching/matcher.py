"""The planner that gathers, solves and proposes."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace

import structlog

from bama_dispatch.matching.costs import Pricing
from bama_dispatch.matching.explaining import explain
from bama_dispatch.matching.flow import SolverFailed
from bama_dispatch.matching.gathering import Gatherer, Situation
from bama_dispatch.matching.plans import Move, Plan, Recall
from bama_dispatch.matching.problem import Problem
from bama_dispatch.matching.solving import Matching, is_moot, match_jointly, match_nearest
from bama_dispatch.positions import Tracker
from bama_dispatch.travel.etas import Etas, Travel
from bama_shared.events import Event
from bama_shared.events.dispatch.assignments import ChosenBy
from bama_shared.runtime.rules import Command, SlowWork, Turn
from bama_shared.state import State

# A smaller problem is solved sooner than another thread would take it up.
QUICK_PAIRS, QUICK_NEW_SCENES = 30_000, 2

logger = structlog.get_logger()


class Matcher:
    def __init__(self, travel: Travel, tracker: Tracker) -> None:
        self._travel, self._tracker = travel, tracker
        self._settled: tuple[object, set[Hashable]] | None = None  # when there was last nothing to do

    def __call__(self, state: State, turn: Turn) -> Command | SlowWork | None:
        conditions = self._travel.conditions(state, turn.now)
        situation = Situation.of(state, turn, conditions)
        settled, self._settled = self._settled, (situation.waiting, situation.chances)
        if settled and (settled[0] is situation.waiting or not (settled[0] or situation.waiting)):
            recommending = state.region.dispatch.mode == "recommend"
            if situation.chances == settled[1] or (situation.chances < settled[1] and not recommending):
                return None
        seen, self._settled = self._settled, None

        def settle() -> None:
            self._settled = seen

        problem = Gatherer(state, turn.now, self._tracker, conditions).gather(situation)
        new_scenes = sum(each.incumbent is None for each in problem.demands) if self._travel.roads else 0
        if len(problem.demands) * len(problem.supplies) > QUICK_PAIRS or new_scenes > QUICK_NEW_SCENES:
            position = state.position
            return SlowWork(lambda: _Watched(make_plan(problem, self._travel), position, settle))
        plan = make_plan(problem, self._travel)
        if plan.decide(state, replace(turn, minted={})):
            if plan.moves and not (plan.recalls or any(each.replaces for each in plan.moves)):
                # If it leaves nothing waiting, what it sends is no reason to plan again.
                sent = (
                    (each.incident_id, each.revision, each.unit_id, each.basis, each.eta_s)
                    for each in plan.moves
                )
                self._settled = [], situation.chances.union(sent)
            return plan
        settle()
        return None


@dataclass(frozen=True)
class _Watched:
    """A plan that, if it changes nothing in the state it was made from, need not be made again."""

    plan: Plan
    made_at: int
    settle: Callable[[], None]

    def decide(self, state: State, turn: Turn) -> list[Event]:
        events = self.plan.decide(state, turn)
        if not events and (state.position == self.made_at or not (self.plan.moves or self.plan.recalls)):
            self.settle()
        return events


def make_plan(problem: Problem, travel: Travel) -> Plan:
    demands, supplies = problem.demands, problem.supplies
    if not demands:
        return Plan(unserved=problem.unserved)
    etas = travel.etas(
        [each.point for each in supplies], [each.scene for each in demands], problem.conditions
    )
    pricing = Pricing(problem, etas.seconds)
    by: ChosenBy = "matcher" if problem.settings.policy == "optimal" else "nearest"
    try:
        matching = (match_jointly if by == "matcher" else match_nearest)(problem, pricing)
    except (SolverFailed, ArithmeticError, ValueError, RuntimeError, MemoryError):
        logger.exception("the solver failed; sending the nearest units")
        by, matching = "fallback", match_nearest(problem, pricing)
    changed = [row for row, supply in matching.items() if supply != demands[row].incumbent]
    turned = [
        supplies[each.incumbent]
        for row, each in enumerate(demands)
        if each.incumbent not in (None, matching.get(row)) and each.incumbent is not None
    ]
    left = [
        (each.incident_id, each.need.id)
        for row, each in enumerate(demands)
        if row not in matching
        and each.incumbent is None
        and each.partner_due_s is None
        and not is_moot(problem, matching, row)
    ]
    return Plan(
        [
            _move(problem, pricing, etas, matching, row, by)
            for row in sorted(changed, key=lambda row: (demands[row].priority, row))
        ],
        [Recall(each.unit_id, each.assignment_id or "", each.point) for each in turned],
        problem.unserved + left,
    )


def _move(problem: Problem, pricing: Pricing, etas: Etas, matching: Matching, row: int, by: ChosenBy) -> Move:
    demand, supply = problem.demands[row], problem.supplies[matching[row]]
    ours = None if demand.incumbent is None else problem.supplies[demand.incumbent].assignment_id
    return Move(
        demand.incident_id,
        demand.revision,
        demand.need,
        supply.unit_id,
        etas.at(row, matching[row])[0],
        explain(problem, pricing, etas, matching, row, by),
        problem.conditions.basis(demand.scene),
        problem.terms(row, matching[row]).assisting,
        supply.assignment_id,
        ours or demand.partner_assignment_id,
    )
