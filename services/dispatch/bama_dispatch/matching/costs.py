"""What each pairing of a need and a unit costs, against leaving the need to wait."""

import numpy as np
from numpy.typing import NDArray

from bama_dispatch.matching.flow import Costs
from bama_dispatch.matching.problem import Demand, Problem
from bama_dispatch.travel.roads import Floats
from bama_shared.vocabulary import LEVEL_RANK

TICKS_PER_S = 10
LONGEST_S = 6 * 3600  # travel and waiting beyond this all count the same, which keeps sums within 64 bits
KEEP_RECOMMENDATION_S = 30
BEAT_PARTNER_BY_S = 60


class Pricing:
    def __init__(self, problem: Problem, drive_s: Floats) -> None:
        self._problem = problem
        supplies, demands, settings = problem.supplies, problem.demands, problem.settings
        self.arrive_s = np.minimum(drive_s + [each.turnout_s for each in supplies], LONGEST_S)
        self._fleet = np.array([each.fleet for each in supplies])
        self.allowed = np.array([[not terms.barred for terms in each.terms] for each in demands])[
            :, self._fleet
        ]
        self._limit(drive_s)
        least = max(each.priority for each in demands)
        self._weight = np.array(
            [settings.priority_weight ** min(4, least - each.priority) for each in demands]
        )
        surplus = [
            [LEVEL_RANK[fleet.level] - LEVEL_RANK[each.need.level] for fleet in problem.fleets]
            for each in demands
        ]
        above = np.maximum(0, np.array(surplus))[:, self._fleet]
        self.felt_s = self.arrive_s + self._territories() + settings.keep_als_s * (above > 0)
        self._ticks = (
            np.rint(self._weight[:, None] * (self.felt_s + self._inertia()) * TICKS_PER_S).astype(np.int64)
            + above
        )

    def costs(self, rows: list[int], unattended: set[int]) -> Costs:
        """Serving a need of a higher rank outweighs any travel. Within a rank, waiting counts like travel."""
        demands = [self._problem.demands[row] for row in rows]
        ranks = [_rank(each, row in unattended) for row, each in zip(rows, demands, strict=True)]
        steps = {rank: step for step, rank in enumerate(sorted(set(ranks)), 1)}
        ticks, scale = self._ticks[rows], self._weight[rows] * TICKS_PER_S
        waited = np.rint(scale * [min(each.waited_s, 10 * LONGEST_S) for each in demands]).astype(np.int64)
        outweighs = int(np.abs(ticks).max()) * 2 * (min(ticks.shape) + 1) + int(waited.max()) + 1
        worth = np.array([steps[rank] for rank in ranks]) * outweighs + waited
        for index, each in enumerate(demands):
            if each.partner_due_s is not None:
                worth[index], ticks[index] = (
                    each.partner_due_s * TICKS_PER_S,
                    self.arrive_s[rows[index]] * TICKS_PER_S,
                )
        return np.asarray(np.where(self.allowed[rows], ticks - worth[:, None], 0), np.int64)

    def _limit(self, drive_s: Floats) -> None:
        supplies = self._problem.supplies
        serving = np.array([each.priority for each in supplies])  # 0 for a free unit
        bound_for = np.array([int(each.incident_id or 0) for each in supplies])
        for row, demand in enumerate(self._problem.demands):
            allowed: NDArray[np.bool_] = self.allowed[row]
            if demand.set_aside:
                allowed &= [each.unit_id not in demand.set_aside for each in supplies]
            if demand.partner_due_s is not None:
                allowed &= (serving == 0) & (self.arrive_s[row] + BEAT_PARTNER_BY_S < demand.partner_due_s)
            else:
                allowed &= bound_for != int(demand.incident_id)
            if (own := demand.incumbent) is not None:
                due_s = supplies[own].due_in_s
                allowed[own], self.arrive_s[row, own] = (
                    True,
                    min(LONGEST_S, drive_s[row, own] if due_s is None else due_s),
                )

    def _territories(self) -> Floats:
        """BRM-3, as seconds added to the units that it does not favour."""
        tie_s, added = self._problem.tie_s, np.zeros(self.arrive_s.shape)
        if len({(each.agency_id, each.kind, each.held_for) for each in self._problem.fleets}) < 2:
            return added
        for row, demand in enumerate(self._problem.demands):
            at_home = np.array([each.at_home for each in demand.terms])[self._fleet] & self.allowed[row]
            if at_home.any():
                added[row] = (tie_s + 1) * ~at_home
            if any(each.preference is not None for each in demand.terms) and self.allowed[row].any():
                times = np.where(self.allowed[row], self.arrive_s[row], np.inf)
                level = times <= times.min() + tie_s
                level = level & at_home if (level & at_home).any() else level
                places = np.array(
                    [np.inf if each.preference is None else each.preference for each in demand.terms]
                )[self._fleet]
                favoured = level & (places == places[level].min())
                added[row] += (times[favoured].min() - times[level].min() + 1) * ~favoured
        return added

    def _inertia(self) -> Floats:
        """A change must save the call that gains by it `divert_gain_s`."""
        problem, seconds = self._problem, np.zeros(self.arrive_s.shape)
        for row, demand in enumerate(problem.demands):
            if demand.incumbent is not None:
                seconds[:, demand.incumbent] += problem.settings.divert_gain_s * np.maximum(
                    0, 1 - self._weight[row] / self._weight
                )
                seconds[row, demand.incumbent] -= problem.settings.divert_gain_s
            if demand.recommended:
                seconds[row] -= [
                    KEEP_RECOMMENDATION_S * (each.unit_id == demand.recommended) for each in problem.supplies
                ]
        return seconds


def _rank(demand: Demand, unattended: bool) -> tuple[bool, bool, int, bool, bool, int]:
    """A call keeps its unit against its equals, and one with no unit goes before another's second."""
    return (
        demand.goes_first,
        not demand.is_booked,
        -demand.priority,
        demand.incumbent is not None,
        unattended,
        LEVEL_RANK[demand.need.level],
    )
