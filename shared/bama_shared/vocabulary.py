"""The words that the region file, the events and the API share."""

from typing import Annotated, Literal

from pydantic import Field

Level = Literal["BLS", "ILS", "ALS"]
LEVEL_RANK: dict[Level, int] = {"BLS": 0, "ILS": 1, "ALS": 2}

UnitStatus = Literal[
    "available", "dispatched", "en_route", "on_scene", "transporting", "at_hospital", "out_of_service"
]

Role = Literal["admin", "dispatcher", "crew", "partner", "reviewer"]

# Ids appear in URLs and NATS subjects, so they hold no dot, slash, space or wildcard.
Id = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]{0,63}$")]
Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=180)]
Seconds = Annotated[float, Field(ge=0, le=366 * 86_400)]

# ANC-1. "other" is one flagged by hand.
Hazard = Literal["confined_space", "tunnel", "fire", "hazmat", "construction_off_ground", "other"]

# Why a scene is one for police, which units do not enter.
Danger = Literal["violence", "weapon", "other"]
POLICE = "police"

# BRM-6: why the primary agency could not serve an emergency by itself.
Ground = Literal[
    "call_volume",
    "vehicle_shortage",
    "multiple_casualties",
    "crew_shortage",
    "level_of_care",
    "faster_response",
]

ClearingReason = Literal[
    "transported", "treated", "refused", "no_patient", "deceased", "handed_over", "cancelled", "breakdown"
]


# WATCH-3. A critical prompt is one that a patient or a crew is waiting on.
Severity = Literal["critical", "warning", "notice"]


# PAT-2. A crew gives one as it clears, and a dispatcher may give one at any time.
Outcome = Literal["transported", "treated", "refused", "no_patient", "deceased", "handed_over", "cancelled"]

# Where an incident's patients are, unless one has left in a vehicle or was found at another place.
SCENE = ""


# WATCH-1: it never rolled, it never arrived, or its arrival was queried and never confirmed.
DoubtCause = Literal["silent", "overdue", "unconfirmed"]
