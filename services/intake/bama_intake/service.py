from bama_intake.concerns import call_taking_concerns
from bama_intake.incidents import close_served, reopen_stranded
from bama_intake.link_watch import unconfirmed_links
from bama_intake.lower_calls import lower_calls
from bama_intake.neighbors import answer_neighbors
from bama_intake.phoning import agencies_to_ring
from bama_intake.places.lists import build_geocoder
from bama_intake.places.placing import Placer
from bama_intake.repeats import repeated_calls
from bama_intake.routes import (
    ancillary,
    bookings,
    calls,
    corrections,
    incidents,
    locations,
    patients,
    premises,
    requests,
    scenes,
)
from bama_intake.scenes import request_police
from bama_intake.watch import watch_patients
from bama_shared.runtime.rules import Rules
from bama_shared.runtime.service import Resources, Service


def service(resources: Resources) -> Service:
    return Service(
        Rules(
            "intake",
            reactions=[close_served, reopen_stranded, request_police],
            watches=[
                agencies_to_ring,
                watch_patients,
                call_taking_concerns,
                unconfirmed_links,
                repeated_calls,
                lower_calls,
            ],
        ),
        routers=[
            calls.router,
            bookings.router,
            locations.router,
            incidents.router,
            corrections.router,
            patients.router,
            ancillary.router,
            scenes.router,
            premises.router,
            requests.router,
        ],
        workers=[answer_neighbors],
        parts=[Placer(build_geocoder(resources))],
    )
