from bama_dispatch.first_matcher import assign_nearest, recall_surplus
from bama_dispatch.routes import assignments, prompts, units
from bama_dispatch.status import overdue_en_route
from bama_shared.runtime.rules import Rules
from bama_shared.runtime.service import Resources, Service


def service(resources: Resources) -> Service:
    rules = Rules("dispatch", reactions=[recall_surplus, assign_nearest], watches=[overdue_en_route])
    return Service(rules, routers=[units.router, assignments.router, prompts.router])
