from pydantic import Field

from bama_shared.region.table import Table
from bama_shared.vocabulary import Seconds


class Rules(Table):
    """`[rules]`: the numbers that the procedures state."""

    readback_tries: int = Field(default=3, ge=1, description="ACK-3")
    extended_eta_s: Seconds = Field(default=480, description="ACK-4")
    en_route_prompt_s: Seconds = Field(default=120, description="ACK-6")
    poll_answer_s: Seconds = Field(default=30, gt=0, description="BAMA-2: silence this long is a no")
    poll_again_s: Seconds = Field(default=60, gt=0, description="BAMA-2: the pause after all have declined")
    territory_tie_s: Seconds = Field(default=180, description="BRM-3")
    withdrawal_notice_s: Seconds = Field(default=30 * 86_400, description="BRM-9")
    tone_primary_first: bool = Field(default=False, description="BRM-1, BRM-11")
    retone_s: Seconds = Field(default=120, description="BRM-11: minute 2")
    no_crew_s: Seconds = Field(default=300, description="BRM-11: minute 5")
    not_rolling_s: Seconds = Field(default=600, description="BRM-11: minute 10")


# What `plan` changes from the defaults above.
PLANS: dict[str, dict[str, object]] = {"boston": {}, "broome": {"tone_primary_first": True}}
