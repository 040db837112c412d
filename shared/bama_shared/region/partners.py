from datetime import time

from pydantic import Field

from bama_shared.region.table import Table
from bama_shared.vocabulary import Id, Seconds


class NotifySettings(Table):
    """`[notify]`"""

    roll_call_times: tuple[time, ...] = Field(default=(), description="BAMA-10: in the region's time zone")
    roll_call_answer_s: Seconds = Field(default=300, gt=0, description="silence this long is a fault")
    domain: str = Field(
        default="bama.invalid", pattern=r"^[a-z0-9.-]{1,200}$", description="names us in EIDO and CAP"
    )


class Neighbor(Table):
    """`[[neighbors]]`: another bama region that polls this one."""

    agency: Id
    url: str = Field(pattern=r"^https?://[^\s@]+$")
    token_variable: str = Field(
        pattern=r"^BAMA_NEIGHBOR_[A-Z0-9_]+$", description="holds the partner token that it gave us"
    )
    call_types: dict[str, str] = Field(default={}, description="its codes as ours, where they differ")
