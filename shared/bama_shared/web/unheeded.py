"""Naming, in a `Warning` header, the parts of a request that its route does not read.

They are not refused, since released clients may send them.
"""

from collections import Counter
from collections.abc import Iterator
from typing import get_args, get_origin
from urllib.parse import parse_qsl, quote

from fastapi.dependencies.models import Dependant
from fastapi.routing import APIRoute
from pydantic import BaseModel
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from bama_shared.web.guard import BODY

MOST_NAMED, LONGEST_NAME = 10, 40
_SAYS_NOTHING = (b"", b"{}", b"null")


class Unheeded:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_warnings(message: Message) -> None:
            if message["type"] == "http.response.start" and isinstance(route := scope.get("route"), APIRoute):
                warnings = [(b"warning", f'299 bama "{text}"'.encode()) for text in _warnings(route, scope)]
                message["headers"] = [*message.get("headers", ()), *warnings]
            await send(message)

        await self._app(scope, receive, send_with_warnings)


def _warnings(route: APIRoute, scope: Scope) -> Iterator[str]:
    if query := scope["query_string"]:
        given = Counter(name for name, _ in parse_qsl(query.decode(errors="replace"), keep_blank_values=True))
        takes_many = dict(_parameters(route.dependant))
        if unknown := [name for name in given if name not in takes_many]:
            known = ", ".join(sorted(takes_many)) or "none"
            yield f"Unknown query parameters were ignored: {_listed(unknown)}. This route takes: {known}."
        if repeated := [name for name, count in given.items() if count > 1 and takes_many.get(name) is False]:
            yield f"Only the last value was used of: {_listed(repeated)}."
    if route.body_field is None and scope.get(BODY, b"").strip() not in _SAYS_NOTHING:
        yield "The body was ignored. This route takes none."


def _parameters(dependant: Dependant) -> Iterator[tuple[str, bool]]:
    """Each one's name, and whether it may be repeated."""
    for parameter in dependant.query_params:
        kind = parameter.field_info.annotation
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            for name, field in kind.model_fields.items():
                yield field.alias or name, _is_list(field.annotation)
        else:
            yield parameter.alias, _is_list(kind)
    for dependency in dependant.dependencies:
        yield from _parameters(dependency)


def _is_list(kind: object) -> bool:
    return get_origin(kind) in (list, tuple, set) or any(map(_is_list, get_args(kind)))


def _listed(names: list[str]) -> str:
    """Percent-encoded and bounded, so that no name can end the header or swell it."""
    shown = [quote(name, safe="")[:LONGEST_NAME] or "(no name)" for name in names[:MOST_NAMED]]
    return ", ".join(shown) + (f" and {len(names) - MOST_NAMED} more" if names[MOST_NAMED:] else "")
