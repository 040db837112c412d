"""A bus crash in Boston, with 4 red, 8 yellow and 20 green patients, to the last transport."""

from typing import Any

from bama.demo.client import Client
from bama.demo.stage import Offer, Stage
from bama_shared.events.dispatch.units import UnitStatusChanged
from bama_shared.events.mutualaid.polls import PollOpened

PATIENTS = {"red": 4, "yellow": 8, "green": 20}
CAPACITY = {"bmc": (2, 4, 0), "mgh": (2, 4, 0), "tufts": (0, 0, 20)}
LOADS = {  # how many of each colour a unit takes, in order of preference
    "ALS": {"red": 1, "yellow": 2, "green": 4},
    "BLS": {"yellow": 2, "red": 1, "green": 4},
    "bus": {"green": 30, "yellow": 2, "red": 1},
}
OFFERS = {
    ("riverside", "ambulance"): Offer("7", 420),
    ("armstrong", "ambulance"): Offer("21", 540),
    ("harborside", "bus"): Offer("B2", 720),
}


def _offer(poll: PollOpened) -> Offer | None:
    return OFFERS.get((poll.agency_id, poll.kind or ""))


async def play(stage: Stage) -> None:
    stage.say("A bus has crashed, on a night with only two ALS units in service")
    stage.offer = _offer
    for unit_id in ("P3", "P4", "P5"):
        await stage.dispatcher.post(f"/v1/units/{unit_id}/status", status="out_of_service")
    incident_id = await stage.call(type="MVA", address="Columbia Rd & Dudley St", lat=42.3168, lon=-71.0655)
    stage.scripted_incidents.add(incident_id)
    first = await stage.expect(UnitStatusChanged, incident_id=incident_id, status="on_scene")
    command, mci = await stage.crew(first.unit_id), f"/v1/aid/incidents/{incident_id}/mci"
    channel = await command.post("/v1/aid/channels", incident_id=incident_id, purpose="medical")
    await command.post(mci, name="Columbia Road Command", channels={"medical": channel["channel"]})
    await stage.sleep(60)
    await command.post(
        f"{mci}/report",
        hazards=["diesel on the road"],
        patients=PATIENTS,
        staging="Stoughton St",
        hospital_ids=list(CAPACITY),
    )
    await stage.sleep(40)
    for hospital_id, counts in CAPACITY.items():
        await stage.dispatcher.post(
            f"{mci}/capacity", hospital_id=hospital_id, **dict(zip(PATIENTS, counts, strict=True))
        )

    stage.say("Units are loaded as they arrive, and go where the medical coordination center says")
    loaded = {first.assignment_id}
    while (picture := await command.get(mci))["wanted"]:
        there = await stage.dispatcher.items("/v1/assignments", incident_id=incident_id, active=True)
        if unit := next(
            (each for each in there if each["status"] == "on_scene" and each["id"] not in loaded), None
        ):
            loaded.add(unit["id"])
            await _load(stage, command, mci, unit, picture)
        await stage.sleep(20)
    await command.post(f"{mci}/stand-down")
    await command.post(f"/v1/units/{first.unit_id}/status", status="available", reason="handed_over")


async def _load(
    stage: Stage, command: Client, mci: str, unit: dict[str, Any], picture: dict[str, Any]
) -> None:
    loads = LOADS["bus" if unit["kind"] == "bus" else unit["level"]]
    colour, room = next((colour, room) for colour, room in loads.items() if picture["remaining"][colour])
    hospital_id = max(picture["hospitals"], key=lambda each: each["capacity"][colour] - each["sent"][colour])[
        "hospital_id"
    ]
    named = {"unit_id": unit["unit_id"], "agency_id": unit["agency_id"]}
    await command.post(
        f"{mci}/transports",
        hospital_id=hospital_id,
        patients={colour: min(room, picture["remaining"][colour])},
        **named,
    )
    stage.start(_transport(stage, unit, hospital_id))


async def _transport(stage: Stage, unit: dict[str, Any], hospital_id: str) -> None:
    for wait_s, status in ((30, "transporting"), (420, "at_hospital"), (240, "cleared")):
        await stage.sleep(wait_s)
        if unit["poll_id"]:
            center = await stage.partner(unit["agency_id"])
            await center.post(
                f"/v1/aid/polls/{unit['poll_id']}/progress", status=status, hospital_id=hospital_id
            )
        else:
            crew = await stage.crew(unit["unit_id"])
            await crew.post(
                f"/v1/units/{unit['unit_id']}/status", status=status.replace("cleared", "available")
            )
