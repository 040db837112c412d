from pydantic import Field

from bama_shared.region.table import Table
from bama_shared.vocabulary import Seconds


class Rules(Table):
    """`[rules]`: the numbers that the procedures state."""

    readback_tries: int = Field(default=3, ge=1, description="ACK-3")
    extended_eta_s: Seconds = Field(default=480, description="ACK-4")
    en_route_prompt_s: Seconds = Field(default=120, description="ACK-6")
    prompt_again_s: Seconds = Field(default=120, gt=0, description="for a resolved one that a call waits on")
    poll_answer_s: Seconds = Field(default=30, gt=0, description="BAMA-2: silence this long is a no")
    poll_landline_s: Seconds = Field(default=120, gt=0, description="BAMA-2: the same, for one that is rung")
    poll_again_s: Seconds = Field(default=60, gt=0, description="BAMA-2: the pause after all have declined")
    poll_at_once: int = Field(default=1, ge=1, description="BAMA-2: partners asked together for priority 1")
    poll_when_extended: bool = Field(default=False, description="BAMA-1: also when our own ETA is extended")
    poll_beyond_s: Seconds | None = Field(
        default=None, description="BRM-1: a nearer partner is asked past this ETA"
    )
    much_sooner_s: Seconds = Field(default=180, description="PAT-6: what a second unit must save")
    on_scene_s: Seconds = Field(
        default=7200, gt=0, description="WATCH-1: a crew on scene this long is chased"
    )
    unsafe_scene_s: Seconds = Field(default=300, gt=0, description="WATCH-1: the same, on an unsafe scene")
    staging_s: Seconds = Field(default=600, gt=0, description="WATCH-1: the same, holding short of one")
    transport_s: Seconds = Field(default=3600, gt=0, description="WATCH-1: the same, on the way to hospital")
    handover_s: Seconds = Field(default=3600, gt=0, description="WATCH-1: the same, at the hospital")
    watch_s: Seconds = Field(default=3, le=600, description="WATCH-2: how long the rules have to find a unit")
    partner_rolling_s: Seconds = Field(default=300, description="BAMA-3: a yes not rolling by now is doubted")
    overdue_s: Seconds = Field(default=300, description="WATCH-1: this long past its ETA, a unit is chased")
    turnout_s: Seconds = Field(default=60, description="from dispatch until a staffed unit rolls")
    muster_s: Seconds = Field(default=240, description="BRM-11: the same, for a crew that must muster")
    stand_aside_s: Seconds = Field(default=300, description="a unit taken off a call is not sent back sooner")
    territory_tie_s: Seconds = Field(default=180, description="BRM-3")
    withdrawal_notice_s: Seconds = Field(default=30 * 86_400, description="BRM-9")
    tone_primary_first: bool = Field(default=False, description="BRM-1, BRM-11")
    retone_s: Seconds = Field(default=120, description="BRM-11: minute 2")
    no_crew_s: Seconds = Field(default=300, description="BRM-11: minute 5")
    not_rolling_s: Seconds = Field(default=600, description="BRM-11: minute 10")


# What `plan` changes from the defaults above.
PLANS: dict[str, dict[str, object]] = {
    "boston": {},
    "broome": {"tone_primary_first": True, "poll_beyond_s": 900},
}
