import pytest

from bama_review.reports.intervals import first_there, intervals_of
from tests.harness.console import Console
from tests.harness.regions import EAST, HOSPITALS, MIDDLE, PARTNERS, TWO_UNITS, WEST, table, town, unit

TRANSFER = table("call_types", code="TRANSFER", priority=4, emergency=False)


def console(*tables):
    return Console(town(TRANSFER, HOSPITALS, *(tables or [unit("A1")])))


def book(desk, minutes=60, type="TRANSFER", at=MIDDLE, **more):
    return desk.call(type, at, pickup_at=desk.in_minutes(minutes), **more)


def test_a_booking_is_held_in_silence_until_its_unit_must_leave():
    desk = console(unit("A1"), PARTNERS)
    booked = book(desk, 24 * 60, destination="far")
    desk.restart()
    desk.settle()
    desk.wait(24 * 3600 - 570)  # the drive is 385 s, with 60 s of turnout and a margin of 120 s
    assert (desk.responding(booked), desk.prompts()) == ([], [])
    desk.wait(10)
    assert desk.assignments(booked)["A1"]["hospital_id"] == "far"
    desk.post("/v1/units/A1/status", status="en_route")
    desk.wait(400)
    desk.post("/v1/units/A1/status", status="on_scene")
    incident = desk.engine.state.held(booked)
    assert intervals_of(incident, first_there(incident)).response_s == 405
    assert desk.replays_as_it_stands()


def test_a_booking_that_is_due_with_no_unit_is_critical():
    desk = console()
    desk.post("/v1/units/A1/status", status="out_of_service")
    book(desk)
    desk.wait(45 * 60)
    assert desk.prompts() == []
    desk.wait(6 * 60)
    assert [severity for _, severity in desk.prompts()] == ["critical"]


def test_no_agency_is_toned_until_it_is_due():
    desk = console(unit("A1", more="muster = true"), "[rules]\ntone_primary_first = true")
    incident = desk.engine.state.held(book(desk))
    assert incident.aid.tones is None
    desk.wait(50 * 60)
    assert incident.aid.tones.first_due


@pytest.mark.parametrize("policy", ["optimal", "nearest"])
def test_a_booking_goes_behind_an_emergency_of_any_priority(policy):
    desk = console(unit("A1"), f'[dispatch]\npolicy = "{policy}"')
    desk.post("/v1/units/A1/status", status="out_of_service")
    booked, emergency = book(desk, 0, "ILL2", WEST), desk.call("ILL3", EAST)
    desk.post("/v1/units/A1/status", status="available")
    assert (desk.responding(booked), desk.responding(emergency)) == ([], ["A1"])


def test_an_emergency_takes_the_unit_that_is_on_its_way_to_a_booking():
    desk = console()
    assert desk.responding(book(desk, 0, "ILL2")) == ["A1"]
    assert desk.responding(desk.call("ILL3", EAST)) == ["A1"]


def test_bookings_are_listed_changed_and_cancelled():
    desk = console()
    later, sooner = book(desk, 90), book(desk, 1)
    assert [each["id"] for each in desk.get("/v1/bookings")["items"]] == [sooner, later]
    desk.send("PATCH", f"/v1/bookings/{sooner}", {"destination": "near"})
    assert desk.assignments(sooner)["A1"]["hospital_id"] == "near"
    desk.send("PATCH", f"/v1/bookings/{sooner}", {"pickup_at": desk.in_minutes(120)})
    assert (desk.responding(sooner), desk.prompts()) == ([], [])
    desk.post(f"/v1/incidents/{later}/close", disposition="cancelled")
    desk.wait(100 * 60)
    assert desk.get("/v1/units/A1")["status"] == "available"


def test_a_feed_moves_its_booking():
    desk = console()
    booked = book(desk, external_id="T1")
    assert book(desk, 0, external_id="T1") == booked
    assert desk.responding(booked) == ["A1"]


def test_a_unit_sent_early_by_hand_is_for_the_booked_patient():
    desk = console(TWO_UNITS)
    booked = book(desk)
    desk.post("/v1/assignments", incident_id=booked, unit_id="A2")
    assert desk.responding(booked) == ["A2"]
    assert len(desk.get(f"/v1/incidents/{booked}")["patients"]) == 1


def test_an_emergency_is_never_held_with_a_booking():
    desk = console(TWO_UNITS, unit("A3"))
    caller = {"caller_phone": "617-555-0142", "address": "9 Elm St"}
    booked = book(desk, **caller)
    for emergency in (desk.call(at=MIDDLE, **caller), desk.call(duplicate_of=booked)):
        assert emergency != booked
        assert desk.responding(emergency)
    desk.post(f"/v1/incidents/{emergency}/merge", into=booked, expect=409)
    desk.send("PATCH", f"/v1/incidents/{booked}", {"type": "ILL2"})
    assert desk.responding(booked)


@pytest.mark.parametrize("more", [{"type": "ARREST"}, {"unit_id": "A1"}, {"disposition": "cancelled"}])
def test_what_cannot_be_held_is_refused(more):
    desk = console()
    desk.post("/v1/calls", pickup_at=desk.in_minutes(60), **WEST, **more, expect=422)


def test_a_held_booking_is_not_a_patient_who_waits():
    desk = console()
    booked = book(desk, 24 * 60, caller_phone="617-555-0142")
    desk.wait(2 * 3600)
    assert desk.call("TRANSFER", MIDDLE, caller_phone="617-555-0142") != booked


@pytest.mark.parametrize("steps", [["on_scene"], ["on_scene", "transporting"]])
@pytest.mark.parametrize("news", [{}, {"hazards": ["fire"]}])
def test_a_booking_whose_patient_was_reached_is_never_held_again(steps, news):
    desk = console(TWO_UNITS)
    booked = book(desk, 0, at=WEST, external_id="T1", destination="near")
    for status in steps:
        desk.post("/v1/units/A1/status", status=status)
    desk.post("/v1/units/A1/status", status="out_of_service", reason="breakdown")
    desk.send("PATCH", f"/v1/bookings/{booked}", {"pickup_at": desk.in_minutes(120)}, expect=409)
    for _ in range(2):
        assert book(desk, 120, at=WEST, external_id="T1", destination="far", **news) == booked
    incident = desk.get(f"/v1/incidents/{booked}")
    assert (incident["booking"]["stage"], incident["booking"]["hospital_id"]) == ("due", "far")
    assert [flag["kind"] for flag in incident["flags"]] == ["bad_time"]
    assert desk.responding(booked) == ["A2"]


@pytest.mark.parametrize("minutes", [1, 150])
@pytest.mark.parametrize(("booked_as", "called_as"), [("ILL2", "ILL2"), ("TRANSFER", None)])
def test_a_call_about_a_booking_is_an_emergency_unless_its_type_says_not(minutes, booked_as, called_as):
    desk = console(TWO_UNITS)
    booked = book(desk, minutes, booked_as)
    emergency = desk.call(called_as, MIDDLE, duplicate_of=booked, remarks="Not breathing")
    assert desk.call("TRANSFER", MIDDLE, duplicate_of=booked) == booked != emergency
    desk.send("PATCH", f"/v1/bookings/{booked}", {"pickup_at": desk.in_minutes(300)})
    assert len(desk.responding(emergency)) == 1


def test_a_request_for_a_held_booking_is_served_now():
    desk = console(TWO_UNITS)
    booked = book(desk, 150)
    desk.post(f"/v1/aid/incidents/{booked}/resources", resources=[{"level": "BLS"}])
    assert desk.responding(booked) == ["A1", "A2"]
