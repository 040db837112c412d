"""Agencies that no subscription reaches."""

from bama.demo.scenarios.day.script import Day
from bama_shared.events.mutualaid.polls import AidProgressed, PollOpened
from bama_shared.times import seconds_between

LANDLINE = "bluehills"


async def stand_down(day: Day) -> None:
    incident_id = await day.call("MVA", "Blue Hill Ave & Seaver St", "roxbury")
    run = await day.sent_to(incident_id)
    await day.prompted("ANC-6", incident_id=incident_id, agency_id="fire")
    await day.ring(incident_id, "fire", "police")
    await run.rolls()
    await day.post(f"/v1/incidents/{incident_id}/close", disposition="cancelled")
    for agency_id in ("fire", "police"):
        await day.post(
            f"/v1/incidents/{incident_id}/agencies/{agency_id}/cancel", reason="Both cars drove off"
        )
    await day.ring(incident_id, "fire", "police")


async def landline(day: Day) -> None:
    """Our fleet is away at an event, so the back-up providers are polled."""
    stage = day.stage
    free = [unit["id"] for unit in await stage.dispatcher.items("/v1/units", status="available")]
    stage.narrating = False
    for unit_id in free:
        await day.post(f"/v1/units/{unit_id}/standby", occasion="event")
    await stage.sleep(10)
    stage.narrating = True
    day.note(f"All {len(free)} units are on standby.")
    stage.scripted_agencies.add(LANDLINE)
    stage.offer = lambda poll: None
    incident_id = await day.call("ILL2", "1250 River St", "hyde-park")
    stage.busy_s[incident_id] = 420
    poll = await stage.expect(PollOpened, incident_id=incident_id, agency_id=LANDLINE)
    await day.prompted("BAMA-2", incident_id=incident_id, agency_id=LANDLINE)
    await stage.sleep(40)
    await day.post(f"/v1/aid/polls/{poll.poll_id}/answer", available=True, call_sign="7", eta_s=240)
    arrival = await stage.expect(AidProgressed, incident_id=incident_id, status="on_scene")
    arrived = next(record.at for record in stage.feed.records if record.event is arrival)
    day.true_response_s[incident_id] = seconds_between(await day.received(incident_id), arrived)
    await stage.expect(AidProgressed, incident_id=incident_id, status="cleared")
    stage.offer, stage.narrating = None, False
    for unit_id in free:
        await day.post(f"/v1/units/{unit_id}/standby/end")
    await stage.sleep(10)
    stage.narrating = True
