"""The mutual aid network's own business: members, standbys, direct requests and channels."""

from tests.world.actions import action
from tests.world.town import AGENCIES, POLLED, STATIONS


@action(0.4)
def file_or_withdraw_a_resolution(world):
    agency_id = world.one_of(*AGENCIES)
    world.post(f"/v1/aid/members/{agency_id}/{world.one_of('join', 'withdraw')}", ("partner", agency_id))


@action(0.6)
def ask_for_a_standby(world):
    asked = {"for_agency_id": world.one_of("city", "hill"), "station_id": world.one_of(*STATIONS)}
    if standby := world.post("/v1/aid/standbys", ground="vehicle_shortage", **asked):
        world.known["standbys"].append(standby)
        if world.chance(0.5):
            release_a_standby(world)


@action(1, always=True)
def release_a_standby(world):
    standby = world.pick(world.known["standbys"])
    world.known["standbys"].remove(standby)
    world.post(f"/v1/aid/standbys/{standby['id']}/release")


@action(0.3)
def ask_another_provider_directly(world):
    asker, asked = world.random.sample(POLLED, 2)
    if request := world.post("/v1/aid/direct", ("partner", asker), to_agency_id=asked, address="1 Far Rd"):
        answer = {"available": True, "call_sign": "D1", "eta_s": 300}
        world.post(f"/v1/aid/direct/{request['id']}/answer", ("partner", asked), **answer)


@action(0.3)
def declare_or_end_a_significant_event(world):
    world.post("/v1/aid/control", significant=world.chance(0.5))


@action(0.4)
def take_a_channel(world):
    incident_id = world.one_of(None, *(incident["id"] for incident in world.board.open))
    if (
        request := world.post("/v1/aid/channels", purpose="Operations", incident_id=incident_id)
    ) and world.chance(0.7):
        world.post(f"/v1/aid/channels/{request['id']}/release")
