import hashlib
import json
from functools import cached_property
from typing import Any, Literal
from zoneinfo import ZoneInfo

from pydantic import Field, model_validator

from bama_shared.geo import Point
from bama_shared.region.agencies import Agency, AidSettings
from bama_shared.region.calltaking import CallType, IntakeSettings, PlaceSettings
from bama_shared.region.determinants import LEVELS, determinant_type, read_determinant, type_key
from bama_shared.region.fleet import (
    Coordinator,
    DispatchSettings,
    Hospital,
    Station,
    TravelSettings,
    UnitEntry,
)
from bama_shared.region.partners import Neighbor, NotifySettings
from bama_shared.region.rules import PLANS, Rules
from bama_shared.region.table import Table
from bama_shared.region.targets import ReviewSettings


def region_digest(plain: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()[:16]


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
    coordinators: tuple[Coordinator, ...] = ()
    neighbors: tuple[Neighbor, ...] = ()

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
    def _call_type_by_key(self) -> dict[str, CallType]:
        return {type_key(each.code): each for each in self.call_types}

    def find_call_type(self, written: str) -> CallType | None:
        """By its code in any spelling, or as a dispatch determinant."""
        if listed := self.call_type_by_code.get(written) or self._call_type_by_key.get(type_key(written)):
            return listed
        if level := LEVELS.get(type_key(written)):
            return self._call_type_by_key.get(level[0].upper())
        determinant = read_determinant(written)
        return determinant and determinant_type(determinant, self._call_type_by_key)

    def call_type(self, code: str) -> CallType:
        """An incident's type, which may have left the region file since."""
        return self.find_call_type(code) or self.fallback_call_type

    def with_dispatch(self, **settings: object) -> "Region":
        plain = self.model_dump(mode="json")
        return Region.model_validate(plain | {"dispatch": plain["dispatch"] | settings})

    @cached_property
    def polled_agencies(self) -> tuple[Agency, ...]:
        return tuple(each for each in self.agencies if each.reached == "polled")

    @cached_property
    def _ambulance_agencies(self) -> list[Agency]:
        direct = [each for each in self.agencies if each.reached == "direct" and not each.first_response]
        without = {each.agency for each in self.units} - {
            each.agency for each in self.units if each.kind == "ambulance"
        }
        return [each for each in direct if each.id not in without]

    def primaries_at(self, point: Point | None) -> tuple[str, ...]:
        """BRM-5: the agencies that we dispatch whose territory holds a scene, or the contracted of them."""
        holding = [each for each in self._ambulance_agencies if each.covers(point)]
        return tuple(sorted(each.id for each in [each for each in holding if each.contracted] or holding))

    @cached_property
    def units_with_shifts(self) -> list[UnitEntry]:
        return [each for each in self.units if each.shifts]

    @cached_property
    def unit_by_id(self) -> dict[str, UnitEntry]:
        return {each.id: each for each in self.units}

    @cached_property
    def agency_by_id(self) -> dict[str, Agency]:
        return {each.id: each for each in self.agencies}

    @cached_property
    def station_by_id(self) -> dict[str, Station]:
        return {each.id: each for each in self.stations}

    @cached_property
    def hospital_by_id(self) -> dict[str, Hospital]:
        return {each.id: each for each in self.hospitals}
