"""Crews, ours and partners'. They drive to where the API sends them, and say what they find there."""

from tests.world.actions import action
from tests.world.board import ON_ITS_WAY, seconds
from tests.world.town import HOSPITAL_IDS, PLACES, STATIONS, Place
from tests.world.world import DISPATCHER, NothingToDo

SPEED_M_PER_S = 40  # above any ETA's and below what makes a fix impossible
FAR_M = 2500
MOST_SILENT = 2


def report(world, sent, status, **more):
    by = world.speaker(sent)
    if sent["poll_id"]:
        status = "cleared" if status in ("available", "out_of_service") else status
        path = f"/v1/aid/polls/{sent['poll_id']}/progress"
        return world.post(path, by, call_sign=sent["unit_id"], status=status, **more)
    return world.post(f"/v1/units/{sent['unit_id']}/status", by, status=status, **more)


def send_fix(world, unit_id, place):
    """Whether bama trusts it."""
    answer = world.post(f"/v1/units/{unit_id}/position", ("crew", unit_id), **place._asdict())
    world.truth.fixes[unit_id] = world.now, place
    return bool(answer and answer["trusted"])


def _pick(world, *statuses, own=False):
    heard = (sent for sent in world.board.sent(*statuses) if not world.truth.crews[sent["id"]].silent)
    return world.pick(sent for sent in heard if not (own and sent["poll_id"]))


def _drive(world, sent, goal):
    """Let the time pass that it takes. The assignment, if the crew is still wanted for the same thing."""
    destination = world.board.destination(sent)
    if sent["poll_id"]:
        due = seconds(sent["dispatched_at"]) + (sent["eta_s"] or 0) / 4
    else:
        since, start = (
            seconds(sent["dispatched_at"]),
            Place.of(sent["choice"] or world.board.units[sent["unit_id"]]),
        )
        fixed_at, fixed = world.truth.fixes.get(sent["unit_id"], (0, start))
        due = max(
            since + start.metres_to(goal) / SPEED_M_PER_S, fixed_at + fixed.metres_to(goal) / SPEED_M_PER_S
        )
    if due >= world.now:
        world.wait(int(due - world.now) + 1)
    still = world.board.active.get(sent["id"])
    return (
        still
        if still and (sent["status"] == "transporting" or world.board.destination(still) == destination)
        else None
    )


def _hospital(world, sent):
    hospital = (
        world.region.hospital_by_id.get(sent["hospital_id"]) or world.region.hospital_by_id[HOSPITAL_IDS[0]]
    )
    return Place(hospital.lat, hospital.lon)


def _goal(world, sent):
    """With no position to go to, a crew searches until it finds the patient."""
    unplaced = (patient.place for patient in world.truth.waiting(sent["incident_id"]) if not patient.told)
    arrived_at = world.truth.crews[sent["id"]].arrived_at
    return world.board.destination(sent) or next(filter(None, unplaced), arrived_at or PLACES[0])


def _arrive(world, sent):
    goal = _goal(world, sent)
    if not (sent := _drive(world, sent, goal)):
        return
    has_gps = (
        sent["unit_id"] in world.truth.fixes or world.board.destination(sent) is None or world.chance(0.3)
    )
    if has_gps and not sent["poll_id"]:
        send_fix(world, sent["unit_id"], goal)
    crew = world.truth.crews[sent["id"]]
    carriers = (other["id"] for other in _colleagues(world, sent) if world.truth.aboard(other))
    met = next(carriers, None) if sent["destination"] else None
    if sent["status"] == "on_scene":
        if not sent["queried"] or world.post(
            f"/v1/assignments/{sent['id']}/confirm", _confirmer(world, sent)
        ):
            crew.arrived_at, crew.doubted = goal, False
            world.note(f"{sent['unit_id']} is now truly at {goal}")
    elif report(world, sent, "on_scene"):
        crew.arrived_at, crew.beside = goal, met


def _confirmer(world, sent):
    return DISPATCHER if sent["poll_id"] else world.speaker(sent)


def _colleagues(world, sent):
    """The crews that, by their tablets, have come for the same patient, and are with them."""
    return [
        other
        for other in world.board.sent("on_scene", "transporting", "at_hospital", to=sent["incident_id"])
        if other is not sent and other["patient_id"] == sent["patient_id"] and not other["queried"]
        if world.truth.aboard(other) or world.truth.before(other)
    ]


def _leave_the_scene(world, sent, briskly):
    truth, colleagues = world.truth, _colleagues(world, sent)
    found = truth.meet(sent)
    if truth.aboard(sent):
        report(world, sent, "transporting")
    elif colleagues and (any(map(truth.aboard, colleagues)) or (not briskly and world.chance(0.4))):
        report(world, sent, "available", reason="handed_over")
    elif not found:
        if report(world, sent, "available", reason="no_patient"):
            truth.find_nobody(sent)
    elif sent["kind"] != "fly_car" and not briskly and world.chance(0.7):
        if report(world, sent, "transporting", hospital_id=world.one_of(None, *HOSPITAL_IDS)):
            truth.load(found, sent)
    else:
        unsaid = () if sent["poll_id"] or sent["queried"] or colleagues else (None,)
        if report(world, sent, "available", reason=world.one_of("treated", "refused", "deceased", *unsaid)):
            truth.finish(found)


def carry_on(world, sent, briskly=False):
    """A crew's next step, truthfully reported."""
    status, arrived_at = sent["status"], world.truth.crews[sent["id"]].arrived_at
    if status == "dispatched" and not briskly and world.chance(0.85):
        report(world, sent, "en_route")
    elif status in ON_ITS_WAY or (status == "on_scene" and arrived_at is None):
        _arrive(world, sent)
    elif status == "on_scene":
        has_moved = sent["queried"] and not arrived_at.is_at(_goal(world, sent))
        if has_moved and not world.truth.aboard(sent) and world.chance(0.4):
            _arrive(world, sent)
        else:
            _leave_the_scene(world, sent, briskly)
    elif status == "transporting" and not briskly and world.chance(0.8):
        if sent["unit_id"] in world.truth.fixes and _drive(world, sent, _hospital(world, sent)):
            send_fix(world, sent["unit_id"], _hospital(world, sent))
        if report(world, sent, "at_hospital"):
            world.truth.finish(world.truth.aboard(sent))
    elif report(world, sent, "available"):
        world.truth.finish(world.truth.aboard(sent))


@action(80, always=True)
def take_the_next_step(world):
    carry_on(world, _pick(world))


@action(4)
def break_down(world):
    _break_down(world, _pick(world))


@action(4)
def break_down_with_the_patient_aboard(world):
    _break_down(world, _pick(world, "transporting"))


def _break_down(world, sent):
    truth, stopped_at = world.truth, None
    left_from = truth.crews[sent["id"]].arrived_at
    if sent["status"] == "transporting" and left_from and not sent["poll_id"]:
        on_the_road = left_from.part_way_to(_hospital(world, sent), world.one_of(0.4, 0.7))
        world.wait(int(left_from.metres_to(on_the_road) / SPEED_M_PER_S) + 1)
        if (sent["unit_id"] in truth.fixes or world.chance(0.7)) and send_fix(
            world, sent["unit_id"], on_the_road
        ):
            stopped_at = on_the_road
    reason = "breakdown" if sent["poll_id"] else world.one_of("breakdown", None)
    if report(world, sent, "out_of_service", reason=reason):
        truth.strand(sent, left_from if sent["status"] == "on_scene" else stopped_at)


@action(1.5)
def give_up_before_arriving(world):
    report(
        world, _pick(world, *ON_ITS_WAY), "available", reason=world.one_of(None, "no_patient", "cancelled")
    )


@action(1.5)
def fall_silent(world):
    sent = _pick(world)
    if sum(world.truth.crews[key].silent for key in world.board.active) >= MOST_SILENT:
        raise NothingToDo
    world.truth.crews[sent["id"]].silent = True
    world.note(f"{sent['unit_id']} falls silent")


@action(2)
def press_on_scene_far_from_it(world):
    sent = _pick(world, *ON_ITS_WAY, own=True)
    here, destination = Place.of(world.board.units[sent["unit_id"]]), world.board.destination(sent)
    if destination is None or here.metres_to(destination) < FAR_M:
        raise NothingToDo
    if send_fix(world, sent["unit_id"], here) and report(world, sent, "on_scene") and world.chance(0.5):
        world.settle()
        report(world, sent, "available", reason=world.one_of(None, "no_patient"))


@action(2)
def advise_a_delay(world):
    sent, eta_s = _pick(world), world.one_of(None, 200, 900)
    if sent["poll_id"]:
        advised = report(world, sent, "delayed", eta_s=eta_s)
    else:
        advised = world.post(f"/v1/units/{sent['unit_id']}/delay", world.speaker(sent), eta_s=eta_s)
    if advised:
        world.truth.crews[sent["id"]].delays.append((sent["status"], world.now, eta_s))


@action(2)
def read_back(world):
    sent = _pick(world, *ON_ITS_WAY, own=True)
    location = sent["destination"] or world.board.incidents[sent["incident_id"]]["location"]
    good = f"{sent['unit_id']} has {location['address']}, en route"
    for text in world.one_of([good], ["say again"], ["say again"] * world.rules.readback_tries):
        world.post(f"/v1/units/{sent['unit_id']}/acknowledgement", world.speaker(sent), text=text)


@action(1.5)
def go_out_of_service(world):
    unit_id = world.pick(world.board.units_that_are("available"))["id"]
    world.post(f"/v1/units/{unit_id}/status", ("crew", unit_id), status="out_of_service")


@action(7, always=True)
def come_back_into_service(world):
    unit_id = world.pick(world.board.units_that_are("out_of_service"))["id"]
    world.post(f"/v1/units/{unit_id}/status", ("crew", unit_id), status="available")


@action(0.5)
def move_up(world):
    unit_id = world.pick(world.board.units_that_are("available"))["id"]
    world.post(f"/v1/units/{unit_id}/post", station_id=world.one_of(*STATIONS))


@action(0.5)
def send_the_idle_units_fixes(world):
    idle = {unit["id"]: Place.of(unit) for unit in world.board.units_that_are("available")}
    world.post("/v1/positions", fixes=[{"unit_id": key, **place._asdict()} for key, place in idle.items()])
    world.truth.fixes |= {key: (world.now, place) for key, place in idle.items()}
