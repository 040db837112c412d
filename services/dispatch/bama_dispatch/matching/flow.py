"""The cheapest matching of rows to columns, by OR-Tools' min-cost flow on as few arcs as will do."""

import numpy as np
from numpy.typing import NDArray
from ortools.graph.python import min_cost_flow

Costs = NDArray[np.int64]

FIRST_CANDIDATES, GROWTH = 12, 4


class SolverFailed(Exception):
    pass


def cheapest_matching(costs: Costs) -> dict[int, int]:
    """Rows to columns. Leaving a row or column out costs nothing, so a pair of cost 0 or more is never made.

    Each row is offered only its cheapest columns. If one of those is left over, no dearer column could have
    done better (its dual price is zero), so a result in which that holds for every row is the true optimum.
    Rows for which it does not are offered more.
    """
    rows, columns = costs.shape
    if rows > columns:
        return {row: column for column, row in cheapest_matching(np.ascontiguousarray(costs.T)).items()}
    if rows <= 1:
        return {0: int(costs[0].argmin())} if costs.size and costs[0].min() < 0 else {}
    useful = costs < 0
    offered, lacking, count = np.zeros_like(useful), np.arange(rows), FIRST_CANDIDATES
    while True:
        if count >= columns:
            offered[lacking] = True
        else:
            offered[lacking[:, None], np.argpartition(costs[lacking], count, axis=1)[:, :count]] = True
        matched = solve_flow(costs, offered & useful)
        spare = np.ones(columns, bool)
        spare[list(matched.values())] = False
        lacking = np.flatnonzero(~(offered & spare).any(axis=1) & (useful & ~offered).any(axis=1))
        if not len(lacking):
            return matched
        count *= GROWTH


def solve_flow(costs: Costs, arcs: NDArray[np.bool_]) -> dict[int, int]:
    rows, columns = np.nonzero(arcs)
    if not len(rows):
        return {}
    used, column_nodes = np.unique(columns, return_inverse=True)
    count, sink = len(costs), len(costs) + len(used)
    # Every row sends one unit somewhere, so its costs may be shifted. The solver is quicker on small ones.
    floor = np.minimum(costs.min(axis=1), 0)
    flow = min_cost_flow.SimpleMinCostFlow()
    tails = np.concatenate([rows, np.arange(sink)])
    heads = np.concatenate([count + column_nodes, np.full(sink, sink)])
    prices = np.concatenate([costs[rows, columns] - floor[rows], -floor, np.zeros(len(used), np.int64)])
    flow.add_arcs_with_capacity_and_unit_cost(
        tails.astype(np.int32), heads.astype(np.int32), np.ones(len(tails), np.int64), prices
    )
    supplies = np.concatenate([np.ones(count), np.zeros(len(used)), [-count]]).astype(np.int64)
    flow.set_nodes_supplies(np.arange(sink + 1, dtype=np.int32), supplies)
    if (status := flow.solve()) != flow.OPTIMAL:
        raise SolverFailed(str(status))
    taken = np.asarray(flow.flows(np.arange(len(rows), dtype=np.int32))) > 0
    return dict(zip(rows[taken].tolist(), columns[taken].tolist(), strict=True))
