import asyncio
from datetime import timedelta

import pytest

from bama_review.reports.incident import open_case
from bama_review.reports.nemsis import nemsis_xml
from bama_review.reports.period import period_report
from bama_review.reports.rendering import PERIOD_FORMS
from bama_review.sources import LogSource
from bama_shared.log.replay import restore
from tests.harness.console import Console
from tests.harness.regions import HOSPITALS, TWO_UNITS, WEST, town
from tests.world.center import START, Center


def at(minutes):
    return (START + timedelta(minutes=minutes)).isoformat().replace("+00:00", "Z")


class Desk(Center):
    def __init__(self):
        super().__init__(town(TWO_UNITS, HOSPITALS))

    def ask(self, path, body=None, method=None, status=(200, 201)):
        method = method or ("GET" if body is None else "POST")
        got, answer = self.request(method, f"/v1{path}", body, self.token("dispatcher"))
        assert got in status, answer
        self.settle()
        return answer

    def refusal(self, path, body, method=None):
        return self.ask(path, body, method, (404, 409, 422))["detail"]

    def call(self, **more):
        return self.ask("/calls", {"type": "ILL2", "address": "31 Ivy St", **WEST, **more})

    def transport(self):
        """On scene at minute 4, at hospital at 8, and clear at 10."""
        self.call(caller_phone="617-555-0100", remarks="has a dog")
        for status in ("en_route", "on_scene", "transporting", "at_hospital", "available"):
            self.wait(120)
            where = {"hospital_id": "near"} if status == "transporting" else {}
            self.ask("/units/A1/status", {"status": status, **where})
        [sent] = self.engine.state.held("1001").response.assignments
        return sent

    def forget(self):
        self.wait(3 * 86_400)
        for count in range(64):
            self.token("crew", "A1"), self.token("reviewer", None)
            self.ask("/units/A2/status", {"status": "available" if count % 2 else "out_of_service"})
        assert not self.engine.state.ended

    def correct(self, what, **body):
        return self.ask(f"/incidents/1001/corrections/{what}", body)

    def story(self):
        return self.ask("/review/incidents/1001/timeline?personal=true")["items"]

    def nemsis(self):
        return nemsis_xml(asyncio.run(open_case(LogSource(self.engine.log), "1001"))).decode()

    def period(self, since, until):
        return self.ask(f"/review/period?since={at(since)}&until={at(until)}")


@pytest.fixture
def desk():
    return Desk()


@pytest.mark.parametrize("is_old", [False, True])
def test_corrections_reach_the_file_the_reports_and_a_rebuilt_file(desk, is_old):
    sent = desk.transport()
    if is_old:
        desk.forget()
    [note] = desk.ask("/incidents/1001")["notes"]
    answer = desk.correct("times", assignment_id=sent, times={"on_scene": at(3)}, reason="radio log")
    assert answer["assignments"][0]["times"]["on_scene"] == at(3)
    desk.correct("destination", assignment_id=sent, destination="Hillside Clinic")
    desk.correct("callback", caller_phone="617-555-0111")
    desk.correct("strike", position=note["position"], reason="another call's")
    assert "Hillside Clinic" in desk.nemsis()
    desk.correct("disposition", disposition="refused")

    incident = desk.ask("/incidents/1001")
    assert (incident["disposition"], incident["patients"][0]["outcome"]) == ("refused", "refused")
    assert incident["notes"] == [note | {"remarks": None, "caller_phone": "617-555-0111"}]
    assert desk.ask("/review/incidents/1001")["intervals"]["response_s"] == 180
    assert desk.period(0, 5)["overall"]["median_s"] == 180
    assert "<eCad.113>4212025<" in desk.nemsis()
    told = " ".join(line["text"] for line in desk.story())
    assert "on scene time was 02 Mar 10:04:00, and is 02 Mar 10:03:00" in told
    assert "destination was Near General, and is Hillside Clinic" in told
    assert "It was 617-555-0100, and is 617-555-0111" in told
    assert [line["remarks"] for line in desk.story() if line["struck"]] == ["has a dog"]

    log = desk.engine.log
    filed = asyncio.run(log.file("1001"))
    log._files.clear()
    for _ in range(2):
        asyncio.run(restore(log))
        assert asyncio.run(log.file("1001")) == filed
    assert desk.replays_as_it_stands()


def test_a_struck_remark_stays_struck_through_a_merge_its_undoing_and_a_late_reopening(desk):
    desk.call()
    desk.call(address="90 Oak St", remarks="wrong", separate=True)
    position = desk.ask("/incidents/1002")["notes"][0]["position"]
    desk.ask("/incidents/1002/merge", {"into": "1001"})
    assert "Correct that one" in desk.refusal("/incidents/1002/corrections/strike", {"position": position})
    desk.correct("strike", position=position)
    assert desk.ask("/incidents/1001")["notes"] == []
    desk.ask("/incidents/1002/unmerge", {})
    for number in ("1001", "1002"):
        desk.ask(f"/incidents/{number}/close", {"disposition": "cancelled"})
    desk.forget()
    desk.ask("/incidents/1002/reopen", {})
    assert desk.ask("/incidents/1002")["notes"] == []


def test_a_correction_that_cannot_be_true_says_why(desk):
    sent, path = desk.transport(), "/incidents/1001/corrections"
    for times, why in (({"on_scene": at(1)}, "before en_route"), ({"completed": at(99)}, "in the future")):
        assert why in desk.refusal(f"{path}/times", {"assignment_id": sent, "times": times})
    assert "no hospital" in desk.refusal(f"{path}/destination", {"assignment_id": sent, "hospital_id": "x"})
    assert "no remark" in desk.refusal(f"{path}/strike", {"position": 1})


def on_paper(**unit):
    sent = {"unit_id": "A1", "dispatched_at": at(11), "cleared_at": at(50), "hospital_id": "near", **unit}
    return {"reference": "7", "received_at": at(10), "type": "ILL2", "address": "9 Ash St", "units": [sent]}


def test_paper_sends_nobody_counts_when_received_and_is_entered_once(desk):
    desk.wait(3 * 86_400)
    desk.call()
    before = desk.ask("/units"), desk.ask("/prompts")
    sheet = on_paper(on_scene_at=at(16), at_hospital_at=at(30))
    entered = desk.ask("/incidents/paper", sheet)
    assert (entered["id"], entered["disposition"], entered["closed_at"]) == ("1002", "transported", at(50))
    assert (desk.ask("/units"), desk.ask("/prompts")) == before
    report = desk.period(0, 60)
    assert (report["overall"]["incidents"], report["overall"]["median_s"]) == (1, 360)
    assert [(row["name"], row["median_s"]) for row in report["handovers"]] == [
        ("All", 1200),
        ("Near General", 1200),
    ]
    assert (report["units"][0]["busy_s"], report["units"][0]["in_service_s"]) == (39 * 60, 3600)
    assert desk.period(60, 9_000)["overall"]["incidents"] == 1
    desk.ask("/incidents/1001/close", {"disposition": "cancelled"})
    for _ in range(2):
        assert desk.ask("/incidents/paper", sheet)["already_entered"]
        assert "as incident 1002" in desk.refusal("/incidents/paper", on_paper())
        assert "as incident 1002" in desk.refusal("/incidents/paper", sheet | {"remarks": "more"})
        desk.forget()
    whole = asyncio.run(period_report(LogSource(desk.engine.log)))
    assert all("Near General" in render(whole) for render in PERIOD_FORMS.values())


def test_a_skipped_step_gives_no_interval_until_it_is_filled_in(desk):
    desk.wait(3600)
    [sent] = desk.ask("/incidents/paper", on_paper())["assignments"]
    spans = desk.ask("/review/incidents/1001")["intervals"]
    assert {name for name, seconds in spans.items() if seconds} == {"call_handling_s"}
    assert "eCad.41" not in desk.nemsis()
    overall = desk.period(0, 60)["overall"]
    assert (overall["reached"], overall["median_s"], overall["compliance"]) == (1, None, None)
    desk.correct("times", assignment_id=sent["id"], times={"on_scene": at(15)})
    assert desk.period(0, 60)["overall"]["median_s"] == 300


def test_a_back_dated_call_counts_when_it_was_received(desk):
    desk.wait(3 * 86_400)
    desk.call(received_at=at(10), disposition="cancelled")
    assert [desk.period(*span)["overall"]["incidents"] for span in ((0, 60), (60, 9_000))] == [1, 0]


@pytest.mark.rule("ANC-1")
def test_a_mistaken_hazard_is_removed_with_a_reason_and_fire_may_then_be_cancelled(desk):
    desk.call(hazards=["hazmat"])
    path, cancel = "/incidents/1001", ("/incidents/1001/agencies/fire/cancel", {"reason": "No hazard"})
    assert "give a `reason`" in desk.refusal(path, {"hazards": []}, "PATCH")
    assert desk.ask(path, {"hazards": ["fire"]}, "PATCH")["hazards"] == ["hazmat", "fire"]
    assert desk.ask(path, {"hazards": ["fire"], "reason": "steam"}, "PATCH")["hazards"] == ["fire"]
    assert "Fire stays" in desk.refusal(*cancel)
    assert desk.ask(path, {"hazards": [], "reason": "steam"}, "PATCH")["hazards"] == []
    assert desk.ask(*cancel)["ancillary"][0]["status"] == "cancelled"
    assert desk.ask(path, {"hazards": ["fire"]}, "PATCH")["ancillary"][0]["status"] == "requested"


def test_an_apartment_stays_on_its_street_and_is_flagged_when_the_street_changes(desk):
    desk.call(apartment="4B")

    def correct(**body):
        incident = desk.ask("/incidents/1001", body, "PATCH")
        return incident["location"]["apartment"], any("4B" in flag["message"] for flag in incident["flags"])

    assert correct(address="311 Ivy Street", **WEST) == ("4B", False)
    assert correct(address="8 Oak St", **WEST) == (None, True)
    assert correct(apartment="4B") == ("4B", False)


def test_a_part_of_a_place_that_cannot_stand_alone_is_refused(desk):
    desk.call()
    assert "uncertainty_m" in desk.refusal("/incidents/1001", {"uncertainty_m": 5}, "PATCH")
    assert "apartment" in desk.refusal(
        "/incidents/1001/patients/1001-1", {"apartment": "2", "level": "ALS"}, "PATCH"
    )


def test_a_period_follows_a_call_that_an_undoing_resumed_and_leaves_out_a_booking_that_is_held():
    console = Console(town(TWO_UNITS, HOSPITALS))
    console.call(pickup_at=console.in_minutes(600), separate=True)
    console.call(separate=True)
    console.post("/v1/units/A1/status", status="available", reason="refused")
    console.post("/v1/units/A1/undo")
    console.wait(30)
    console.post("/v1/units/A1/status", status="on_scene")
    overall = console.get("/v1/review/period")["overall"]
    assert (overall["incidents"], overall["mean_s"]) == (1, 30)


def test_a_patients_time_follows_the_corrected_times_of_their_crew(desk):
    def since():
        return desk.ask("/review/incidents/1001")["incident"]["patients"][0]["since"]

    desk.call()
    desk.wait(300)
    desk.ask("/units/A1/status", {"status": "on_scene"})
    [sent] = desk.engine.state.held("1001").response.assignments
    for minute in (4, 3):
        desk.correct("times", assignment_id=sent, times={"on_scene": at(minute)})
        assert since() == at(minute)
    desk.wait(300)
    desk.ask("/units/A1/status", {"status": "available", "reason": "treated"})
    desk.correct("times", assignment_id=sent, times={"on_scene": at(2), "completed": at(8)})
    assert since() == at(8)


@pytest.mark.parametrize(("until", "in_service_s"), [(-60, 0), (30, 1800)])
def test_utilisation_is_unknown_for_a_unit_that_was_busy_before_the_log_began(desk, until, in_service_s):
    desk.wait(3600)
    sheet = on_paper(dispatched_at=at(-119), cleared_at=at(-89)) | {"received_at": at(-120)}
    desk.ask("/incidents/paper", sheet)
    use = desk.period(-180, until)["units"][0]
    assert (use["busy_s"], use["in_service_s"], use["utilisation"]) == (1800, in_service_s, None)


def test_a_callback_that_was_corrected_while_merged_leaves_with_its_call(desk):
    desk.call()
    desk.call(address="90 Oak St", caller_phone="617-555-0100", separate=True)
    [call_id] = desk.engine.state.held("1002").calls
    desk.ask("/incidents/1002/merge", {"into": "1001"})
    desk.correct("callback", caller_phone="617-555-0111", call_id=call_id)
    desk.ask("/incidents/1002/unmerge", {})
    assert [found["id"] for found in desk.ask("/incidents?phone=6175550111")["items"]] == ["1002"]
    assert [note["caller_phone"] for note in desk.ask("/incidents/1002")["notes"]] == ["617-555-0111"]
    assert desk.replays_as_it_stands()
