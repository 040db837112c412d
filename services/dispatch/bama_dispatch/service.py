from bama_dispatch.assigning import recall_surplus
from bama_dispatch.bookings import ReleaseBookings
from bama_dispatch.chasing import chase_late_units, doubt_late_units
from bama_dispatch.concerns import IdleClosures, dispatch_concerns
from bama_dispatch.directions import missing_directions
from bama_dispatch.duties import end_duties, long_standbys
from bama_dispatch.matching.matcher import Matcher
from bama_dispatch.meeting import LocatePatients
from bama_dispatch.moveup import MoveUp
from bama_dispatch.muster import SendMustered
from bama_dispatch.positions import Tracker
from bama_dispatch.queries import CheckPositions
from bama_dispatch.readback import Neighborhoods
from bama_dispatch.routes import assignments, duties, hospitals, positions, prompts, safety, units
from bama_dispatch.safety import emergencies, stranded_crews
from bama_dispatch.shifts import change_shifts
from bama_dispatch.travel.etas import Travel
from bama_dispatch.travel.revising import Reviser
from bama_shared.runtime.rules import Rules
from bama_shared.runtime.service import Resources, Service


def service(resources: Resources) -> Service:
    travel, tracker = Travel.of(resources), Tracker(resources.fixes)
    move_up = MoveUp(tracker)
    return Service(
        Rules(
            "dispatch",
            reactions=[
                CheckPositions(tracker),
                doubt_late_units,
                recall_surplus,
                change_shifts,
                end_duties,
                ReleaseBookings(travel, tracker),
                LocatePatients(tracker),
                SendMustered(travel, tracker),
            ],
            planners=[Reviser(travel, tracker), Matcher(travel, tracker), move_up],
            watches=[
                emergencies,
                stranded_crews,
                missing_directions,
                dispatch_concerns,
                chase_late_units,
                IdleClosures(travel),
                long_standbys,
            ],
        ),
        routers=[
            positions.router,
            units.router,
            units.move_ups,
            duties.router,
            assignments.router,
            assignments.recommendations,
            safety.units,
            safety.assignments,
            hospitals.router,
            prompts.router,
        ],
        workers=[tracker.share],
        parts=[travel, tracker, move_up, Neighborhoods.of(resources)],
    )
