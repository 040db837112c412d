"""A twelve-hour shift in Boston, in which things go wrong and are put right."""

from datetime import UTC, datetime
from statistics import fmean
from zoneinfo import ZoneInfo

from bama.demo.scenarios.day import record, safety, telephone, work
from bama.demo.scenarios.day.script import Day
from bama.demo.stage import Stage
from bama_shared.errors import BamaError
from bama_shared.region import Region
from bama_shared.times import spoken

START = datetime(2026, 6, 2, 7, tzinfo=ZoneInfo("America/New_York")).astimezone(UTC)
TRANSFER_HOUR = 7.1


def with_a_day_unit(region: Region) -> Region:
    document = region.model_dump(mode="json", exclude_unset=True)
    document["dispatch"]["shift_end_s"] = 1800
    next(unit for unit in document["units"] if unit["id"] == work.DAY_UNIT)["shifts"] = ["07:00-19:00"]
    return Region.model_validate(document)


async def play(stage: Stage) -> None:
    day = Day(stage, START)
    stage.scripted_units |= {unit.id for unit in stage.region.units} | {work.SPARE}
    await day.at_hour(0, "The roster: a crew, a spare unit, a medic for the day, and a transfer to come")
    await work.roster(day)
    booking = await work.book(day, TRANSFER_HOUR)
    episodes = (
        (0.25, 'A wrong "on scene" and a wrong "available" are undone', record.wrong_statuses),
        (1, "One status is late, one is missed and one has the wrong time", record.late_and_missed_statuses),
        (2, "Nearly every detail of a call is wrong", record.wrong_details),
        (2.75, "An address with a warning, a knife, and staging", safety.unsafe_scene),
        (3.5, "A crew presses its emergency button", safety.emergency_button),
        (3.75, "A crew comes upon a patient", work.come_upon_a_patient),
        (4, "A standby, and a meal break that only an urgent call interrupts", work.standby_and_break),
        (4.75, "A second caller makes light of it, and BLS cancels ALS", work.cancel_als),
        (5.25, "A long wait at the hospital", safety.long_handover),
        (7, "The transfer comes due", lambda day: work.transfer(day, booking)),
        (8, "Fire and police are rung, and stood down", telephone.stand_down),
        (8.5, "A partner on a landline takes 40 seconds to say yes", telephone.landline),
        (10, "A call from a paper card", record.paper),
        (10.5, "Finding things", record.search),
        (11.6, "A routine call at the end of a shift", work.end_of_shift),
    )
    for hour, heading, episode in episodes:
        await day.at_hour(hour, heading)
        await episode(day)
    await day.at_hour(12, "The period report, beside what truly happened")
    await _compare(day)
    stage.scripted_units.clear()


async def _compare(day: Day) -> None:
    report = await day.stage.dispatcher.get("/v1/review/period")
    overall, true_s = report["overall"], fmean(day.true_response_s.values())
    day.note(f"Reached: {overall['reached']} reported, {len(day.true_response_s)} true.")
    day.note(f"Mean response: {overall['mean_s']:.1f} s reported, {true_s:.1f} s true.")
    day.note(f"Staged: {report['staging'][0]['total_s']:.0f} s reported, {day.true_staged_s:.0f} s true.")
    longest_s = report["handovers"][0]["longest_s"]
    day.note(f"Longest handover: {spoken(longest_s)} reported, {spoken(day.true_handover_s)} true.")
    if overall["reached"] != len(day.true_response_s) or abs(overall["mean_s"] - true_s) > 0.1:
        raise BamaError("The period report differs from what happened.")
