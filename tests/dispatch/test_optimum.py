from itertools import permutations
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy.optimize import linear_sum_assignment

from bama_dispatch.matching.flow import cheapest_matching
from bama_shared.geo import Point, distance_m
from bama_shared.region import Region
from tests.harness.center import Center
from tests.harness.regions import box

SPOTS = st.tuples(st.integers(0, 400), st.integers(0, 400)).map(
    lambda at: {"lat": 42.3 + at[0] / 5003, "lon": -71.15 + at[1] / 4001}
)
TYPES = [{"code": f"P{n}", "priority": n} for n in (1, 2, 3)]


def total(costs, matching):
    assert len(set(matching.values())) == len(matching)
    return sum(costs[pair] for pair in matching.items())


@given(arrays(np.int64, array_shapes(min_dims=2, max_dims=2, max_side=5), elements=st.integers(-50, 10)))
def test_the_flow_equals_brute_force(costs):
    wide = np.minimum(costs if costs.shape[0] <= costs.shape[1] else costs.T, 0)
    best = min(
        sum(wide[pair] for pair in enumerate(columns))
        for columns in permutations(range(wide.shape[1]), len(wide))
    )
    assert total(costs, cheapest_matching(costs)) == best


@pytest.mark.parametrize("seed", range(12))
def test_the_flow_equals_scipys_assignment_on_large_cases(seed):
    random = np.random.default_rng(seed)
    rows, columns = random.integers(40, 400, 2)
    scenes, units = (
        random.normal(0, random.choice([30, 3000]), (rows, 1, 2)),
        random.normal(0, 3000, (columns, 2)),
    )
    costs = (np.hypot(*(scenes - units).T).T * random.integers(1, 5, (rows, 1))).astype(
        np.int64
    ) - random.integers(1, 4, (rows, 1)) * 10**7
    costs[random.random(costs.shape) < 0.2] = 0
    assert total(costs, cheapest_matching(costs)) == costs[linear_sum_assignment(costs)].sum()


def region_of(posts, agencies):
    owners = [agencies[index % len(agencies)]["id"] for index in range(len(posts))]
    return {
        "name": "Any",
        "call_types": TYPES,
        "agencies": agencies,
        "stations": [{"id": f"S{n}", "agency": owners[n], **at} for n, at in enumerate(posts)],
        "units": [{"id": f"U{n}", "agency": owners[n], "station": f"S{n}"} for n in range(len(posts))],
    }


@settings(max_examples=60, deadline=None)
@given(
    st.lists(SPOTS, min_size=1, max_size=4),
    st.lists(st.tuples(st.integers(1, 3), SPOTS), min_size=1, max_size=5),
)
def test_the_whole_matcher_serves_by_priority_at_the_least_weighted_time(posts, calls):
    def worth(served):
        """More of each priority first, and then less weighted time."""
        counts = [-sum(calls[call][0] == priority for call, _ in served) for priority in (1, 2, 3)]
        drive_s = (
            2 ** -calls[call][0] * (60 + distance_m(Point(**posts[unit]), Point(**calls[call][1])) * 0.156)
            for call, unit in served
        )
        return counts, sum(drive_s)

    center = Center(Region.model_validate(region_of(posts, [{"id": "city"}])))
    incident_ids = center.calls_at_once(*((f"P{priority}", at) for priority, at in calls))
    ours = worth(
        [(call, int(unit[1:])) for call, each in enumerate(incident_ids) for unit in center.responding(each)]
    )
    ways = permutations([*range(len(posts)), *[None] * (len(calls) - len(posts))], len(calls))
    best = min(worth([pair for pair in enumerate(way) if pair[1] is not None]) for way in ways)
    assert ours == (best[0], pytest.approx(best[1], abs=0.3))


@settings(max_examples=40, deadline=None)
@given(
    st.lists(SPOTS, min_size=3, max_size=7),
    st.lists(st.tuples(st.integers(1, 3), SPOTS), min_size=1, max_size=7),
    st.integers(),
)
def test_renaming_or_reordering_agencies_changes_no_arrival_time(posts, calls, seed):
    def arrivals(names, shuffle):
        agencies = [
            {
                "id": name,
                "territory": [[box(-71.16 + n * 0.03, -71.11 + n * 0.03)]],
                "reserves_core": n != 1,
                "prefers": [names[n - 1]],
            }
            for n, name in enumerate(names)
        ]
        plain = region_of(posts, agencies)
        for listed in ("agencies", "stations", "units"):
            shuffle(plain[listed])
        center = Center(Region.model_validate(plain))
        ids = center.calls_at_once(*((f"P{priority}", at) for priority, at in calls[1:]))
        ids.append(center.call("P1", at=calls[0][1]))
        return [[each.due_at for each in center.incident(incident_id).response.active] for incident_id in ids]

    assert arrivals(["a", "b", "c"], lambda _: None) == arrivals(["z", "m", "d"], Random(seed).shuffle)
