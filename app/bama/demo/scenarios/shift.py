"""A short shift in Boston: a duplicate, competing calls, and a partner's ambulance."""

from bama.demo.stage import Offer, Stage
from bama_shared.events.dispatch.assignments import UnitAssigned
from bama_shared.events.dispatch.units import UnitStatusChanged
from bama_shared.events.mutualaid.polls import AidProgressed

RUSH_BUSY_S = 1200


async def play(stage: Stage) -> None:
    await _duplicate(stage)
    await _competition(stage)
    await _partner(stage)


async def _duplicate(stage: Stage) -> None:
    stage.say("Two people call about one crash")
    first = await stage.call(
        type="MVA",
        address="Blue Hill Ave & Seaver St",
        lat=42.3053,
        lon=-71.0846,
        caller_phone="617-555-0142",
    )
    stage.busy_s[first] = RUSH_BUSY_S
    await stage.sleep(25)
    second = await stage.call(
        type="INJ2", address="500 Blue Hill Ave", lat=42.3066, lon=-71.0839, caller_phone="617-555-0177"
    )
    await stage.sleep(15)
    await stage.dispatcher.post(f"/v1/incidents/{second}/merge", into=first)
    await stage.sleep(10)


async def _competition(stage: Stage) -> None:
    stage.say("In Hyde Park, a minor illness and a cardiac arrest compete for the nearest ambulance")
    minor = await stage.call(type="ILL3", address="60 Fairmount Ave", lat=42.2512, lon=-71.1152)
    await stage.expect(UnitStatusChanged, incident_id=minor, status="en_route")
    arrest = await stage.call(type="ARREST", address="1250 River St", lat=42.2571, lon=-71.1222)
    stage.busy_s |= dict.fromkeys((minor, arrest), RUSH_BUSY_S)
    await stage.expect(UnitStatusChanged, incident_id=minor, status="on_scene")


async def _partner(stage: Stage) -> None:
    free = await stage.dispatcher.items("/v1/units", status="available")
    stage.say(f"A rush of {len(free)} more calls takes every unit, and then one comes from Brighton")
    stage.offer = lambda poll: Offer("21", 180) if poll.agency_id == "armstrong" else None
    stage.narrating = False
    for number, unit in enumerate(free):
        incident_id = await stage.call(
            type="ILL2", lat=unit["lat"] + 0.002, lon=unit["lon"] + number % 3 / 500, separate=True
        )
        stage.busy_s[incident_id] = RUSH_BUSY_S
        stage.unnarrated.add(incident_id)
        await stage.expect(UnitAssigned, incident_id=incident_id)
    stage.narrating = True
    last = await stage.call(type="ILL2", address="40 Wallingford Rd, Brighton", lat=42.3429, lon=-71.1519)
    await stage.expect(AidProgressed, incident_id=last, status="on_scene")
    stage.say("The shift winds down")
