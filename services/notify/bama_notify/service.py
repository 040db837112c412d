from bama_shared.runtime.rules import Rules
from bama_shared.runtime.service import Resources, Service


def service(resources: Resources) -> Service:
    return Service(Rules("notify"))
