import re
from functools import cached_property

from pydantic import Field

from bama_shared.region.table import Table
from bama_shared.vocabulary import Hazard, Level, Seconds

# What a call type is taken to be, going by its code and name, where the region does not say.
_FAMILIES = {
    "crash": r"crash|collision|traffic|vehicle|\bmv[aci]|\brt[ac]\b|pedestrian|^29[a-eo]\d",
    "fire": r"\bfire\b|hazmat|hazardous|explosion|smoke|^[78][a-eo]\d",
    "injury": r"inj|trauma|stab|shot|shoot|bleed|burn|fall|assault|^(4|17|21|27|30)[a-eo]\d",
    "unknown": r"\bunk|^32[a-eo]\d",
}
_HAZARDS: dict[Hazard, str] = {
    "fire": r"\bfire\b",
    "hazmat": r"hazmat|hazardous|^8[b-d]\d|^29d4(?!\d)",
    "confined_space": r"confined",
    "tunnel": r"tunnel",
}
_ENTRAPMENT = r"entrap|extricat|trapped|pinned|^22[bd]|^29d5(?!\d)"


class CallType(Table):
    """`[[call_types]]`"""

    code: str = Field(min_length=1, max_length=64)
    name: str = ""
    priority: int = Field(default=2, ge=1, le=9, description="1 is the most urgent")
    needs: tuple[Level, ...] = Field(default=("BLS",), min_length=1, max_length=50)
    ancillary: tuple[str, ...] = ()
    emergency: bool = Field(default=True, description="BRM-6: false for scheduled or routine transport")
    hospital_needs: tuple[str, ...] = Field(default=(), description="what the receiving hospital must offer")
    family: str | None = Field(default=None, description="types that callers confuse: crash, fire, injury")
    hazards: tuple[Hazard, ...] | None = Field(default=None, description="ANC-1")
    cardiac_arrest: bool | None = Field(default=None, description="ANC-4")
    entrapment: bool | None = Field(default=None, description="BRM-13")
    eido_type: str | None = Field(default=None, description="its code in NENA's common incident types")
    nemsis_complaint: str | None = Field(default=None, pattern=r"^2301\d{3}$", description="eDispatch.01")

    def sounds_like(self, pattern: str) -> bool:
        return bool(re.search(pattern, f"{self.code.replace('-', '')} {self.name}".lower()))

    @cached_property
    def kin(self) -> str:
        return self.family or next(
            (k for k, words in _FAMILIES.items() if self.sounds_like(words)), "illness"
        )

    @cached_property
    def known_hazards(self) -> tuple[Hazard, ...]:
        if self.hazards is not None:
            return self.hazards
        return tuple(hazard for hazard, words in _HAZARDS.items() if self.sounds_like(words))

    @cached_property
    def is_entrapment(self) -> bool:
        return self.sounds_like(_ENTRAPMENT) if self.entrapment is None else self.entrapment

    @cached_property
    def is_arrest(self) -> bool:
        return self.sounds_like(r"arrest|^9[de]\d") if self.cardiac_arrest is None else self.cardiac_arrest


class IntakeSettings(Table):
    """`[intake]`"""

    duplicate_score: float = Field(default=0.3, gt=0, le=1, description="DUP-2: the least that is shown")
    duplicate_window_s: Seconds = Field(
        default=3600, gt=0, description="calls further apart are not compared"
    )
    address_note_s: Seconds = Field(
        default=365 * 86_400, gt=0, description="how long a note stands by default"
    )
    recent_calls_s: Seconds = Field(
        default=90 * 86_400, description="how far back an address's calls are shown"
    )
    far_outside_km: float = Field(default=80, gt=0, description="a position this far out is not trusted")


class PlaceSettings(Table):
    """`[places]`"""

    columns: dict[str, str] = Field(
        default={}, description="the street file's column for a field, if unusual"
    )
    files: tuple[str, ...] = Field(default=(), description="lists of address points, common places or areas")
