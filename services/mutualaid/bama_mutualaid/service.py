from bama_mutualaid.polling import end_polls, open_polls, stand_down_surplus
from bama_mutualaid.routes import polls
from bama_shared.runtime.rules import Rules
from bama_shared.runtime.service import Resources, Service


def service(resources: Resources) -> Service:
    return Service(
        Rules("mutualaid", reactions=[end_polls, stand_down_surplus, open_polls]), routers=[polls.router]
    )
