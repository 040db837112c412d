"""The judge. It reads the truth, the region's settings, and the board's units, assignments and prompts."""

from collections import Counter, defaultdict

from tests.world.board import ON_ITS_WAY, seconds

GRACE_S = 5  # what the watch may take to speak


class Failure(Exception):
    def __init__(self, kind, detail):
        super().__init__(f"{kind}: {detail}")
        self.kind = kind


def judge(world):
    _check_bookings(world.board)
    if suspects := forgotten(world):
        world.wait(GRACE_S)
        if lost := [patient for patient in forgotten(world) if patient in suspects]:
            raise Failure("neither a unit nor a critical prompt", lost[0])


def _check_bookings(board):
    booked = Counter((sent["unit_id"], sent["incident_id"]) for sent in board.sent() if not sent["poll_id"])
    busy = Counter((unit["id"], unit["incident_id"]) for unit in board.units.values() if unit["incident_id"])
    if booked != busy:
        raise Failure("units and assignments disagree", sorted((booked - busy) + (busy - booked)))


def forgotten(world):
    """The patients of each incident that has too few units within their deadlines, and no critical prompt."""
    by_incident = defaultdict(list)
    for patient in world.truth.patients:
        if not patient.closed and world.now >= world.truth.pickups.get(patient.incident_id, 0):
            by_incident[patient.incident_id].append(patient)
    return [
        patient
        for incident_id, patients in by_incident.items()
        if not is_prompted(world, incident_id)
        for patient in without_a_unit(world, incident_id, patients)
    ]


def is_prompted(world, incident_id):
    snoozed_at = world.truth.snoozed_at.get(incident_id)
    if snoozed_at is not None and world.now < snoozed_at + world.rules.prompt_again_s:
        return True
    return any(
        prompt["incident_id"] == incident_id and prompt["severity"] == "critical"
        for prompt in world.board.prompts
    )


def without_a_unit(world, incident_id, patients):
    timely = {sent["id"]: sent for sent in world.board.sent() if world.now < deadline(world, sent)}
    lost = [patient for patient in patients if patient.aboard and patient.aboard not in timely]
    room = {
        sent["id"]: 1.0
        for sent in timely.values()
        if sent["incident_id"] == incident_id and sent["status"] in (*ON_ITS_WAY, "on_scene")
        if not world.truth.aboard(sent)
    }
    waiting = [patient for patient in patients if not patient.aboard]
    # Those whom any unit would do for choose last, and the largest shares are packed first.
    for patient in sorted(waiting, key=lambda patient: (patient.place is None, -_share(world, patient))):
        share = _share(world, patient)
        able = (key for key, left in room.items() if left >= share and _is_for(world, timely[key], patient))
        if taken := next(able, None):
            room[taken] -= share
        else:
            lost.append(patient)
    return lost


def _share(world, patient):
    """Of one ambulance. Where some are triaged, nothing tells bama whether a crew took one who is not."""
    aid = world.region.aid
    if patient.colour is None and any(
        other.colour == "green" for other in world.truth.of(patient.incident_id)
    ):
        return 1 / aid.green_per_ambulance
    return 1 / {"yellow": aid.yellow_per_ambulance, "green": aid.green_per_ambulance}.get(patient.colour, 1)


def _is_for(world, sent, patient):
    crew = world.truth.crews[sent["id"]]
    if crew.arrived_at is None:
        return patient.is_sought_at(world.board.destination(sent))
    return patient.is_sought_at(crew.arrived_at) and not (crew.doubted and patient.is_misplaced)


def deadline(world, sent):
    """WATCH-1. A crew that only says that it is on scene is held to its time for getting there."""
    rules, crew, status = world.rules, world.truth.crews[sent["id"]], sent["status"]
    if status == "on_scene" and crew.arrived_at is None:
        status = "en_route"
    said_ok_at = max(world.known[f"ok {sent['id']}"], default=0)
    delays = [(at, eta_s) for during, at, eta_s in crew.delays if during == status]
    if status == "en_route" and sent["is_holding"]:
        there_at = seconds(sent["staged_at"]) if sent["staged_at"] else _to_arrive(world, sent)
        advised = (at + (eta_s or 0) + rules.overdue_s for at, eta_s in delays)
        return max([there_at, said_ok_at, *advised]) + rules.staging_s
    if status in ON_ITS_WAY:
        due = _to_roll(world, sent) if status == "dispatched" else _to_arrive(world, sent)
        slack_s = rules.overdue_s if status == "en_route" else 0
        return max(
            [due, *(at + (rules.overdue_s if eta_s is None else eta_s + slack_s) for at, eta_s in delays)]
        )
    limit_s = {"on_scene": rules.on_scene_s, "transporting": rules.transport_s}.get(status, rules.handover_s)
    began = max(seconds(sent["times"][status]), said_ok_at)
    return max(
        [
            began + limit_s,
            *(at + (limit_s if eta_s is None else eta_s + rules.overdue_s) for at, eta_s in delays),
        ]
    )


def _musters(world, sent):
    return not sent["poll_id"] and world.board.units[sent["unit_id"]]["must_muster"]


def _to_roll(world, sent):
    rules = world.rules
    allowed_s = rules.partner_rolling_s if sent["poll_id"] else rules.en_route_prompt_s
    return seconds(sent["dispatched_at"]) + allowed_s + rules.muster_s * _musters(world, sent)


def _to_arrive(world, sent):
    rules = world.rules
    if sent["due_at"]:
        return seconds(sent["due_at"]) + rules.overdue_s
    turnout_s = rules.muster_s if _musters(world, sent) else rules.turnout_s
    return seconds(sent["dispatched_at"]) + turnout_s + rules.extended_eta_s + rules.overdue_s
