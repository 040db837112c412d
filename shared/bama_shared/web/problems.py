"""Every error as an RFC 9457 problem document."""

from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import Response
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException

from bama_shared import errors

MEDIA_TYPE = "application/problem+json"

_STATUS: dict[type[errors.BamaError], int] = {
    errors.Unauthenticated: 401,
    errors.Forbidden: 403,
    errors.NotFound: 404,
    errors.Conflict: 409,
    errors.TooLarge: 413,
    errors.Invalid: 422,
    errors.TooMany: 429,
    errors.Unavailable: 503,
}
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "1"}, 503: {"Retry-After": "1"}}


class Problem(BaseModel):
    type: str = "about:blank"
    title: str
    status: int
    detail: str = Field(examples=["A1 must be on scene to cancel police."])
    rule: str | None = Field(default=None, description="The dispatch rule that refused", examples=["ANC-3"])


RESPONSES: dict[int | str, dict[str, Any]] = {
    status: {
        "description": (kind.__doc__ or ""),
        "content": {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}},
    }
    for kind, status in _STATUS.items()
}


def problem(
    status: int, detail: str, rule: str | None = None, headers: Mapping[str, str] | None = None
) -> Response:
    detail = detail.encode(errors="replace").decode()
    body = Problem(title=HTTPStatus(status).phrase, status=status, detail=detail, rule=rule)
    headers = headers or _HEADERS.get(status)
    return Response(body.model_dump_json(exclude_none=True), status, headers, MEDIA_TYPE)


def refusal(error: errors.BamaError) -> Response:
    status = next((status for kind, status in _STATUS.items() if isinstance(error, kind)), 500)
    return problem(status, str(error), error.rule)


def _describe(fault: Mapping[str, Any]) -> str:
    if fault["type"] == "json_invalid":
        return f"The body is not JSON: {fault['ctx']['error']} at character {fault['loc'][-1]}"
    if fault["loc"] == ("body",) and fault["type"] in ("missing", "model_attributes_type"):
        return "Send a JSON object, with Content-Type: application/json"
    message = (
        "unknown field" if fault["type"] == "extra_forbidden" else fault["msg"].removeprefix("Value error, ")
    )
    field = ".".join(str(part)[:80] for part in fault["loc"][1:])
    return f"{field}: {message}" if field else message


def answer_with_problems(app: FastAPI) -> None:
    @app.exception_handler(errors.BamaError)
    async def refused(_: Request, error: errors.BamaError) -> Response:
        return refusal(error)

    @app.exception_handler(RequestValidationError)
    async def malformed(_: Request, error: RequestValidationError) -> Response:
        return problem(422, "; ".join(_describe(fault) for fault in error.errors()[:10]))

    @app.exception_handler(HTTPException)
    async def unrouted(_: Request, error: HTTPException) -> Response:
        return problem(
            422 if error.status_code == 400 else error.status_code, error.detail, None, error.headers
        )

    @app.exception_handler(Exception)
    async def crashed(_: Request, __: Exception) -> Response:  # the server logs the traceback
        return problem(500, "bama failed on this request. The server's log has the cause.")
