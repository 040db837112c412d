from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)


def shared_nodes(lines: Iterable[Sequence[Node]]) -> set[Node]:
    """The nodes that more than one line passes, or one line twice."""
    return {node for node, count in Counter(node for line in lines for node in line).items() if count > 1}


def stretches(line: Sequence[Node], junctions: set[Node]) -> Iterator[slice]:
    """The parts of a line between its junctions."""
    inner = [index for index in range(1, len(line) - 1) if line[index] in junctions]
    return (slice(start, end + 1) for start, end in pairwise([0, *inner, len(line) - 1]))
