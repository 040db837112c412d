"""What a dispatcher sees: one answer of GET /v1/open."""

from datetime import datetime

from tests.world.town import Place

ON_ITS_WAY = ("dispatched", "en_route")


def seconds(time):
    return datetime.fromisoformat(time).timestamp()


class Board:
    def __init__(self, moment):
        self.moment = moment
        self.units = {unit["id"]: unit for unit in moment["units"]}
        self.incidents = {incident["id"]: incident for incident in moment["incidents"]}
        self.open = [incident for incident in moment["incidents"] if incident["status"] == "open"]
        self.active = {sent["id"]: sent for sent in moment["assignments"] if sent["active"]}
        self.prompts = moment["prompts"]
        self.commands = {
            mci["incident_id"]: mci for mci in moment["mass_casualties"] if not mci["stood_down"]
        }

    def sent(self, *statuses, to=None):
        return [
            sent
            for sent in self.active.values()
            if (not statuses or sent["status"] in statuses) and to in (None, sent["incident_id"])
        ]

    def units_that_are(self, status):
        return [unit for unit in self.units.values() if unit["status"] == status]

    def open_polls(self):
        return [poll for poll in self.moment["polls"] if poll["status"] == "open"]

    def place_of(self, incident_id):
        return Place.of(self.incidents[incident_id]["location"])

    def destination(self, sent):
        return Place.of(sent["destination"] or self.incidents[sent["incident_id"]]["location"])

    def lines(self):
        for incident in self.incidents.values():
            yield f"incident {incident['id']} is {incident['status']}, at {self.place_of(incident['id'])}"
        for sent in self.sent():
            where = f"incident {sent['incident_id']}, at {self.destination(sent)}"
            yield f"{sent['unit_id']} is {sent['status']} for {where} ({sent['id']})"
        for prompt in self.prompts:
            yield f"{prompt['severity']} {prompt['rule']} on {prompt['incident_id']}: {prompt['message']}"
