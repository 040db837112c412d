from collections import defaultdict
from collections.abc import Iterable
from statistics import fmean

from bama.simulation.running import Run
from bama_review.reports.intervals import first_there, received_at
from bama_review.reports.period import percentile
from bama_shared.state.incidents import Incident
from bama_shared.times import seconds_between
from bama_shared.web.bodies import View

LATE_S = 480


class PriorityResult(View):
    calls: int
    mean_s: float | None
    p90_s: float | None
    late_fraction: float  # a call that no unit reached is late
    unreached: int


class Results(View):
    calls: int
    diversions: int
    unplaced: int = 0
    served_by_partners: int = 0
    by_priority: dict[str, PriorityResult]


class Responses:
    """Response times, gathered one incident at a time."""

    def __init__(self, incidents: Iterable[Incident] = ()) -> None:
        self._by_priority: defaultdict[int, list[float | None]] = defaultdict(list)
        self._partners = 0
        for incident in incidents:
            self.add(incident)

    def add(self, incident: Incident) -> None:
        first = first_there(incident)
        self._partners += bool(first and first.poll_id)
        if first and "on_scene" in first.skipped:  # reached, at a time that nobody knows
            return
        self._by_priority[incident.priority].append(
            seconds_between(received_at(incident), first.times["on_scene"]) if first else None
        )

    def results(self, diversions: int, unplaced: int = 0) -> Results:
        return Results(
            calls=sum(map(len, self._by_priority.values())),
            diversions=diversions,
            unplaced=unplaced,
            served_by_partners=self._partners,
            by_priority={
                str(priority): _of_priority(times) for priority, times in sorted(self._by_priority.items())
            },
        )


def _of_priority(times: list[float | None]) -> PriorityResult:
    reached = [each for each in times if each is not None]
    return PriorityResult(
        calls=len(times),
        mean_s=round(fmean(reached), 1) if reached else None,
        p90_s=percentile(reached, 90),
        late_fraction=round(sum(each is None or each > LATE_S for each in times) / len(times), 4),
        unreached=len(times) - len(reached),
    )


def results_of(run: Run) -> Results:
    return Responses(run.incidents).results(run.diversions, run.unplaced)


def as_table(columns: dict[str, Results]) -> list[str]:
    def row(label: str, cells: Iterable[object]) -> str:
        return f"{label:<26}" + "".join(f"{'-' if each is None else each!s:>24}" for each in cells)

    results = list(columns.values())
    lines = [row("", columns), row("Calls", (each.calls for each in results))]
    for priority in sorted({key for each in results for key in each.by_priority}):
        figures = [each.by_priority.get(priority) for each in results]
        lines += [
            row(f"Priority {priority}: calls", (each and each.calls for each in figures)),
            row("  mean response, s", (each and each.mean_s for each in figures)),
            row("  90th percentile, s", (each and each.p90_s for each in figures)),
            row(f"  over {LATE_S} s", (each and f"{each.late_fraction:.1%}" for each in figures)),
        ]
    extras = {
        "Diversions": "diversions",
        "Served by partners": "served_by_partners",
        "Left out: no place": "unplaced",
    }
    return lines + [
        row(label, values)
        for label, name in extras.items()
        if any(values := [getattr(each, name) for each in results])
    ]
