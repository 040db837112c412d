"""Mistakes, and how each is put right."""

from datetime import datetime

from bama.demo.scenarios.day.script import Day
from bama_shared.events.intake.incidents import IncidentClosed
from bama_shared.times import after


async def wrong_statuses(day: Day) -> None:
    run = await day.sent_to(await day.call("ILL2", "12 Centre St", "jamaica-plain"))
    await run.rolls()
    await run.says("on_scene", 5)
    await run.posts(f"/v1/units/{run.unit_id}/undo", status="on_scene", remarks="Pressed too soon")
    await run.arrives()
    await run.says("transporting", 400, hospital_id="bwh")
    await run.says("available", 30)
    await day.stage.expect(IncidentClosed, incident_id=run.sent.incident_id)
    following = await day.call("INJ2", "90 Green St", "jamaica-plain", separate=True)
    await day.sent_to(following, unit_id=run.unit_id)
    await day.post(f"/v1/units/{run.unit_id}/undo", status="available")
    other = await day.sent_to(following, 1)
    await other.responds()
    await run.says("at_hospital", 60)
    await other.treats()
    await run.says("available", 120)


async def late_and_missed_statuses(day: Day) -> None:
    late = await day.sent_to(await day.call("ILL2", "5 Monument Sq", "charlestown"))
    await late.rolls()
    arrived = await late.drives()
    await late.says("on_scene", 150, at=arrived)
    await late.treats()

    missed = await day.sent_to(await day.call("INJ3", "70 Bennington St", "east-boston"))
    await missed.rolls()
    arrived = await missed.drives()
    await missed.says("available", 200, reason="refused")
    await missed.corrects("times", times={"on_scene": arrived}, reason="From the radio log")

    wrong = await day.sent_to(await day.call("ILL3", "18 Corinth St", "roslindale"))
    await wrong.rolls()
    arrived = await wrong.drives()
    await wrong.says("on_scene", 180)
    await wrong.treats()
    await wrong.corrects("times", times={"on_scene": arrived}, reason="Entered late")


async def wrong_details(day: Day) -> None:
    incident_id = await day.call(
        "ILL2", "31 Ivy St", "fenway", apartment="4B", caller_phone="617-555-0124", hazards=["hazmat"]
    )
    path, run = f"/v1/incidents/{incident_id}", await day.sent_to(incident_id)
    await day.ring(incident_id, "fire")
    await run.rolls()
    moved = await day.stage.dispatcher.patch(path, address="311 Ivy St", **day.near("fenway"))
    day.note(f"The apartment is still {moved['location']['apartment']}.")
    await day.stage.dispatcher.patch(path, hazards=[], reason="It was meant for another call")
    await day.post(f"{path}/remarks", remarks="Dog in the yard")
    remark = (await day.incident(incident_id))["notes"][-1]["position"]
    await day.post(f"{path}/corrections/strike", position=remark, reason="Another address")
    await day.post(f"{path}/corrections/callback", caller_phone="617-555-0142")
    await day.post(f"{path}/broadcast")
    await day.post(f"{path}/agencies/fire/cancel", reason="There is no hazard")
    await day.ring(incident_id, "fire")
    await run.arrives()
    await run.says("transporting", 400, hospital_id="bwh")
    await run.says("at_hospital", 300)
    await run.corrects("destination", destination="Fenway Walk-in Clinic")
    await run.says("available", 300)
    await day.stage.expect(IncidentClosed, incident_id=incident_id)
    await day.post(f"{path}/corrections/disposition", disposition="treated", reason="Seen and sent home")


async def paper(day: Day) -> None:
    """The call came an hour before it is entered."""
    received, response_s = after(day.stage.now().replace(microsecond=0), -3600), 372

    def at(seconds: float) -> str:
        return after(received, seconds).isoformat()

    unit = {"dispatched_at": at(45), "on_scene_at": at(response_s), "cleared_at": at(1500)}
    entered = await day.post(
        "/v1/incidents/paper",
        reference="1",
        received_at=at(0),
        type="INJ2",
        address="400 River St",
        **day.near("mattapan"),
        units=[{"unit_id": "A19", "outcome": "treated", **unit}],
    )
    day.true_response_s[entered["id"]] = response_s
    zone = day.stage.region.zone
    day.note(f"It counts at {datetime.fromisoformat(entered['opened_at']).astimezone(zone):%H:%M}.")


async def search(day: Day) -> None:
    for query in (
        {"phone": "(617) 555 0142"},
        {"address": "311 Ivy Street"},
        {"q": "knife"},
        {"unit_id": "A19"},
    ):
        found = await day.stage.dispatcher.items("/v1/incidents", **query)
        day.note(f"{query} finds {', '.join(incident['id'] for incident in found) or 'nothing'}.")
