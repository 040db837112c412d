from bama_intake.incidents import close_served
from bama_intake.routes import calls, incidents
from bama_shared.runtime.rules import Rules
from bama_shared.runtime.service import Resources, Service


def service(resources: Resources) -> Service:
    return Service(Rules("intake", reactions=[close_served]), routers=[calls.router, incidents.router])
