"""The county timeline in Broome: minutes 0, 2, 5 and 10."""

from bama.demo.stage import Stage
from bama_shared.events.dispatch.assignments import UnitAssigned, UnitRecalled
from bama_shared.events.dispatch.units import UnitStatusChanged
from bama_shared.events.intake.incidents import IncidentClosed


async def play(stage: Stage) -> None:
    stage.scripted_agencies |= {"maine", "colesville"}
    stage.say("Chest pain in Maine, whose volunteers raise only a driver: minutes 0, 2 and 5")
    first = await stage.call(type="10-D-1", address="12 Church St, Maine", lat=42.2, lon=-76.05)
    await stage.sleep(50)
    await _announce(stage, first, "8571", "driver")
    await stage.expect(IncidentClosed, incident_id=first)

    stage.say("A fall in Harpursville, where a crew announces and does not roll: minute 10")
    stage.scripted_units.add("7421")
    second = await stage.call(type="17B1", address="8 Main St, Harpursville", lat=42.179, lon=-75.625)
    for radio, role in (("7471", "driver"), ("7472", "bls_chief")):
        await stage.sleep(45)
        await _announce(stage, second, radio, role)
    await stage.until(lambda: stage.feed.heard(UnitAssigned, incident_id=second)[1:], "mutual aid")
    await stage.expect(UnitStatusChanged, incident_id=second, status="en_route")

    stage.say("Only an actual response cancels the farther ambulance")
    crew = await stage.crew("7421")
    await crew.post("/v1/units/7421/status", status="en_route")
    await stage.expect(UnitRecalled, incident_id=second)
    for wait_s, status in ((60, "on_scene"), (600, "available")):
        await stage.sleep(wait_s)
        await crew.post("/v1/units/7421/status", status=status)


async def _announce(stage: Stage, incident_id: str, radio: str, role: str) -> None:
    await stage.dispatcher.post(f"/v1/aid/incidents/{incident_id}/crew", radio=radio, role=role)
