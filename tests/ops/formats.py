"""What released versions promised, and whether today's code still keeps it.

Run as a module, it records today's format, which is not yet released, and rewrites the proxy's routes.
"""

import json
import sys
from pathlib import Path

import msgspec
import typer.main

from bama import cli
from bama.services import all_routers, make_services
from bama_notify.asyncapi import data_schemas
from bama_review.exports import line_of
from bama_shared.events import Actor
from bama_shared.events.catalogue import CATALOGUE
from bama_shared.region import Region
from bama_shared.runtime.service import Resources
from bama_shared.views.moment import moment_view
from bama_shared.web.app import build_app

ROOT = Path(__file__).parents[2]
FORMAT_1 = ROOT / "tests/formats/1"
FORMAT_2 = ROOT / "tests/formats/2"
FORMATS = (FORMAT_1, FORMAT_2)
ROUTES = ROOT / "deploy/nginx/routes.conf"
SLOW_ROUTES = {
    "/v1/stream": "15s",
    "/v1/subscriptions": "8s",
    "/v1/review": "120s",
    "/v1/map": "30s",
    "/v1/events": "30s",
}
CEILINGS, FLOORS = (
    ("maximum", "exclusiveMaximum", "maxLength", "maxItems"),
    ("minimum", "exclusiveMinimum", "minLength", "minItems"),
)


def services():
    return make_services(Resources(Region(name="Any")))


def openapi():
    return build_app(all_routers()).openapi()


def commands(command=None, name="bama"):
    command = command or typer.main.get_command(cli.build())
    yield from (f"{name} {flag}" for each in command.params for flag in (*each.opts, *each.secondary_opts))
    for word, below in getattr(command, "commands", {}).items():
        yield from commands(below, f"{name} {word}")


def promises():
    _, stored = msgspec.json.schema_components(CATALOGUE.values())
    names = {name: kind.__name__ for name, kind in CATALOGUE.items()}
    return {
        "openapi": openapi(),
        "events": {"types": names, "stored": stored, "published": data_schemas()},
        "region": Region.model_json_schema(),
        "commands": sorted(commands()),
    }


def breaks(old, new):
    """Each way in which a client, a file or a log made for `old` would fail on `new`."""
    yield from (f"{each} is gone" for each in old["commands"] if each not in new["commands"])
    yield from Comparison(old["region"]["$defs"], new["region"]["$defs"]).given(
        old["region"], new["region"], "region.toml"
    )
    for name, was in old["events"]["types"].items():
        if (now := new["events"]["types"].get(name)) is None:
            yield f"{name} is gone"
            continue
        for form, direction in (("stored", Comparison.given), ("published", Comparison.answered)):
            before, after = old["events"][form], new["events"][form]
            yield from direction(Comparison(before, after), before[was], after[now], name)
    api = Comparison(*(each["openapi"]["components"]["schemas"] for each in (old, new)))
    for path, operations in old["openapi"]["paths"].items():
        for method, was in operations.items():
            now, where = new["openapi"]["paths"].get(path, {}).get(method), f"{method.upper()} {path}"
            yield from api.operation(was, now, where) if now else [f"{where} is gone"]


class Comparison:
    def __init__(self, old_parts, new_parts):
        self._parts = old_parts, new_parts

    def operation(self, old, new, where):
        yield from self.given(*(self._as_object(each.get("parameters", [])) for each in (old, new)), where)
        if new.get("requestBody", {}).get("required") and not old.get("requestBody", {}).get("required"):
            yield f"{where} now needs a body"
        for media, was in old.get("requestBody", {}).get("content", {}).items():
            now = new.get("requestBody", {}).get("content", {}).get(media)
            yield from (
                self.given(was["schema"], now["schema"], where)
                if now
                else [f"{where} no longer takes {media}"]
            )
        for status, response in old["responses"].items():
            for media, was in response.get("content", {}).items():
                now = new["responses"].get(status, {}).get("content", {}).get(media)
                yield from (
                    [f"{where} no longer gives {status} {media}"]
                    if now is None
                    else self.answered(was.get("schema", {}), now.get("schema", {}), where)
                )

    @staticmethod
    def _as_object(parameters):
        required = [each["name"] for each in parameters if each.get("required")]
        return {
            "type": "object",
            "properties": {each["name"]: each["schema"] for each in parameters},
            "required": required,
        }

    def _kinds(self, schema, side):
        """The schema's alternatives, by JSON type."""
        if "$ref" in schema:
            return self._kinds(self._parts[side][schema["$ref"].rpartition("/")[2]], side)
        kinds = {}
        for each in schema.get("anyOf", ()):
            for kind, part in self._kinds(each, side).items():
                kinds[kind] = (
                    part | {"enum": kinds[kind].get("enum", []) + part.get("enum", [])}
                    if kind in kinds
                    else part
                )
        return kinds or {schema.get("type", "string" if "enum" in schema else "any"): schema}

    def _within(self, old, new, where, compare):
        for name, was in old.get("properties", {}).items():
            now = new.get("properties", {}).get(name)
            yield from [f"{where}.{name} is gone"] if now is None else compare(was, now, f"{where}.{name}")
        for key in ("items", "additionalProperties"):
            if isinstance(old.get(key), dict) and isinstance(new.get(key), dict):
                yield from compare(old[key], new[key], f"{where}[]")

    def given(self, old, new, where):
        """All that was accepted still is, and means the same."""
        if (
            "default" in old
            and not isinstance(old["default"], dict | list)
            and old["default"] != new.get("default")
        ):
            yield f"{where} has another default"
        kinds = self._kinds(new, 1)
        for kind, was in self._kinds(old, 0).items():
            if (now := kinds.get(kind) or kinds.get("any")) is None:
                yield f"{where} no longer takes {kind}"
                continue
            tighter = any(now[key] < was.get(key, 1e99) for key in CEILINGS if key in now) or any(
                now[key] > was.get(key, -1e99) for key in FLOORS if key in now
            )
            if (
                tighter
                or now.get("pattern") not in (None, was.get("pattern"))
                or ("enum" in now and not set(was.get("enum", [None])) <= set(now["enum"]))
            ):
                yield f"{where} takes fewer values"
            yield from (
                f"{where}.{name} is now required"
                for name in now.get("required", ())
                if name not in was.get("required", ())
            )
            yield from self._within(was, now, where, self.given)

    def answered(self, old, new, where):
        """All that was given still is, and of the same type. New fields and new words are allowed."""
        kinds = self._kinds(old, 0)
        for kind, now in self._kinds(new, 1).items():
            if (was := kinds.get(kind) or kinds.get("any")) is None:
                yield f"{where} may now be {kind}"
                continue
            yield from (
                f"{where}.{name} may now be missing"
                for name in was.get("required", ())
                if name not in now.get("required", ())
            )
            yield from self._within(was, now, where, self.answered)


def picture(state):
    return moment_view(state, state.all_held(), Actor.system("test"), state.time).model_dump(mode="json")


def proxy_routes():
    lines = [
        "# Made by `make formats` from the services' routes.",
        "location / { proxy_pass http://review; }",
    ]
    for service in services():
        paths = (
            route.path
            for router in service.routers
            for route in router.routes
            if route.path.startswith("/v1/")
        )
        for prefix in sorted({"/".join(path.split("/")[:3]) for path in paths}):
            patience = f" proxy_read_timeout {SLOW_ROUTES[prefix]};" if prefix in SLOW_ROUTES else ""
            lines.append(f"location {prefix} {{ proxy_pass http://{service.name};{patience} }}")
    return "\n".join(lines) + "\n"


def recorded(folder=FORMAT_1):
    return {path.stem: json.loads(path.read_text()) for path in folder.glob("*.json")}


def main():
    from tests.ops.every_event import play

    now = json.loads(json.dumps(promises()))
    if broken := list(breaks(recorded(FORMAT_1), now)):
        sys.exit("\n".join(broken))
    FORMAT_2.mkdir(exist_ok=True)
    center = play()
    (FORMAT_2 / "log.jsonl").write_bytes(b"".join(map(line_of, center.engine.log.entries)))
    now["state"] = picture(center.state)
    for name, document in now.items():
        (FORMAT_2 / f"{name}.json").write_text(
            json.dumps(document, separators=(",", ":")).replace('},"', '},\n"') + "\n"
        )
    ROUTES.write_text(proxy_routes())


if __name__ == "__main__":
    main()
