"""A short way to the busiest routes, for which FastAPI's routing and parsing cost more than their own work.

It calls the same function with the same checks. A request that is at all unusual goes the usual way.
"""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar, get_args, get_type_hints

from fastapi import APIRouter, Request, Response
from fastapi.routing import APIRoute
from pydantic import ValidationError
from starlette.types import ASGIApp, Receive, Scope, Send

from bama_shared.errors import BamaError
from bama_shared.web.bodies import Body
from bama_shared.web.guard import BODY
from bama_shared.web.problems import refusal

F = TypeVar("F", bound=Callable[..., Any])

_BUSY: set[Callable[..., Any]] = set()


def busy(endpoint: F) -> F:
    """Mark a POST route that takes `desk`, any path parameters as text, and a body last."""
    _BUSY.add(endpoint)
    return endpoint


class _Way:
    def __init__(self, route: APIRoute) -> None:
        hints = get_type_hints(route.endpoint, include_extras=True)
        del hints["return"]
        self.route, self._admit = route, get_args(hints["desk"])[1].dependency
        self._body_name, self._model = hints.popitem()

    def read(self, scope: Scope) -> Body | None:
        try:
            body: Body = self._model.model_validate_json(scope[BODY])
        except ValidationError:
            return None
        return body

    async def answer(self, request: Request, in_path: dict[str, str], body: Body) -> Response:
        try:
            answer = await self.route.endpoint(
                await self._admit(request), **in_path, **{self._body_name: body}
            )
        except BamaError as error:
            return refusal(error)
        if isinstance(answer, Response):
            return answer
        return Response(
            answer.model_dump_json(), self.route.status_code or 200, media_type="application/json"
        )


class Express:
    def __init__(self, app: ASGIApp, routers: Iterable[APIRouter]) -> None:
        routes = (route for router in routers for route in router.routes if isinstance(route, APIRoute))
        self._app, self._ways = app, [_Way(route) for route in routes if route.endpoint in _BUSY]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") == "POST" and (b"content-type", b"application/json") in scope["headers"]:
            for way in self._ways:
                if (match := way.route.path_regex.fullmatch(scope["path"])) and (body := way.read(scope)):
                    scope["route"] = way.route
                    request = Request(scope, receive)
                    response = await way.answer(request, match.groupdict(), body)
                    return await response(scope, receive, send)
        return await self._app(scope, receive, send)
