"""The HTTP application in this process, on virtual time, with the rules at rest after each request."""

from datetime import timedelta

from tests.harness.regions import WEST
from tests.world.center import Center


class Console(Center):
    def send(self, method, path, body=None, by=("dispatcher",), expect=None):
        status, answer = self.request(method, path, body, self.token(*by))
        assert status == expect if expect else status < 300, answer
        self.settle()
        return answer

    def post(self, path, by=("dispatcher",), expect=None, **body):
        return self.send("POST", path, body, by, expect)

    def get(self, path, **more):
        return self.send("GET", path, **more)

    def call(self, type="ILL2", at=WEST, **more):
        return self.post("/v1/calls", type=type, **at, **more)["incident_id"]

    def in_minutes(self, minutes):
        return (self.engine.now + timedelta(minutes=minutes)).isoformat()

    def assignments(self, incident_id):
        sent = self.get(f"/v1/assignments?incident_id={incident_id}")["items"]
        return {unit["unit_id"]: unit for unit in sent if unit["active"]}

    def responding(self, incident_id):
        return sorted(self.assignments(incident_id))

    def prompts(self):
        return [(prompt["rule"], prompt["severity"]) for prompt in self.get("/v1/prompts")["items"]]
