from datetime import UTC, datetime

import pytest

from bama_notify.announcements import Announce, ChangeAnnouncement
from bama_notify.rollcalls import AnswerRollCall, ResolveFault
from bama_shared.errors import Invalid
from bama_shared.events.notify.notices import Notice, RollCallOpened
from bama_shared.times import after
from tests.harness.center import START, Center, partner
from tests.harness.live import eventually
from tests.harness.regions import CHEST, HOSPITALS, PARTNERS, WEST, town, town_toml, unit


@pytest.mark.rule("BAMA-9")
def test_an_announcement_goes_to_all_and_is_updated_and_expires():
    center = Center(town(PARTNERS))
    [posted] = center.do(Announce(Notice("hazard", "Black ice", expires_at=after(START, 60))))
    center.do(ChangeAnnouncement(posted.announcement_id, {"expires_at": after(START, 600)}))
    announcement = center.state.notices.announcements[posted.announcement_id]
    center.wait(seconds=599)
    assert announcement.status == "active"
    center.wait(seconds=1)
    assert (announcement.status, center.engine.records[-1].audience) == ("expired", ("*",))
    with pytest.raises(Invalid, match="street"):
        center.do(Announce(Notice("road_closure", "Somewhere")))


@pytest.mark.rule("BAMA-9")
def test_the_nearest_suitable_open_hospital_is_suggested(servers):
    with servers.bama(town_toml(unit("A1"), CHEST, HOSPITALS)) as api:
        ill, chest = (
            api.ok("/v1/calls", {"type": each, **WEST})["incident_id"] for each in ("ILL2", "CHEST")
        )

        def suggested(incident_id):
            return [
                each["id"]
                for each in api.items("/v1/hospitals", incident_id=incident_id)
                if each["suggested"]
            ]

        assert (suggested(ill), suggested(chest)) == (["near"], ["far"])
        diversion = api.ok(
            "/v1/announcements", {"kind": "hospital_diversion", "headline": "Full", "hospital_id": "near"}
        )
        assert suggested(ill) == ["far"]
        eventually(lambda: api.ok("/v1/units/A1")["incident_id"] == chest)
        for status in ("on_scene", "transporting"):
            api.ok("/v1/units/A1/status", {"status": status, "hospital_id": "near"})
        eventually(lambda: [each for each in api.items("/v1/prompts") if each["rule"] == "BAMA-9"])
        api.ok(f"/v1/announcements/{diversion['id']}/cancel", {})
        assert suggested(ill) == ["near"]


def called_at(time, start):
    center = Center(town(PARTNERS, f'[notify]\nroll_call_times = ["{time}"]'), start=start)
    center.wait(days=3)
    return [
        f"{each.recorded_at:%d %H:%M}"
        for each in center.engine.records
        if isinstance(each.event, RollCallOpened)
    ]


@pytest.mark.rule("BAMA-10")
def test_roll_calls_keep_local_time_and_come_once_a_day_across_both_clock_changes():
    assert called_at("07:00", datetime(2026, 3, 7, tzinfo=UTC)) == ["07 12:00", "08 11:00", "09 11:00"]
    assert called_at("02:30", datetime(2026, 3, 7, tzinfo=UTC)) == ["07 07:30", "08 07:30", "09 06:30"]
    assert called_at("01:30", datetime(2026, 10, 31, tzinfo=UTC)) == ["31 05:30", "01 05:30", "02 06:30"]


@pytest.mark.rule("BAMA-10")
def test_a_silence_and_a_fault_are_tracked_to_their_agency_until_resolved():
    center = Center(town(PARTNERS, '[notify]\nroll_call_times = ["10:01"]'))
    center.wait(minutes=1)
    center.do(
        AnswerRollCall(center.events(RollCallOpened)[0].roll_call_id, "north", "Console 2 is dead"),
        partner("north"),
    )
    center.wait(days=1, minutes=1)
    assert [each.message for each in center.prompts("BAMA-10")] == [
        "north reports a fault: Console 2 is dead",
        "south missed the roll call.",
    ]
    center.do(AnswerRollCall(center.events(RollCallOpened)[1].roll_call_id, "south"), partner("south"))
    center.do(ResolveFault(*center.state.notices.faults), partner("north"))
    record = center.state.notices.attendance["south"]
    assert (center.prompts(), record.answered, record.missed) == ([], 1, 1)
