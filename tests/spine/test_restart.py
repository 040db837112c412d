import threading

import httpx

from tests.harness.live import bama_process, eventually, write_region
from tests.harness.regions import WEST, town_toml, unit


def test_after_kill_9_every_acknowledged_call_is_there_and_a_timer_fires_once(tmp_path):
    region = write_region(tmp_path / "region", town_toml(unit("A1"), "[rules]\nen_route_prompt_s = 2.5"))
    flags = ("--region", region, "--data-dir", tmp_path / "data")
    acknowledged = []

    def keep_calling(api):
        try:
            for n in range(2000):
                body = {"type": "ILL3", "lat": 42.3, "lon": -71.1 + n / 10_000}
                acknowledged.append(api.ok("/v1/calls", body)["call_id"])
        except httpx.TransportError:
            return

    with bama_process(*flags) as api:
        api.ok("/v1/calls", WEST)
        eventually(lambda: api.ok("/v1/units/A1")["status"] == "dispatched")
        caller = threading.Thread(target=keep_calling, args=[api])
        caller.start()
        eventually(lambda: len(acknowledged) >= 10)
        api.process.kill()
        caller.join()

    with bama_process(*flags) as api:
        stored = [call_id for each in api.items("/v1/incidents") for call_id in each["call_ids"]]
        assert set(acknowledged) <= set(stored)
        eventually(lambda: [each for each in api.items("/v1/prompts") if each["rule"] == "ACK-6"])
        api.ok("/v1/units/A1/status", {"status": "en_route"})
        eventually(lambda: not [each for each in api.items("/v1/prompts") if each["rule"] == "ACK-6"])
        raised = [each["data"] for each in api.items("/v1/events") if each["type"] == "bama.prompt.raised.v1"]
        assert [each["unit_id"] for each in raised if each["rule"] == "ACK-6"] == ["A1"]
