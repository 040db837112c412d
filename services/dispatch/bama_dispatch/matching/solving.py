"""Which unit goes where: all at once by min-cost flow, or one call at a time by the nearest."""

from collections import defaultdict

import numpy as np

from bama_dispatch.matching.costs import Pricing
from bama_dispatch.matching.flow import cheapest_matching
from bama_dispatch.matching.problem import Demand, Problem
from bama_shared.vocabulary import LEVEL_RANK

Matching = dict[int, int]  # demands to supplies


def match_jointly(problem: Problem, pricing: Pricing) -> Matching:
    """Three things are known only from a solution, so each is added and the problem solved again: a core
    that would be given away, an ambulance to join a fly car, and a call whose hardest need found nobody."""
    by_patient = _new_needs(problem)
    held_back = {
        needs[-1]
        for needs in by_patient.values()
        if needs[1:] and problem.demands[needs[-1]].need.is_fallback
    }
    rows = [row for row in range(len(problem.demands)) if row not in held_back]
    unattended = {needs[0] for needs in by_patient.values() if not problem.demands[needs[0]].attended}
    _keep_last_units(problem, pricing)
    cores: list[str] = []
    while True:
        matching = _solve(problem, pricing, rows, unattended, cores)
        size = len(rows) + len(unattended) + len(cores)
        cores += [
            each
            for each in problem.reserving
            if each not in cores and _gives_core_away(problem, matching, each)
        ]
        for needs in by_patient.values():
            if needs[-1] not in rows and not _brings_ambulance(problem, matching, needs[:-1]):
                rows.append(needs[-1])
            if needs[0] in unattended and not any(row in matching for row in needs):
                unattended.add(needs[-1])
        if size == len(rows) + len(unattended) + len(cores):
            return {row: supply for row, supply in matching.items() if not is_moot(problem, matching, row)}


def match_nearest(problem: Problem, pricing: Pricing) -> Matching:
    """In order of priority and then age, each to the nearest free unit. Nobody is turned round."""
    demands = problem.demands
    matching = {row: each.incumbent for row, each in enumerate(demands) if each.incumbent is not None}
    waiting = (row for needs in _new_needs(problem).values() for row in needs)
    in_order = sorted(
        waiting,
        key=lambda row: (
            not demands[row].goes_first,
            demands[row].is_booked,
            demands[row].priority,
            -demands[row].waited_s,
        ),
    )
    stopgaps = [row for row, each in enumerate(demands) if each.need.is_first_aid and each.incumbent is None]
    for row in (*in_order, *stopgaps):
        if is_moot(problem, matching, row):
            continue
        for supply in np.argsort(pricing.arrive_s[row], kind="stable").tolist():
            if pricing.allowed[row, supply] and supply not in matching.values():
                agency_id = problem.fleet_of(supply).agency_id
                if supply not in problem.reserving.get(agency_id, ()) or not _gives_core_away(
                    problem, matching | {row: supply}, agency_id
                ):
                    matching[row] = supply
                    break
    return matching


def is_moot(problem: Problem, matching: Matching, row: int) -> bool:
    """An ambulance is not sought beside an ALS unit that is one."""
    demand = problem.demands[row]
    if not demand.need.is_fallback or demand.incumbent is not None:
        return False
    others = [
        each for each in matching if each != row and _patient(problem.demands[each]) == _patient(demand)
    ]
    return _brings_ambulance(problem, matching, others)


def _patient(demand: Demand) -> tuple[str, str | None]:
    return demand.incident_id, demand.need.patient_id


def _new_needs(problem: Problem) -> dict[tuple[str, str | None], list[int]]:
    """By patient, the hardest first."""
    by_patient = defaultdict(list)
    for row, each in enumerate(problem.demands):
        if each.incumbent is None and each.partner_due_s is None:
            by_patient[_patient(each)].append(row)
    for needs in by_patient.values():
        needs.sort(
            key=lambda row: (
                problem.demands[row].need.is_fallback,
                -LEVEL_RANK[problem.demands[row].need.level],
            )
        )
    return by_patient


def _brings_ambulance(problem: Problem, matching: Matching, rows: list[int]) -> bool:
    return any(
        problem.fleet_of(matching[row]).kind == "ambulance"
        and not problem.terms(row, matching[row]).assisting
        for row in rows
        if row in matching
    )


def _keep_last_units(problem: Problem, pricing: Pricing) -> None:
    for units in problem.reserving.values():
        if len(units) == 1:
            pricing.allowed[:, units[0]] &= [
                problem.terms(row, units[0]).at_home for row in range(len(problem.demands))
            ]


def _gives_core_away(problem: Problem, matching: Matching, agency_id: str) -> bool:
    leaving = {supply for row, supply in matching.items() if not problem.terms(row, supply).at_home}
    return leaving.issuperset(problem.reserving[agency_id])


def _solve(
    problem: Problem, pricing: Pricing, rows: list[int], unattended: set[int], cores: list[str]
) -> Matching:
    costs = pricing.costs(rows, unattended)
    held = np.zeros((len(cores), costs.shape[1]), np.int64)
    for index, agency_id in enumerate(cores):
        held[index, problem.reserving[agency_id]] = 2 * costs.min() - 1
    return {
        rows[index]: supply
        for index, supply in cheapest_matching(np.vstack([costs, held])).items()
        if index < len(rows)
    }
