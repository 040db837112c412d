from bama_review.routes import events, log, reports, state
from bama_shared.runtime.rules import Rules
from bama_shared.runtime.service import Resources, Service


def service(resources: Resources) -> Service:
    return Service(Rules("review"), routers=[events.router, state.router, reports.router, log.router])
