from datetime import datetime

from msgspec import Struct

from bama_shared.vocabulary import Ground, Level


class Membership(Struct):
    outside_levels: tuple[Level, ...] | None = None
    outside_agency_ids: tuple[str, ...] | None = None
    leaves_at: datetime | None = None


class Standby(Struct):
    id: str
    agency_id: str
    for_agency_id: str
    unit_id: str
    station_id: str | None
    ground: Ground
    since: datetime


class DirectRequest(Struct):
    id: str
    agency_id: str
    to_agency_id: str
    address: str
    level: Level
    type: str | None
    asked_at: datetime
    available: bool | None = None
    call_sign: str | None = None
    eta_s: float | None = None


class ChannelUse(Struct):
    id: str
    incident_id: str | None
    agency_id: str | None
    purpose: str
    channel: str | None = None  # None while it waits


class Review(Struct):
    id: str
    incident_id: str
    agency_id: str | None
    opened_at: datetime
    reasons_position: int
    filed_at: datetime | None = None
    report_position: int | None = None


class Network(Struct):
    """What mutualaid knows beyond any one incident."""

    members: dict[str, Membership] = {}  # only those that have filed something; the region has the rest
    standbys: dict[str, Standby] = {}
    direct: dict[str, DirectRequest] = {}  # the latest
    significant: bool = False
    channels: dict[str, ChannelUse] = {}
    reviews: dict[str, Review] = {}
