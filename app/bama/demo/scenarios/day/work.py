"""What units do besides answering 911 calls."""

from datetime import datetime

from bama.demo.scenarios.day.script import Day
from bama_shared.events.dispatch.assignments import UnitRecalled
from bama_shared.events.dispatch.duties import BookingDue
from bama_shared.times import after

TIMER_SPEED = 100  # any faster, and storing what a timer decides takes longer than the watch allows
SPARE = "A30"
DAY_UNIT = "A18"  # its shift ends with the day


async def roster(day: Day) -> None:
    await day.post("/v1/units/A1/crew", members=["EMT 207", "EMT 311"])
    await day.post("/v1/units", id=SPARE, station_id="west-roxbury", duration_s=11 * 3600)
    await day.post("/v1/units/A7/level", level="ALS", duration_s=11 * 3600)


async def book(day: Day, pickup_hour: float) -> str:
    """It is booked for an hour earlier, and then put back."""
    pickup = after(day.began, pickup_hour * 3600)
    early = after(pickup, -3600).isoformat()
    incident_id = await day.call(
        "TRANSFER", "40 Wallingford Rd", "brighton", pickup_at=early, destination="mgh"
    )
    await day.stage.dispatcher.patch(f"/v1/bookings/{incident_id}", pickup_at=pickup.isoformat())
    return incident_id


async def transfer(day: Day, incident_id: str) -> None:
    pace, speed = day.stage.pace, day.stage.pace.speed
    pace.change_speed(min(speed, TIMER_SPEED))
    run = await day.sent_to(incident_id)
    pace.change_speed(speed)
    run.received = next(
        record.at for record in day.stage.feed.records if isinstance(record.event, BookingDue)
    )
    await run.responds()
    await run.says("transporting", 400, hospital_id="mgh")
    await run.says("at_hospital", 700)
    await run.says("available", 300)


async def come_upon_a_patient(day: Day) -> None:
    crew = await day.stage.crew("A4")
    entered = await crew.post("/v1/calls", unit_id="A4", type="INJ3", remarks="Flagged down by a cyclist")
    day.true_response_s[entered["incident_id"]] = 0
    await day.stage.sleep(420)
    await crew.post("/v1/units/A4/status", status="available", reason="treated")


async def standby_and_break(day: Day) -> None:
    await day.post("/v1/units/A9/standby", occasion="event", duration_s=3600, **day.near("fenway"))
    await day.post("/v1/units/A14/break")
    routine = await day.sent_to(await day.call("ILL3", "20 Market St", "brighton"))
    await routine.rolls()
    urgent = await day.sent_to(
        await day.call("STROKE", "7 Sparhawk St", "brighton", separate=True), unit_id="A14"
    )
    await urgent.responds()
    waited_s = day.seconds_since(routine.received)
    await routine.arrives(max(0, (routine.sent.eta_s or 0) - waited_s))
    await urgent.treats()
    await routine.treats()
    await day.post("/v1/units/A9/standby/end")


async def cancel_als(day: Day) -> None:
    incident_id = await day.call("ILL1", "300 Belgrade Ave", "west-roxbury", caller_phone="617-555-0160")
    runs = [await day.sent_to(incident_id, nth) for nth in (0, 1)]
    advanced, basic = sorted(runs, key=lambda run: day.stage.region.unit_by_id[run.unit_id].level != "ALS")
    await day.ring(incident_id, "fire")
    await advanced.rolls()
    await basic.rolls()
    await day.call("ILL3", "300 Belgrade Ave", "west-roxbury", duplicate_of=incident_id)
    await day.prompted("DUP-5", incident_id=incident_id)
    await basic.arrives()
    await basic.tells("cancel-als")
    await day.stage.expect(UnitRecalled, unit_id=advanced.unit_id, incident_id=incident_id)
    await basic.treats()


async def end_of_shift(day: Day) -> None:
    run = await day.sent_to(await day.call("ILL3", "60 Fairmount Ave", "hyde-park"))
    ends = datetime.strftime(after(day.began, 12 * 3600).astimezone(day.stage.region.zone), "%H:%M")
    day.note(f"{DAY_UNIT} is nearest and goes off at {ends}, so {run.unit_id} takes it.")
    await run.responds()
    await run.treats()
