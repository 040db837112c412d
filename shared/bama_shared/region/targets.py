from pydantic import Field

from bama_shared.region.table import Table
from bama_shared.vocabulary import Seconds


class ReviewSettings(Table):
    """`[review]`"""

    response_targets_s: tuple[Seconds, ...] = Field(
        default=(480, 600, 900), min_length=1, description="for priority 1, 2, ...; the last serves the rest"
    )
    call_handling_s: Seconds = Field(default=90, description="from receipt to the first dispatch")

    def target_s(self, priority: int) -> float:
        return self.response_targets_s[min(priority, len(self.response_targets_s)) - 1]
