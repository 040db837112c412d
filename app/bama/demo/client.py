"""The HTTP API, as one token's holder uses it."""

import asyncio
import uuid
from typing import Any

import httpx

from bama.demo.pace import Pace
from bama_shared.errors import BamaError, Conflict

TRIES = 20


class Client:
    def __init__(self, http: httpx.AsyncClient, pace: Pace, token: str) -> None:
        self._http, self._pace, self._token = http, pace, token

    async def get(self, path: str, **query: Any) -> Any:
        return await self._send("GET", path, params=query)

    async def items(self, path: str, **query: Any) -> list[Any]:
        page = await self.get(path, limit=1000, **query)
        rest = await self.items(path, **query | {"after": page["next"]}) if page["next"] else []
        return [*page["items"], *rest]

    async def post(self, path: str, **body: Any) -> Any:
        """Raises `Conflict` if the state has moved on, and `BamaError` for any other refusal."""
        return await self._send("POST", path, json=body)

    async def patch(self, path: str, **body: Any) -> Any:
        return await self._send("PATCH", path, json=body)

    async def for_role(self, name: str, role: str, **scope: str) -> "Client":
        issued = await self.post("/v1/tokens", name=name, role=role, **scope)
        return Client(self._http, self._pace, issued["token"])

    async def _send(self, method: str, path: str, **content: Any) -> Any:
        headers = {"Authorization": f"Bearer {self._token}", "Idempotency-Key": uuid.uuid4().hex}
        with self._pace.held():
            for _ in range(TRIES):
                response = await self._http.request(method, path, headers=headers, **content)
                if response.status_code not in (429, 503):
                    break
                await asyncio.sleep(float(response.headers.get("Retry-After", 1)))
        if response.is_success:
            return response.json()
        kind = Conflict if response.status_code in (404, 409) else BamaError
        raise kind(f"{method} {path} was refused: {response.json()['detail']}")
