"""Entering the responses of a spreadsheet through a running center's API."""

import time
from collections.abc import Iterator
from typing import Any

import httpx

from bama.calllogs.paper import PaperLog
from bama_shared.errors import BamaError
from bama_shared.tables import BadRow, heading_key

TRIES = 10


def _ask(http: httpx.Client, method: str, path: str, body: object = None) -> httpx.Response:
    """Raises unless the answer is about this request alone."""
    for _ in range(TRIES):
        try:
            response = http.request(method, path, json=body)
        except httpx.HTTPError as error:
            raise BamaError(
                f"{http.base_url} did not answer: {error}. It is safe to run this again."
            ) from None
        if response.status_code not in (429, 503):
            break
        time.sleep(1)
    if not (response.is_success or (body and response.status_code in (400, 409, 413, 422))):
        raise BamaError(f"{method} {response.url} was answered {response.status_code}: {_detail(response)}")
    return response


def _detail(response: httpx.Response) -> str:
    is_problem = "json" in response.headers.get("content-type", "")
    return str(response.json().get("detail")) if is_problem else response.reason_phrase


def region_of(http: httpx.Client) -> dict[str, Any]:
    return dict(_ask(http, "GET", "/v1/region").json())


def enter_all(http: httpx.Client, log: PaperLog, region: dict[str, Any]) -> Iterator[str]:
    """Says what became of each. Those refused join the log's bad rows."""
    ids = {
        name: {heading_key(known.get(key) or ""): known["id"] for key in ("name", "id") for known in listed}
        for name, listed in (("hospital_id", region["hospitals"]), ("agency_id", region["agencies"]))
    }
    for written in log.responses:
        for unit in written.body["units"]:
            for name in ids.keys() & unit.keys():
                unit[name] = ids[name].get(heading_key(unit[name]) or "?", unit[name])
        response = _ask(http, "POST", "/v1/incidents/paper", written.body)
        if response.is_success:
            entered = response.json()
            how = "already entered" if entered["already_entered"] else "entered"
            yield f"line {written.line}: {how} as incident {entered['id']}"
        else:
            log.bad_rows.append(BadRow(written.line, _detail(response)))
