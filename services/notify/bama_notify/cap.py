"""An announcement as a Common Alerting Protocol 1.2 message."""

from datetime import datetime
from xml.etree.ElementTree import Element, SubElement, tostring

from bama_shared.events.notify.notices import Notice, NoticeKind
from bama_shared.state import State
from bama_shared.state.notices import Announcement
from bama_shared.xmltext import xml_text

CONTENT_TYPE = "application/cap+xml"
KINDS: dict[NoticeKind, tuple[str, str, str]] = {  # category, event, severity
    "road_closure": ("Transport", "Road closure", "Moderate"),
    "hazard": ("Safety", "Hazard", "Severe"),
    "hospital_diversion": ("Health", "Hospital diversion", "Moderate"),
    "other": ("Other", "Announcement", "Minor"),
}


def cap_of(state: State, announcement: Announcement) -> bytes:
    sender, notice = state.region.notify.domain, announcement.notice

    def stamp(moment: datetime) -> str:
        """CAP allows no fractions, and spells UTC as -00:00."""
        return moment.astimezone(state.region.zone).isoformat(timespec="seconds").replace("+00:00", "-00:00")

    sent_at = announcement.versions[:-1] if announcement.status == "expired" else announcement.versions
    messages = [
        (sender, f"{state.log_id}-{announcement.id}-{number}", stamp(at))
        for number, at in enumerate(sent_at, 1)
    ]
    alert = Element("alert", xmlns="urn:oasis:names:tc:emergency:cap:1.2")
    _add(
        alert,
        identifier=messages[-1][1],
        sender=sender,
        sent=messages[-1][2],
        status="Exercise" if state.region.illustrative else "Actual",
        msgType="Cancel" if announcement.status == "cancelled" else "Update" if messages[1:] else "Alert",
        scope="Restricted",
        restriction="For the agencies of this mutual aid network",
        references=" ".join(",".join(each) for each in messages[:-1]),
    )
    category, event, severity = KINDS[notice.kind]
    info = _add(
        SubElement(alert, "info"),
        category=category,
        event=event,
        urgency="Immediate" if announcement.status == "active" else "Past",
        severity=severity,
        certainty="Observed",
        expires=stamp(notice.expires_at) if notice.expires_at else None,
        senderName=state.region.name,
        headline=notice.headline,
        description=notice.text,
    )
    _add(SubElement(info, "area"), **_area(state, notice))
    return bytes(tostring(alert, encoding="utf-8", xml_declaration=True))


def _area(state: State, notice: Notice) -> dict[str, str | None]:
    if hospital := state.region.hospital_by_id.get(notice.hospital_id or ""):
        return {"areaDesc": hospital.name or hospital.id, "circle": f"{hospital.lat},{hospital.lon} 0"}
    circle = None if notice.lat is None else f"{notice.lat},{notice.lon} {(notice.radius_m or 0) / 1000:g}"
    return {"areaDesc": notice.street or state.region.name, "circle": circle}


def _add(parent: Element, **children: str | None) -> Element:
    for name, text in children.items():
        if text:
            SubElement(parent, name).text = xml_text(text)
    return parent
