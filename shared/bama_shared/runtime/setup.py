"""The commands that start a log and set its region."""

import uuid
from dataclasses import dataclass, field

from bama_shared.events import Event
from bama_shared.events.core.setup import FORMAT, LogStarted, LogUpgraded, RegionConfigured
from bama_shared.region import Region
from bama_shared.region.model import region_digest
from bama_shared.runtime.rules import Turn
from bama_shared.state import State


@dataclass(frozen=True)
class ConfigureRegion:
    region: Region
    new_log_id: str = field(default_factory=lambda: uuid.uuid4().hex[:12])
    only_if_new: bool = False  # a replica that restarts with an old file must not put the old region back

    def decide(self, state: State, turn: Turn) -> list[Event]:
        events: list[Event] = [] if state.log_id else [LogStarted(self.new_log_id, FORMAT)]
        plain = self.region.model_dump(mode="json")
        is_old = self.only_if_new and region_digest(plain) in state.region_digests
        if events or (plain != state.region.model_dump(mode="json") and not is_old):
            events.append(RegionConfigured(self.region.name, plain))
        return [LogUpgraded(FORMAT), *events] if state.log_id and state.format < FORMAT else events
