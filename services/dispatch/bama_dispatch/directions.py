"""ACK-1: on a highway or a transit line, an address is not whole without its direction."""

import re
from collections.abc import Iterator

from bama_shared.addresses.parsing import parse_address
from bama_shared.addresses.words import fold
from bama_shared.location import Location
from bama_shared.runtime.rules import Concern, Turn
from bama_shared.state import State
from bama_shared.state.incidents import Incident

# For where no street file says so.
_BY_NAME = re.compile(
    r"\b(?:(?:i|interstate)[ -]?\d{1,3}|turnpike|tpke|mass pike|expressway|expwy|expy|freeway|fwy|thruway|motorway"
    r"|(?:red|orange|blue|green|silver) line|subway platform)\b"
)


def lacks_direction(location: Location) -> bool:
    if location.direction or not location.address:
        return False
    is_named = _BY_NAME.search(fold(location.address)) and parse_address(location.address).number is None
    return location.limited_access or bool(is_named)


def _undirected(incident: Incident, _: State) -> list[Concern]:
    sites = dict.fromkeys(patient.site for patient in incident.patients if patient.status == "waiting")
    message = "This is on a highway or a transit line. Ask for the direction of travel, and enter it."
    return [
        Concern("ACK-1", site, message, incident.id)
        for site in sites
        if lacks_direction(incident.place(site))
    ]


def missing_directions(state: State, turn: Turn) -> Iterator[Concern]:
    return (concern for _, concerns in state.answers(_undirected) for concern in concerns)
