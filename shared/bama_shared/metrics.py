"""What is measured as it happens. What can be read off the state is in `web.routes.metrics`."""

from prometheus_client import Counter, Gauge, Histogram

from bama_shared.events import Record
from bama_shared.events.dispatch.assignments import UnitAssigned
from bama_shared.state import State

_SECONDS = (0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 3, 10, 30, 60, 180, 600)

COMMIT_SECONDS = Histogram(
    "bama_commit_seconds", "From asking for the log's lock to commit", buckets=_SECONDS
)
DISPATCH_DELAY = Histogram(
    "bama_dispatch_delay_seconds", "From a call's receipt to its first unit", ["priority"], buckets=_SECONDS
)
RULE_FAILURES = Counter("bama_rule_failures", "Passes in which a rule crashed", ["service"])
REFUSED = Counter("bama_requests_limited", "Requests refused for being over a limit", ["status"])
SUBSCRIBER_LAG = Gauge(
    "bama_subscriber_lag_events", "How far behind the log a subscription is", ["subscription"]
)


def observe_commit(state: State, records: list[Record], took_s: float) -> None:
    COMMIT_SECONDS.observe(took_s)
    for record in records:
        if isinstance(event := record.event, UnitAssigned):
            incident = state.find(event.incident_id)
            if incident and next(iter(incident.response.assignments), None) == event.assignment_id:
                DISPATCH_DELAY.labels(incident.priority).observe(
                    (record.at - incident.opened_at).total_seconds()
                )
