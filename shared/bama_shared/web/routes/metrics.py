from collections import Counter
from collections.abc import Iterator

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from bama_shared.bus import Bus
from bama_shared.runtime.handover import failures
from bama_shared.runtime.node import Node
from bama_shared.state.faults import unless_faulty
from bama_shared.state.incidents import Incident
from bama_shared.times import seconds_between

router = APIRouter(tags=["health"])


def _has_no_unit(incident: Incident) -> bool:
    return unless_faulty(
        lambda: bool(incident.coverage.open and not incident.coverage.met), not incident.response.active
    )


class _OfTheState(Collector):
    def __init__(self, node: Node) -> None:
        self._node = node

    def collect(self) -> Iterator[GaugeMetricFamily]:
        state, bus, now = self._node.state, self._node.part(Bus), self._node.now()
        waiting = list(filter(_has_no_unit, state.incidents.values()))
        faults = list(failures(state, self._node.isolations))
        age = GaugeMetricFamily(
            "bama_queue_age_seconds", "The longest wait for a first unit", labels=["priority"]
        )
        for priority in sorted(
            {each.priority for each in state.region.call_types} | {each.priority for each in waiting}
        ):
            waits = (
                seconds_between(each.waiting_since, now) for each in waiting if each.priority == priority
            )
            age.add_metric([str(priority)], max(waits, default=0))
        units = GaugeMetricFamily("bama_units", "Units by status", labels=["status"])
        counts = Counter[str](each.status for each in state.units.values() if not each.retired)
        for status in {"available", *counts}:
            units.add_metric([status], counts[status])
        yield from (age, units)
        failing = sum(bool(each.failing_since) for each in state.notices.subscriptions.values())
        for name, meaning, value in (
            ("bama_queued_incidents", "Incidents with no unit", len(waiting)),
            ("bama_open_incidents", "Open incidents", len(state.incidents)),
            (
                "bama_open_prompts",
                "Prompts on the work list",
                sum(not each.resolved for each in state.prompts.values()),
            ),
            ("bama_failing_rules", "Rules and folds that are failing", len({fault.rule for fault in faults})),
            (
                "bama_faulty_incidents",
                "Open incidents on which one fails",
                len({fault.incident_id for fault in faults} & state.incidents.keys()),
            ),
            ("bama_log_position", "The last event that this replica has", state.position),
            (
                "bama_relay_lag_events",
                "Events not yet seen on the NATS stream",
                max(0, state.position - bus.heard),
            ),
            ("bama_nats_connected", "1 while NATS answers", bus.client.is_connected),
            ("bama_log_read_age_seconds", "Since the database last answered", self._node.replica.read_age_s),
            ("bama_failing_subscriptions", "Subscriptions whose deliveries keep failing", failing),
        ):
            yield GaugeMetricFamily(name, meaning, value)


@router.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
async def metrics(request: Request) -> Response:
    """For Prometheus. It needs no token, and holds nothing about any person or place."""
    registry = CollectorRegistry()
    registry.register(_OfTheState(request.app.state.node))
    return Response(generate_latest() + generate_latest(registry), media_type=CONTENT_TYPE_LATEST)
