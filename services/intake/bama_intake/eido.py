"""An incoming NENA EIDO, as the fields of a call. Nothing that it refers to by URL is fetched."""

from typing import Any

from bama_intake.places.pidf import read_pidf
from bama_shared.eido_codes import type_for_common
from bama_shared.errors import Invalid
from bama_shared.region import Region

_BEST_LOCATION_FIRST = ("CurrentIncident", "InitialIncident", "Caller", "RoutingLocation", "Other")


def read_eido(eido: dict[str, Any], region: Region) -> dict[str, Any]:
    if not isinstance(eido.get("$id"), str) or "eidoVersion" not in eido:
        raise Invalid("This is not an EIDO: it needs `$id` and `eidoVersion`.")
    incident, call = (
        next(iter(_components(eido, name)), {}) for name in ("incidentComponent", "callComponent")
    )
    callbacks = [
        uri
        for each in _components(eido, "callbackComponent")
        for uri in _texts(each, "callBackInformationUri")
    ]
    notes = [
        text for each in _components(eido, "notesComponent") for text in _texts(each, "notesActionComments")
    ]
    return {
        "external_id": eido["$id"],
        "type": _type(incident, region),
        "caller_phone": min(callbacks, key=lambda uri: not uri.startswith("tel:"), default=None),
        "remarks": "\n".join(notes)[:20_000] or None,
        "received_at": call.get("callStartTimestamp"),
        "withdrawn": not {"Closed", "Cancelled"}.isdisjoint(
            _texts(incident, "incidentStatusCommonRegistryText")
        ),
        **_place(eido),
    }


def _components(holder: dict[str, Any], name: str) -> list[dict[str, Any]]:
    given = holder.get(name)
    return [each for each in (given if isinstance(given, list) else [given]) if isinstance(each, dict)]


def _texts(holder: dict[str, Any], name: str) -> list[str]:
    given = holder.get(name)
    return [
        each for each in (given if isinstance(given, list) else [given]) if isinstance(each, str) and each
    ]


def _type(incident: dict[str, Any], region: Region) -> str | None:
    for code in _texts(incident, "incidentTypeInternalCode"):
        if region.find_call_type(code):
            return code
    priority = incident.get("incidentCommonPriorityNumber")
    for code in _texts(incident, "incidentTypeCommonRegistryText"):
        return type_for_common(region, code, priority if isinstance(priority, int) else None)
    return None


def _place(eido: dict[str, Any]) -> dict[str, str]:
    locations = _components(eido, "locationComponent")
    for kind in _BEST_LOCATION_FIRST:
        for each in (each for each in locations if each.get("locationTypeDescriptionRegistryText") == kind):
            for document in _texts(each, "locationByValue"):
                if (reported := read_pidf(document)).address or reported.point:
                    return {"pidf_lo": document}
            for text in _texts(each, "locationDescriptionText"):
                return {"address": text[:1000]}
    return {}
