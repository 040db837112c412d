from pydantic import Field

from bama_shared.region.table import Table
from bama_shared.vocabulary import Level


class CallType(Table):
    """`[[call_types]]`"""

    code: str = Field(min_length=1, max_length=64)
    name: str = ""
    priority: int = Field(default=2, ge=1, le=9, description="1 is the most urgent")
    needs: tuple[Level, ...] = Field(default=("BLS",), min_length=1, max_length=50)
    ancillary: tuple[str, ...] = ()
    emergency: bool = Field(default=True, description="BRM-6: false for scheduled or routine transport")
    hospital_needs: tuple[str, ...] = Field(default=(), description="what the receiving hospital must offer")


class IntakeSettings(Table):
    """`[intake]`"""


class PlaceSettings(Table):
    """`[places]`"""

    columns: dict[str, str] = Field(
        default={}, description="the street file's column for a field, if unusual"
    )
    files: tuple[str, ...] = Field(default=(), description="lists of address points, common places or areas")
