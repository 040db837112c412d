import re

import pytest
from playwright.sync_api import expect

from tests.harness.live import bama_process, eventually, free_port, write_region
from tests.harness.regions import EAST, PARTNERS, TWO_UNITS, WEST, town_toml, unit, write_streets

MARKUP = '<img src=x onerror="alert(1)"><b>bold</b>'
NUMBERS = {"L_F_ADD": 1, "L_T_ADD": 99, "R_F_ADD": 2, "R_T_ADD": 100}


@pytest.fixture
def serve(servers, board, request):
    def start(*tables, **settings):
        serving = servers.bama(town_toml(*tables), **settings)
        api = serving.__enter__()
        request.addfinalizer(lambda: (board.close(), serving.__exit__(None, None, None)))
        return api

    return start


def section(page, name):
    return page.get_by_label(name, exact=True)


def test_a_call_is_entered_by_type_ahead_and_its_duplicate_linked(serve, board, tmp_path):
    streets = write_streets(
        tmp_path / "streets.geojson", ("Wallingford Rd", [[-71.12, 42.35], [-71.118, 42.35]], NUMBERS)
    )
    api = serve(TWO_UNITS, streets=streets)
    page = board(api)
    assert "ticket" not in page.url
    page.get_by_label("Address", exact=True).fill("40 walli")
    page.get_by_role("button", name="40 Wallingford Rd").click()
    page.get_by_label("Access").fill("side door")
    page.get_by_role("button", name="Enter call").click()
    expect(section(page, "Incidents")).to_contain_text("A1 dispatched")

    page.get_by_label("Address", exact=True).fill("40 Wallingford Road")
    expect(section(page, "Possible duplicates")).to_contain_text("Read back: 40 Wallingford Rd; side door")
    page.get_by_role("button", name="Link to 1001").click()
    eventually(lambda: len(api.ok("/v1/incidents/1001")["call_ids"]) == 2)

    page.get_by_label("Command").fill("de a2 1001")
    page.keyboard.press("Enter")
    section(page, "Incidents").get_by_text("1001").click()
    expect(section(page, "Units sent")).to_contain_text(re.compile("The nearest BLS ambulance.*A2.*en route"))
    expect(section(page, "Timeline")).to_contain_text("Another call was linked")


def test_a_recommendation_is_accepted_and_an_overdue_crew_shows_in_reverse(serve, board):
    api = serve(TWO_UNITS, '[dispatch]\nmode = "recommend"\n[rules]\nen_route_prompt_s = 0.2')
    api.ok("/v1/calls", WEST)
    page = board(api)
    section(page, "Prompts").get_by_text("Send A1?").click()
    page.get_by_role("button", name="Accept").click()
    expect(page.locator(".unit.overdue")).to_contain_text("not en route")


def test_a_partner_on_a_phone_answers_a_poll_and_the_roll_call_and_is_stood_down(serve, board):
    api = serve(PARTNERS, "[rules]\npoll_answer_s = 200")
    page = board(api, "partner", (390, 800), agency_id="south")
    api.ok("/v1/calls", {"address": "40 Elm St", **WEST})
    page.get_by_label("Call sign").fill("21")
    api.ok("/v1/roll-calls", {})
    page.get_by_role("button", name="Answer the roll call").click()
    page.get_by_label("ETA in minutes").fill("3")
    page.get_by_role("button", name="Sending").click()
    page.get_by_role("button", name="en route").click()
    expect(section(page, "Your units")).to_contain_text("21: en route")
    [sent] = api.items("/v1/assignments")
    assert (sent["unit_id"], sent["eta_s"], api.items("/v1/roll-calls")[0]["answers"]["south"]) == (
        "21",
        180,
        "answered",
    )
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    api.ok("/v1/incidents/1001/close", {"disposition": "cancelled"})
    expect(section(page, "Stand down")).to_contain_text("21 is no longer needed at 40 Elm St")


def test_markup_in_any_field_shows_as_text(serve, board):
    api = serve(PARTNERS, "[rules]\npoll_answer_s = 200")
    page, partner = board(api), board(api, "partner", agency_id="south")
    for name in ("Apartment", "Callback number", "Access", "Remarks"):
        page.get_by_label(name, exact=True).fill(MARKUP)
    page.get_by_label("Address", exact=True).fill(f"{MARKUP} 42.35, -71.12")
    page.get_by_role("button", name="Enter call").click()
    api.ok("/v1/announcements", {"kind": "other", "headline": MARKUP, "text": MARKUP})
    partner.get_by_label("Call sign").fill(MARKUP)
    partner.get_by_label("ETA in minutes").fill("3")
    partner.get_by_role("button", name="Sending").click()
    section(page, "Incidents").get_by_text("1001").click()
    for each, name in (
        (page, "Calls and notes"),
        (page, "Units sent"),
        (page, "Timeline"),
        (partner, "Your units"),
        (partner, "Announcements"),
    ):
        expect(section(each, name)).to_contain_text(MARKUP)
        assert each.locator("img").count() == 0


def test_a_reviewer_scrubs_back_in_time_and_takes_a_report(serve, board):
    api = serve(TWO_UNITS)
    api.ok("/v1/calls", {"address": "1 First St", **WEST})
    eventually(lambda: api.ok("/v1/units/A1")["incident_id"])
    then = api.ok("/v1/review/head")["last_at"]
    api.ok("/v1/tokens", {"name": "so that time passes", "role": "reviewer"})
    api.ok("/v1/incidents/1001/close", {"disposition": "cancelled"})
    api.ok("/v1/calls", {"address": "2 Second St", **EAST})
    page = board(api, "reviewer")
    expect(section(page, "Incidents")).to_contain_text("2 Second St")
    section(page, "Time").evaluate(
        "(slider, at) => { slider.value = Date.parse(at) + 1; slider.dispatchEvent(new Event('input')); }",
        then,
    )
    section(page, "Incidents").get_by_text("1 First St").click()
    expect(section(page, "Timeline")).to_contain_text("A1 was dispatched")
    expect(section(page, "Timeline")).not_to_contain_text("closed")
    with page.expect_download() as download:
        page.get_by_role("button", name="Report", exact=True).click()
    assert "1 First St" in download.value.path().read_text()


def test_a_lost_connection_shows_and_the_page_catches_up_by_itself(servers, board, tmp_path):
    region, port = write_region(tmp_path / "region", town_toml(unit("A1"))), free_port()
    flags = (
        "--region",
        region,
        "--database-url",
        servers.new_database(),
        "--nats-url",
        servers.nats_url,
        "--data-dir",
        tmp_path,
    )
    with bama_process(*flags, port=port) as api:
        page = board(api, tolerated=["net::ERR_"])  # the browser's own note that the server is away
        expect(section(page, "Units")).to_contain_text("available")
        api.process.kill()
    expect(page.get_by_role("alert")).to_contain_text("Connection lost")
    with bama_process(*flags, port=port) as api:
        api.ok("/v1/calls", {"address": "9 Elm St", **WEST})
        expect(section(page, "Incidents")).to_contain_text("9 Elm St")
        expect(page.get_by_role("alert")).to_be_hidden()
        board.close()


def test_critical_prompts_come_first_and_patients_show_with_where_help_goes(serve, board):
    api = serve(TWO_UNITS, "[rules]\nextended_eta_s = 1")
    api.ok("/v1/calls", WEST | {"lat": 42.36})
    api.ok("/v1/incidents/1001/patients", {})
    api.ok("/v1/incidents/1001/patients/1001-2", {"address": "7 Oak St", **EAST, "lat": 42.36}, "PATCH")
    eventually(lambda: any(prompt["severity"] == "notice" for prompt in api.items("/v1/prompts")))
    api.ok("/v1/calls", {"caller_phone": "617-555-0142"})
    page = board(api)
    expect(section(page, "Prompts").locator(".severity").first).to_have_text("critical")
    expect(section(page, "Prompts").locator(".severity").last).to_have_text("notice")
    section(page, "Incidents").get_by_text("1001").click()
    expect(section(page, "Patients")).to_contain_text(re.compile("1001-1waiting.*1001-2waiting.*7 Oak St"))
    expect(section(page, "Units sent")).to_contain_text("Go to 7 Oak St")
