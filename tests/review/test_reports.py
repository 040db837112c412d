import asyncio
import csv
import io
import json
import re
from datetime import UTC, datetime, timedelta

import pytest
from lxml import etree, html

from bama_intake.merging import Merge
from bama_mutualaid.reviews import FileReview, RequestReview
from bama_review.reports import rendering
from bama_review.reports.incident import incident_report, open_case
from bama_review.reports.nemsis import nemsis_xml
from bama_review.reports.period import period_report
from bama_review.sources import LogSource
from tests.harness.center import START, Center, partner
from tests.harness.live import eventually
from tests.harness.regions import EAST, HOSPITALS, PARTNERS, TWO_UNITS, URGENT, town, town_toml, unit

MARKUP = "<script>alert(1)</script>\x1b[2J"
STEPS = (
    ("en_route", 150),
    ("on_scene", 600),
    ("transporting", 900),
    ("at_hospital", 420),
    ("available", 300),
)


def slow_response(start=START):
    """Our only unit is out, one partner is silent, and then ours comes back and is slow to roll."""
    center = Center(town(unit("A1"), PARTNERS, HOSPITALS), start=start)
    center.report("A1", "out_of_service")
    center.call(address=f"40 Elm St {MARKUP}", apartment="3", remarks=MARKUP)
    center.wait(seconds=40)
    center.answer(center.polls("1001")[1])
    center.do(Merge(center.call(address="42 Elm St"), "1001"))
    center.wait(seconds=55)
    center.report("A1", "available")
    for status, wait_s in STEPS:
        center.wait(seconds=wait_s)
        center.report("A1", status, hospital_id="near" if status == "transporting" else None)
    return center


def case_of(center, incident_id="1001"):
    return asyncio.run(open_case(LogSource(center.engine.log), incident_id))


@pytest.mark.parametrize(
    ("start", "offsets"),
    [
        (START, ["-0500"]),
        (datetime(2026, 3, 8, 6, 55, tzinfo=UTC), ["-0500", "-0400"]),
        (datetime(2026, 11, 1, 5, 55, tzinfo=UTC), ["-0400", "-0500"]),
    ],
)
def test_the_intervals_are_right_also_across_each_clock_change(start, offsets):
    report = incident_report(case_of(slow_response(start)))
    assert list(dict(report.intervals).values()) == [95, 150, 600, 900, 420, 300, 845, 0]
    assert list(dict.fromkeys(f"{each.at:%z}" for each in report.timeline)) == offsets


def test_the_report_says_why_it_took_fourteen_minutes():
    report = incident_report(case_of(slow_response()))
    findings = {each.text for each in report.findings}
    assert findings >= {
        "The response took 14 min 5 s, against 10 min: 1 min 35 s before dispatch, 2 min 30 s turnout, 10 min travel.",
        "The first unit was dispatched after 1 min 35 s, against 1 min 30 s, because no suitable unit could be sent.",
        "A1 took 2 min 30 s to go en route. No delay was advised.",
        "South Ambulance left a poll unanswered.",
    }
    assert [(each.id, each.status) for each in report.fleet] == [("A1", "out_of_service")]
    assert [(each.agency, each.status, each.answered_in_s) for each in report.polls[:2]] == [
        ("South Ambulance", "expired", None),
        ("North Ambulance", "declined", 10),
    ]
    assert "Incident 1002 opened: ILL2, priority 2, at 42 Elm St." in [each.text for each in report.timeline]


def test_the_pages_stand_alone_and_show_markup_as_text():
    center = slow_response()
    case = case_of(center)
    report = incident_report(case, personal=True)
    page = html.fromstring(rendering.incident_html(report, case.region))
    assert (page.xpath("//script | //*[@src]"), len(page.xpath("//svg[@role='img']"))) == ([], 2)
    assert page.text_content().count("<script>alert(1)</script>") >= 3
    assert "\x1b" not in rendering.incident_text(report)


@pytest.mark.rule("BRM-15")
def test_a_review_is_requested_long_after_and_its_report_is_filed_with_the_incident():
    center = slow_response()
    center.wait(days=3)
    while center.state.find("1001"):
        center.report("A1", "out_of_service", "available")
    [asked] = center.do(RequestReview("1001", "We were never phoned"), partner("south"))
    center.do(FileReview(asked.review_id, "Add a second webhook"))
    [review] = incident_report(case_of(center)).reviews
    assert (review.requested_by, review.reasons, review.report) == (
        "south",
        "We were never phoned",
        "Add a second webhook",
    )


def test_nemsis_has_each_units_times_place_and_codes():
    [record] = etree.fromstring(nemsis_xml(case_of(slow_response())))
    said = {
        number: record.findtext(f".//{{*}}eCad.{number}")
        for number in (20, 31, 36, 38, 41, 46, 80, 85, 93, 113)
    }
    times = [
        "2026-03-02T10:00:00-05:00",
        "2026-03-02T10:01:35-05:00",
        "2026-03-02T10:14:05-05:00",
        "2026-03-02T10:36:05-05:00",
    ]
    assert list(said.values()) == [
        "A1",
        "2301061",
        *times,
        "42.350000,-71.120000",
        "3",
        "Near General",
        "4212033",
    ]


def test_nemsis_validates(reference):
    center = slow_response()
    center.report("A1", "out_of_service")
    center.answer(center.polls(center.call("ARREST", None))[0], "x" * 200)
    schema = etree.XMLSchema(file=str(reference / "standards/nemsis-3.4-cad/xsd/CADDataset_v3.xsd"))
    for incident_id in ("1001", "1003"):
        assert schema.validate(etree.fromstring(nemsis_xml(case_of(center, incident_id)))), schema.error_log


def test_a_period_counts_responses_use_and_aid():
    center = slow_response()
    center.call(at=EAST | {"neighborhood": "=cmd()"})
    aided = center.call(address="9 Oak St")
    center.wait(seconds=8)
    center.answer(poll := center.polls(aided)[0], "S4")
    center.wait(seconds=92)
    center.progress(poll, "on_scene")
    report = asyncio.run(period_report(LogSource(center.engine.log)))
    assert dict(report.overall) == {
        "name": "All",
        "incidents": 3,
        "reached": 2,
        "mean_s": 472.5,
        "median_s": 472.5,
        "p90_s": 770.5,
        "compliance": 0.5,
    }
    assert (report.merged, report.no_unit_free_s, report.units[0].busy_s) == (1, 2565, 2470)
    assert [(each.agency, each.given, each.received) for each in report.aid] == [
        ("City EMS", 0, 1),
        ("South Ambulance", 1, 0),
    ]
    assert (report.partners[1].accepted, report.partners[1].median_s) == (1, 8)
    assert ["by_area", "'=cmd()", "incidents", "1"] in list(
        csv.reader(io.StringIO(rendering.period_csv(report)))
    )

    early = asyncio.run(
        period_report(
            LogSource(center.engine.log), START + timedelta(seconds=-5), START + timedelta(seconds=30)
        )
    )
    assert (early.overall.incidents, early.overall.median_s, early.no_unit_free_s) == (1, 845, 30)


def test_all_of_it_works_over_rest(servers):
    with servers.bama(town_toml(TWO_UNITS)) as api:
        api.ok("/v1/calls", EAST)
        eventually(lambda: api.ok("/v1/units/A2")["incident_id"])
        for status in ("on_scene", "available"):
            api.ok("/v1/units/A2/status", {"status": status})
        reviewer = api.as_role("reviewer")
        for path, formats in (
            ("incidents/1001", ("json", "text", "html", "nemsis")),
            ("period", ("json", "text", "html", "csv")),
        ):
            assert [
                "A2" in reviewer.get(f"/v1/review/{path}", params={"format": each}).text for each in formats
            ] == [True] * 4
        compared = reviewer.ok("/v1/review/what-if", {"remove_units": ["A2"]})
        means = [
            compared[each]["by_priority"]["2"]["mean_s"]
            for each in ("simulated_unchanged", "simulated_changed")
        ]
        assert means == [60, pytest.approx(60 + 4931 * 0.156, abs=1)]
        assert "Did you mean 'turnout_s'" in json.dumps(
            reviewer.post("/v1/review/what-if", json={"settings": {"rules.turnout": 5}}).json()
        )


def test_a_diverted_unit_is_shown_on_the_call_that_it_left():
    center = Center(town(unit("A1"), URGENT))
    center.call(at=EAST)
    center.call("ILL1", "9 Oak St")
    [then] = incident_report(case_of(center, "1002")).fleet
    assert (then.id, then.status, then.incident_id) == ("A1", "dispatched", "1001")


def test_a_call_that_waits_past_its_target_counts_against_compliance():
    center = Center(town(unit("A1"), PARTNERS))
    center.call()
    center.report("A1", "on_scene")
    center.call(address="9 Oak St", at=EAST)
    center.wait(minutes=30)
    assert asyncio.run(period_report(LogSource(center.engine.log))).overall.compliance == 0.5


def test_the_report_lists_each_patient_with_an_outcome():
    case = case_of(slow_response())
    report = incident_report(case)
    [patient] = report.incident.patients
    assert re.search(
        rf"Patients\n  {patient.id} +transported at [\d:]+, A1\n", rendering.incident_text(report)
    )
    cells = html.fromstring(rendering.incident_html(report, case.region)).xpath("//table[@id='patients']//td")
    assert [cells[column].text_content() for column in (0, 1, 3)] == [patient.id, "transported", "A1"]
