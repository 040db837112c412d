"""A region with another policy, fleet or rule."""

from typing import Any, Literal

from pydantic import Field, ValidationError

from bama_shared.errors import Invalid
from bama_shared.region import Region
from bama_shared.region.mistakes import from_validation
from bama_shared.vocabulary import Level
from bama_shared.web.bodies import Body, Name

Policy = Literal["optimal", "nearest"]
_TABLES = ("rules", "dispatch", "travel", "aid", "intake")


class AddedUnit(Body):
    station: Name
    level: Level = "BLS"


class Changes(Body):
    policy: Policy | None = Field(default=None, description="`optimal` also moves up; `nearest` does not")
    units: int | None = Field(
        default=None, ge=1, le=2000, description="Thin or double the fleet evenly to this many"
    )
    add_units: list[AddedUnit] = Field(default=[], max_length=500)
    remove_units: list[Name] = Field(default=[], max_length=2000)
    settings: dict[str, str | float | bool] = Field(
        default={}, max_length=50, examples=[{"rules.turnout_s": 45}]
    )

    def applied(self, region: Region) -> Region:
        plain = region.model_dump(mode="json")
        if self.policy:
            plain["dispatch"] |= {
                "policy": self.policy,
                "move_up": "auto" if self.policy == "optimal" else "off",
            }
        for name, value in self.settings.items():
            table, _, key = name.partition(".")
            if table not in _TABLES:
                raise Invalid(
                    f"{name!r} is not a setting. Write TABLE.KEY, with one of the tables {', '.join(_TABLES)}."
                )
            plain[table][key] = value
        plain["units"] = self._fleet(region, plain["units"])
        try:
            return Region.model_validate(plain)
        except ValidationError as error:
            mistake = from_validation(error.errors()[0])
            raise Invalid(f"{'.'.join(map(str, mistake.key))}: {mistake.advice}") from None

    def _fleet(self, region: Region, units: list[dict[str, Any]]) -> list[dict[str, Any]]:
        if unknown := [each for each in self.remove_units if each not in region.unit_by_id]:
            raise Invalid(f"There is no unit {unknown[0]!r} to remove.")
        units = [each for each in units if each["id"] not in self.remove_units]
        if self.units and units:
            extra = self.units - len(units)
            copies = [
                units[n * len(units) // extra] | {"id": f"copy-{n + 1}", "radio": None} for n in range(extra)
            ]
            units = (
                units + copies
                if extra > 0
                else [units[n * len(units) // self.units] for n in range(self.units)]
            )
        for number, added in enumerate(self.add_units, 1):
            if (station := region.station_by_id.get(added.station)) is None:
                raise Invalid(
                    f"There is no station {added.station!r}. The region has: {', '.join(region.station_by_id)}."
                )
            units.append(
                {
                    "id": f"added-{number}",
                    "agency": station.agency,
                    "level": added.level,
                    "station": station.id,
                }
            )
        return units
