from functools import cached_property
from typing import Any, Literal
from zoneinfo import ZoneInfo

from pydantic import Field, model_validator

from bama_shared.region.agencies import Agency, AidSettings
from bama_shared.region.calltaking import CallType, IntakeSettings, PlaceSettings
from bama_shared.region.fleet import DispatchSettings, Hospital, Station, TravelSettings, UnitEntry
from bama_shared.region.partners import NotifySettings
from bama_shared.region.rules import PLANS, Rules
from bama_shared.region.table import Table
from bama_shared.region.targets import ReviewSettings


class Region(Table):
    """region.toml with its defaults filled in and its territories inlined, as the log stores it."""

    name: str = Field(min_length=1)
    timezone: str = "UTC"
    plan: Literal["boston", "broome"] = "boston"
    illustrative: bool = Field(default=False, description="the fleet, territories or priorities are invented")
    default_call_type: str | None = Field(default=None, description="the first call type, if not given")
    streets: str | None = None

    rules: Rules = Rules()
    intake: IntakeSettings = IntakeSettings()
    places: PlaceSettings = PlaceSettings()
    dispatch: DispatchSettings = DispatchSettings()
    travel: TravelSettings = TravelSettings()
    aid: AidSettings = AidSettings()
    notify: NotifySettings = NotifySettings()
    review: ReviewSettings = ReviewSettings()

    call_types: tuple[CallType, ...] = Field(default=(CallType(code="EMS", name="Medical"),), min_length=1)
    agencies: tuple[Agency, ...] = ()
    stations: tuple[Station, ...] = ()
    units: tuple[UnitEntry, ...] = ()
    hospitals: tuple[Hospital, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _apply_plan(cls, given: Any) -> Any:
        if isinstance(given, dict) and isinstance(rules := given.get("rules", {}), dict):
            return given | {"rules": PLANS.get(str(given.get("plan")), {}) | rules}
        return given

    @cached_property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @cached_property
    def call_type_by_code(self) -> dict[str, CallType]:
        return {each.code: each for each in self.call_types}

    @cached_property
    def fallback_call_type(self) -> CallType:
        """What a call with no type, or an unknown one, is treated as."""
        return self.call_type_by_code.get(self.default_call_type or "", self.call_types[0])

    @cached_property
    def agency_by_id(self) -> dict[str, Agency]:
        return {each.id: each for each in self.agencies}

    @cached_property
    def station_by_id(self) -> dict[str, Station]:
        return {each.id: each for each in self.stations}

    @cached_property
    def hospital_by_id(self) -> dict[str, Hospital]:
        return {each.id: each for each in self.hospitals}
