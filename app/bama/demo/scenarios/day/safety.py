"""Keeping crews safe."""

from bama.demo.scenarios.day.script import Day


async def unsafe_scene(day: Day) -> None:
    address = "44 Geneva Ave"
    await day.post("/v1/address-notes", address=address, kind="warning", text="A crew was threatened here")
    incident_id = await day.call("INJ2", address, "dorchester-north")
    path, run = f"/v1/incidents/{incident_id}", await day.sent_to(incident_id)
    crew = await day.stage.crew(run.unit_id)
    day.note(f"The crew reads: {(await crew.get(path))['address_notes'][0]['text']}")
    await run.rolls()
    await day.post(f"{path}/remarks", remarks="The son has a knife")
    await day.prompted("DUP-6", incident_id=incident_id)
    await day.post(f"{path}/unsafe", danger="weapon")
    await day.ring(incident_id, "police")
    await run.tells("heard")
    await day.stage.sleep(run.sent.eta_s or 0)
    await run.tells("staged")
    staged_at = day.stage.now()
    await day.stage.sleep(540)
    day.true_staged_s = day.seconds_since(staged_at)
    await day.post(f"{path}/safe")
    await run.tells("heard")
    await run.arrives(45)
    await run.treats()


async def emergency_button(day: Day) -> None:
    crew = await day.stage.crew("A6")
    await crew.post("/v1/units/A6/emergency", **day.near("south-boston"))
    await day.stage.sleep(180)
    await day.post("/v1/units/A6/emergency/end", remarks="Police are with them, and all is well")


async def long_handover(day: Day) -> None:
    run = await day.sent_to(await day.call("ILL2", "9 Salem St", "north-end"))
    await run.responds()
    await run.says("transporting", 420, hospital_id="mgh")
    await run.says("at_hospital", 240)
    arrived_at = day.stage.now()
    await day.stage.sleep(day.stage.region.rules.handover_s)
    await day.prompted("WATCH-1", unit_id=run.unit_id)
    await run.tells("ok")
    await run.says("available", 240)
    day.true_handover_s = day.seconds_since(arrived_at)
