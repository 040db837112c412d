"""Where a house number is on a street."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from bama_intake.places.candidate import Candidate, Plane
from bama_intake.places.street import Span, Street
from bama_shared.addresses.parsing import Address
from bama_shared.location import Precision
from bama_shared.streets import LonLat

INTERPOLATED, OTHER_SIDE, IN_A_GAP, NO_NUMBERS = 0.01, 0.03, 0.1, 0.3
# A generous frontage, for guessing how far past the last known number a house may be.
METRES_PER_NUMBER = 4.0
WIDEST_GAP_M = 1500
NEIGHBOURS_TRIED = 40


def place_number(street: Street, address: Address, number: int) -> Iterator[Candidate]:
    """A candidate wherever a street of this name has the number, or comes close to it."""
    label = f"{address.written_number} {street.name}"
    if not street.spans:
        yield from _somewhere_on(street, label)
        return
    number = _middle_number(street, address, number)
    lows, highs = street.numbers
    gaps = np.maximum(0, np.maximum(lows - number, number - highs))
    nearest = np.argsort(gaps, kind="stable")[:NEIGHBOURS_TRIED].tolist()
    spans = [street.spans[index] for index in nearest]
    seen: set[tuple[str, str]] = set()
    for span, gap in zip(spans, gaps[nearest].tolist(), strict=True):
        area = (span.side.zip, span.side.neighborhood)
        if not gap:
            yield _within(street, label, span, number, "block" if address.block else "address")
        elif area not in seen:
            yield _beyond(street, label, span, number, spans)
        seen.add(area)
    if not street.points or not gaps.min():
        return
    # A few address points say little about the rest of a street that has no ranges.
    if len(street.points) == len(street.spans) and street.segments and gaps.min() > 50:
        yield from _somewhere_on(street, label)


def _middle_number(street: Street, address: Address, number: int) -> int:
    if address.block:
        # A short street's last block ends early.
        highs = [span.high for span in street.spans if span.low < number + 100 and span.high >= number]
        return (number + min(number + 99, max(highs, default=number))) // 2
    last = address.last_number
    return number + (last - number) // 4 * 2 if last and 0 < last - number <= 200 else number


def _somewhere_on(street: Street, label: str) -> Iterator[Candidate]:
    for at, side, reach_m in street.stretches:
        found = street.candidate(label, at, side, "street", reach_m)
        found.cost = NO_NUMBERS
        yield found


def _within(street: Street, label: str, span: Span, number: int, precision: Precision) -> Candidate:
    # Houses stand back from the corners, so the first and last numbers are half a plot from the ends.
    at, length_m = _along(street.plane, span.line, (number - span.low + 1) / (span.high - span.low + 2))
    within_m = 100 if precision == "block" else min(150, 25 + length_m / 4) if length_m else 15
    found = street.candidate(label, at, span.side, precision, within_m)
    one_parity = span.low % 2 == span.high % 2
    if len(span.line) > 1:
        found.cost = OTHER_SIDE if one_parity and number % 2 != span.low % 2 else INTERPOLATED
    return found


def _beyond(street: Street, label: str, span: Span, number: int, others: list[Span]) -> Candidate:
    """Between this span and the next, if the street goes on; else at its end, as unsure as the gap is wide."""
    known, at = _nearer_end(span, number)
    gap = abs(number - known)
    for other in others:
        far, far_at = _nearer_end(other, number)
        if (far - number) * (known - number) < 0:
            width_m = street.plane.apart_m(at, far_at)
            if width_m < min(WIDEST_GAP_M, 150 + 3 * METRES_PER_NUMBER * abs(far - known)):
                between, _ = _along(street.plane, (at, far_at), gap / abs(far - known))
                found = street.candidate(label, between, span.side, "address", 40 + width_m / 4)
                found.cost = IN_A_GAP + min(0.15, gap / 500)
                return found
    within_m = 50 + METRES_PER_NUMBER * gap
    found = street.candidate(label, at, span.side, "address" if gap <= 20 else "street", min(within_m, 5000))
    found.cost = 0.14 + min(0.15, gap / 100) + min(0.26, gap / 1000)
    if gap > 50:
        found.doubts = (f"{street.name} has no number {number}; the nearest is {known}.",)
    return found


def _nearer_end(span: Span, number: int) -> tuple[int, LonLat]:
    return (span.low, span.line[0]) if number < span.low else (min(number, span.high), span.line[-1])


def _along(plane: Plane, line: tuple[LonLat, ...], fraction: float) -> tuple[LonLat, float]:
    """The position that far along the line, and the line's length."""
    steps = [plane.apart_m(a, b) for a, b in pairwise(line)]
    length_m = sum(steps)
    left_m = length_m * fraction
    for (a, b), step_m in zip(pairwise(line), steps, strict=True):
        if step_m and left_m <= step_m:
            share = left_m / step_m
            return (a[0] + (b[0] - a[0]) * share, a[1] + (b[1] - a[1]) * share), length_m
        left_m -= step_m
    return line[-1], length_m
