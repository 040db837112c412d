"""Steady calls, and crews who clear them, through the proxy."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from itertools import count

import httpx

CALLS_PER_S = 4
LONGEST_WAIT_S = 12  # for any one answer; more is a hang


class Traffic:
    def __init__(self, api):
        self.api = api
        self.acknowledged, self.first_sent, self.complaints = {}, {}, []
        self._numbers = count(1)

    def new_call(self):
        number = next(self._numbers)
        return {
            "address": f"{number} Chaos St",
            "lat": 42.3 + number * 7 % 90 / 1000,
            "lon": -71.15 + number * 13 % 110 / 1000,
            "separate": True,
        }

    def enter(self, call):
        """As a front end should: again with the same key, until it is answered."""
        self.first_sent[call["address"]] = time.time()
        for _ in range(600):
            try:
                response = self.api.post(
                    "/v1/calls",
                    json=call,
                    headers={"Idempotency-Key": call["address"]},
                    timeout=LONGEST_WAIT_S,
                )
            except httpx.TimeoutException:
                self.complaints.append(f"{call['address']} hung")
                continue
            except httpx.TransportError:
                continue
            if response.status_code == 201:
                self.acknowledged[call["address"]] = response.json()["call_id"]
                return
            if response.status_code != 503 or "retry-after" not in response.headers:
                self.complaints.append(f"{call['address']} got {response.status_code}: {response.text}")
                return
            time.sleep(0.3)
        self.complaints.append(f"{call['address']} was never answered")

    def clear_units(self):
        with suppress(httpx.HTTPError):
            for unit in self.api.get("/v1/units", params={"limit": 1000}).raise_for_status().json()["items"]:
                for status in ("on_scene", "available") if unit["incident_id"] else ():
                    self.api.post(
                        f"/v1/units/{unit['id']}/status",
                        json={"status": status, "incident_id": unit["incident_id"]},
                    )

    @contextmanager
    def flowing(self):
        stop = threading.Event()

        def calls(pool):
            while not stop.wait(1 / CALLS_PER_S):
                pool.submit(self.enter, self.new_call())

        def crews():
            while not stop.wait(0.5):
                self.clear_units()

        with ThreadPoolExecutor(80) as pool:
            running = [pool.submit(calls, pool), pool.submit(crews)]
            try:
                yield
            finally:
                stop.set()
                for each in running:
                    each.result()
