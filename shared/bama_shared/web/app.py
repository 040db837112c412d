from collections.abc import Callable, Sequence
from functools import cache
from importlib.metadata import version
from typing import Any

from fastapi import APIRouter, FastAPI
from fastapi_offline import FastAPIOffline

from bama_shared.web.express import Express
from bama_shared.web.guard import Guard
from bama_shared.web.limits import REQUESTS_PER_S
from bama_shared.web.problems import RESPONSES, Problem, answer_with_problems
from bama_shared.web.routes import health, metrics, region, tokens
from bama_shared.web.unheeded import Unheeded

_IDEMPOTENCY_KEY = {
    "name": "Idempotency-Key",
    "in": "header",
    "description": "Any text unique to this request. A retry gets the first answer and changes nothing.",
    "schema": {"type": "string"},
}


def build_app(
    routers: Sequence[APIRouter],
    requests_per_s: float = REQUESTS_PER_S,
    all_routers: Callable[[], Sequence[APIRouter]] | None = None,
) -> FastAPI:
    """The HTTP face of one process. Set `app.state.node` before serving it.

    A process that runs only some services still describes `all_routers`, which the proxy joins.
    """
    app: FastAPI = FastAPIOffline(
        title="bama",
        version=version("bama"),
        summary="Ambulance dispatch: calls in, the right unit out, and a log that can rebuild any moment.",
        responses=RESPONSES,
        generate_unique_id_function=lambda route: route.name,
        static_url="/docs-static",
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None},
    )
    for router in (*routers, tokens.router, region.router, health.router, metrics.router):
        app.include_router(router)
    answer_with_problems(app)
    app.add_middleware(Express, routers=routers)
    app.add_middleware(Unheeded)
    app.add_middleware(Guard, requests_per_s=requests_per_s)
    own = app.openapi
    app.openapi = cache(lambda: build_app(all_routers()).openapi() if all_routers else _with_headers(own()))  # type: ignore[method-assign]
    return app


def _with_headers(document: dict[str, Any]) -> dict[str, Any]:
    """Describe the two headers that `Desk` reads itself, which is quicker than having FastAPI parse them."""
    document["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    document["components"]["schemas"]["Problem"] = Problem.model_json_schema()
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            if path.startswith("/v1"):
                operation["security"] = [{"token": []}]
            if method == "post":
                operation.setdefault("parameters", []).append(_IDEMPOTENCY_KEY)
    return document
