"""Why this unit, and why not the others."""

from itertools import islice

import numpy as np

from bama_dispatch.matching.costs import Pricing
from bama_dispatch.matching.problem import Problem
from bama_dispatch.matching.solving import Matching
from bama_dispatch.travel.etas import Etas
from bama_shared.events.dispatch.assignments import Choice, ChosenBy, Considered
from bama_shared.times import spoken
from bama_shared.vocabulary import LEVEL_RANK

RUNNERS_UP, MOST_NEARER = 2, 5
FARTHER = "it is no nearer"


def explain(
    problem: Problem, pricing: Pricing, etas: Etas, matching: Matching, row: int, by: ChosenBy
) -> Choice:
    chosen, demand = matching[row], problem.demands[row]
    supply, (eta_s, source) = problem.supplies[chosen], etas.at(row, chosen)
    order = [each for each in np.argsort(etas.seconds[row], kind="stable").tolist() if each != chosen]
    nearer = [each for each in order[:MOST_NEARER] if etas.seconds[row, each] < etas.seconds[row, chosen]]
    taken = {each: problem.demands[other] for other, each in matching.items()}

    def why_not(other: int) -> str:
        unit, fleet, terms = problem.supplies[other], problem.fleet_of(other), problem.terms(row, other)
        if terms.barred:
            return terms.barred
        if rival := taken.get(other):
            if rival.incident_id == demand.incident_id:
                return "it is going to this incident too"
            verb = "stays with" if rival.incumbent == other else "goes to"
            return f"it {verb} incident {rival.incident_id}, priority {rival.priority}"
        if unit.unit_id in demand.set_aside:
            return "it was taken off this incident"
        if other not in nearer:
            return FARTHER
        if (
            other in problem.reserving.get(fleet.agency_id, ())
            and not terms.at_home
            and all(each == other or each in taken for each in problem.reserving[fleet.agency_id])
        ):
            return f"it is the core reserve of {fleet.agency_id}"
        if other == demand.incumbent:
            return "it is delayed"
        if fleet.must_muster:
            return "its crew must muster"
        if problem.terms(row, chosen).at_home and not terms.at_home:
            return f"it is within {spoken(problem.tie_s)}, and the scene is not in its territory"
        if problem.terms(row, chosen).preference is not None:
            return (
                f"it is within {spoken(problem.tie_s)}, "
                f"and the requester prefers {problem.fleet_of(chosen).agency_id}"
            )
        if LEVEL_RANK[fleet.level] > LEVEL_RANK[problem.fleet_of(chosen).level]:
            return f"{fleet.level} is kept for those who need it"
        return "it is not nearer by enough to change the plan"

    suitable = (each for each in order[len(nearer) :] if not problem.terms(row, each).barred)
    others = [*nearer, *islice(suitable, RUNNERS_UP)]
    considered = tuple(
        Considered(problem.supplies[each].unit_id, etas.at(row, each)[0], why_not(each)) for each in others
    )
    better = " or better" * (problem.fleet_of(chosen).level != demand.need.level)
    reason = f"The {'best placed' if nearer else 'nearest'} {demand.need}{better}, {spoken(eta_s)} away"
    if supply.incident_id:
        reason += f", diverted from incident {supply.incident_id}, priority {supply.priority}"
    if demand.incumbent is not None:
        reason += f", in place of {problem.supplies[demand.incumbent].unit_id}"
    if demand.need.is_first_aid and demand.incumbent is None:
        reason += ", to help until the unit that is needed can arrive"
    elif demand.partner_due_s is not None:
        reason += f", ahead of a partner's unit that is {spoken(demand.partner_due_s)} away"
    if by == "fallback":
        reason += "; the solver failed, so calls were served one at a time"
    return Choice(
        by,
        f"{reason}.",
        round(supply.point.lat, 6),
        round(supply.point.lon, 6),
        source,
        supply.fix_age_s,
        considered,
    )
