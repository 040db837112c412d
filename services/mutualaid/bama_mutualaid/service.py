from bama_mutualaid.channels import share_channels
from bama_mutualaid.concerns import aid_concerns
from bama_mutualaid.coordinators import page_coordinators
from bama_mutualaid.mci import replace_failed_transports, tell_hospitals
from bama_mutualaid.phoning import partners_to_ring
from bama_mutualaid.polling import end_polls, open_polls, review_partners
from bama_mutualaid.routes import incidents, mci, network, plan, polls, reviews
from bama_mutualaid.timeline import run_timeline
from bama_shared.runtime.rules import Rules
from bama_shared.runtime.service import Resources, Service


def service(resources: Resources) -> Service:
    reactions = [
        replace_failed_transports,
        run_timeline,
        end_polls,
        review_partners,
        open_polls,
        page_coordinators,
        tell_hospitals,
        share_channels,
    ]
    return Service(
        Rules("mutualaid", reactions, watches=[aid_concerns, partners_to_ring]),
        routers=[polls.router, incidents.router, mci.router, plan.router, network.router, reviews.router],
    )
