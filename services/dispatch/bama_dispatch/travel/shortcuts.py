"""Exact shortest times from a point to every node, about twice as fast as a plain search.

Minor junctions are taken out in rounds, and the ways through them kept as shortcuts. A search climbs out of
its start and covers only the junctions that remain. The others' times then follow from their neighbours'.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

ROUNDS, MOST_ARCS = 8, 5  # a junction with more arcs, in or out, would leave too many shortcuts


class Arcs(NamedTuple):
    tail: NDArray[np.intp]
    head: NDArray[np.intp]
    seconds: NDArray[np.float64]

    def only(self, which: NDArray[np.bool_] | NDArray[np.intp]) -> "Arcs":
        return Arcs(self.tail[which], self.head[which], self.seconds[which])


class _Round(NamedTuple):
    nodes: NDArray[np.intp]
    reached_from: NDArray[np.intp]  # a column for each node
    seconds: NDArray[np.float64]  # the same, padded with infinity


class Shortcuts:
    def __init__(self, nodes: int, arcs: Arcs) -> None:
        self._nodes, self._rounds = nodes, list[_Round]()
        arcs, climbing = _quickest([arcs]), []
        for _ in range(ROUNDS):
            minor = _minor_and_apart(nodes, arcs)
            taken, leaving = _ways_into(minor, arcs), arcs.only(minor[arcs.tail])
            column = np.searchsorted(taken.nodes, leaving.tail)
            through = (
                Arcs(tails[column], leaving.head, seconds[column] + leaving.seconds)
                for tails, seconds in zip(taken.reached_from, taken.seconds, strict=True)
            )
            arcs = _quickest([arcs.only(~minor[arcs.tail] & ~minor[arcs.head]), *through])
            self._rounds.insert(0, taken)
            climbing.append(leaving)
        self._arcs = arcs = _quickest([arcs, *climbing])
        self._heads = arcs.head.astype(np.int32)
        self._pointers = np.searchsorted(arcs.tail, np.arange(nodes + 1)).astype(np.int32)

    def times_from(self, starts: Sequence[int], head_starts_s: Sequence[float]) -> NDArray[np.float64]:
        """From a point that is so many seconds from each of these nodes. It joins the graph as one more node."""
        graph = csr_array(
            (
                np.append(self._arcs.seconds, head_starts_s),
                np.append(self._heads, np.array(starts, np.int32)),
                np.append(self._pointers, np.int32(len(self._heads) + len(starts))),
            ),
            shape=(self._nodes + 1,) * 2,
        )
        times = np.asarray(dijkstra(graph, indices=[self._nodes])[0])
        for nodes, reached_from, seconds in self._rounds:
            times[nodes] = np.minimum(times[nodes], (times[reached_from] + seconds).min(axis=0))
        return times[:-1]


def _quickest(parts: Sequence[Arcs]) -> Arcs:
    """In order, with one arc for each pair of nodes and none that leads nowhere."""
    arcs = Arcs(*map(np.concatenate, zip(*parts, strict=True)))
    arcs = arcs.only((arcs.tail != arcs.head) & np.isfinite(arcs.seconds))
    arcs = arcs.only(np.lexsort((arcs.seconds, arcs.head, arcs.tail)))
    return arcs.only((np.diff(arcs.tail, prepend=-1) != 0) | (np.diff(arcs.head, prepend=-1) != 0))


def _minor_and_apart(nodes: int, arcs: Arcs) -> NDArray[np.bool_]:
    """Nodes with few arcs, no two of them neighbours."""
    ins, outs = np.bincount(arcs.head, minlength=nodes), np.bincount(arcs.tail, minlength=nodes)
    minor = (ins + outs > 0) & (np.maximum(ins, outs) <= MOST_ARCS)
    rank = ins * outs + np.random.default_rng(len(arcs.tail)).random(nodes)
    rivals = arcs.only(minor[arcs.tail] & minor[arcs.head])
    minor[np.where(rank[rivals.tail] > rank[rivals.head], rivals.tail, rivals.head)] = False
    return np.asarray(minor)


def _ways_into(minor: NDArray[np.bool_], arcs: Arcs) -> _Round:
    nodes, into = np.flatnonzero(minor), arcs.only(minor[arcs.head])
    into = into.only(np.argsort(into.head, kind="stable"))
    at = np.arange(len(into.head)) - np.searchsorted(into.head, into.head), np.searchsorted(nodes, into.head)
    taken = _Round(
        nodes, np.zeros((MOST_ARCS, len(nodes)), np.intp), np.full((MOST_ARCS, len(nodes)), np.inf)
    )
    taken.reached_from[at], taken.seconds[at] = into.tail, into.seconds
    return taken
