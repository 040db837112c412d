import asyncio
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest
from typer.testing import CliRunner

from bama.calllogs.paper import read_paper
from bama.cli.calls import app
from bama.server.upkeep import open_log
from bama_intake.incidents import Close
from bama_shared.events import Actor, Record
from bama_shared.events.intake.corrections import DispositionCorrected
from tests.harness.center import START, Center
from tests.harness.live import ADMIN_TOKEN
from tests.harness.regions import HOSPITALS, TWO_UNITS, town, town_toml

SHEET, ZONE = Path(__file__).with_name("paper.csv"), ZoneInfo("America/New_York")


@pytest.fixture(scope="module")
def api(servers):
    with servers.bama(town_toml(TWO_UNITS, HOSPITALS)) as api:
        yield api


def test_rows_become_calls_and_bare_times_pass_midnight():
    first, second = (response.body for response in read_paper(SHEET, ZONE).responses)
    assert [unit["cleared_at"] for unit in first["units"]] == [
        "2025-03-15T00:45:00-04:00",
        "2025-03-14T23:59:00-04:00",
    ]
    assert second["units"][0]["outcome"] == "no_patient"


@pytest.mark.parametrize(
    ("good", "bad", "why"),
    [
        ("23:54", "23:45", "en_route_at '23:45' is before dispatched_at"),
        ("23:59", "", "cleared_at is empty"),
        ("23:54", "soon", "en_route_at"),
        ("9 Ash St,A2", "8 Ash St,A2", "address is '8 Ash St' here"),
        ("23:50,ILL2,9 Ash St,A2", "25:90,ILL2,9 Ash St,A2", "received_at"),
    ],
)
def test_a_bad_row_is_named_and_holds_back_its_whole_call(tmp_path, good, bad, why):
    path = tmp_path / "sheet.csv"
    path.write_text(SHEET.read_text("utf-8").replace(good, bad), "utf-8")
    log = read_paper(path, ZONE)
    assert [response.body["reference"] for response in log.responses] == ["2"]
    assert f"line 3: {why}" in str(log.bad_rows[-1])


def test_a_sheet_is_entered_once_however_often_it_is_run(api):
    words = ["catch-up", str(SHEET), "--url", str(api.base_url), "--token", ADMIN_TOKEN]
    for how in ("entered", "already entered"):
        result = CliRunner().invoke(app, words)
        assert (result.exit_code, result.stdout.splitlines()[1:]) == (0, [f"line 4: {how} as incident 1002"])
    assert [incident["disposition"] for incident in api.items("/v1/incidents")] == [
        "transported",
        "no_patient",
    ]
    for form in ("text", "html", "nemsis"):
        assert "Near General" in api.get("/v1/review/incidents/1001", params={"format": form}).text


def test_a_file_in_the_database_is_corrected(servers):
    center = Center(town(TWO_UNITS))
    center.do(Close(center.call(), "cancelled"))
    event = DispositionCorrected("1001", "refused", of_incident="refused")

    async def correct(url):
        async with open_log(url) as log:
            await log.save_files([center.incident("1001")])
            await log.correct_files([Record(99, START, Actor.system("test"), event)])
            return await log.file("1001")

    assert asyncio.run(correct(servers.new_database())).disposition == "refused"


def test_what_a_route_does_not_read_is_named_in_a_warning(api):
    def warning(url, **more):
        return api.request("POST" if more else "GET", url, **more).headers.get("warning", "")

    assert warning("/v1/incidents?status=open&limit=5") == warning("/v1/events?type=a&type=b") == ""
    assert warning("/v1/incidents?stauts=open").startswith(
        '299 bama "Unknown query parameters were ignored: stauts.'
    )
    assert "a%0D%0A%22%C3%A9." in warning("/v1/units?a%0d%0a%22%c3%a9")
    assert "last value was used of: status" in warning("/v1/incidents?status=open&status=closed")
    assert "ignored: force" in warning("/v1/units/A1/status?force=1", json={"status": "available"})
    assert "body was ignored" in warning("/v1/calls/call-1/unlink", json={"remarks": "why"})


@pytest.mark.parametrize("written", ["20.0", "020", "2.00E+01", "\uff120"])
def test_a_run_number_is_the_same_however_a_spreadsheet_saved_it(tmp_path, written):
    path = tmp_path / "sheet.csv"
    path.write_text(SHEET.read_text("utf-8").replace("\n2,", f"\n{written},"), "utf-8")
    assert read_paper(path, ZONE).responses[1].body["reference"] == "20"


@pytest.mark.parametrize(
    ("cells", "times"),
    [("1:50 PM,1:51,2:30", ["13:51", "14:30"]), ("11:50 PM,11:51,12:30", ["23:51", "00:30"])],
)
def test_a_bare_time_is_on_the_twelve_hour_clock_if_its_call_is(tmp_path, cells, times):
    path = tmp_path / "sheet.csv"
    path.write_text(
        f"Type,Address,Unit,Received,Dispatched,Cleared\nILL2,9 Ash St,A1,2025-03-14 {cells}\n", "utf-8"
    )
    [unit] = read_paper(path, ZONE).responses[0].body["units"]
    assert [unit[name][11:16] for name in ("dispatched_at", "cleared_at")] == times


@pytest.mark.parametrize(
    ("row", "units"),
    [
        ("1,2025-03-14 23:50,ILL2", [1]),
        (",2025-03-14 23:50,ILL2,9 A", [1]),
        (",,,,A2,23:53,23:54,,,,23:59,,,", [1]),
        (",2025-03-14 23:50,ILL2,9 Ash St,A2,23:53,23:54,,,,23:59,,,", [2, 1]),
    ],
)
def test_a_call_is_never_entered_without_its_damaged_row(tmp_path, row, units):
    lines, path = SHEET.read_text("utf-8").splitlines(), tmp_path / "sheet.csv"
    path.write_text("\n".join([*lines[:2], row, lines[3], ""]), "utf-8")
    responses = read_paper(path, ZONE).responses
    assert [len(response.body["units"]) for response in responses] == units
    assert responses[-1].body["reference"] == "2"
