"""The AsyncAPI document, made from the event catalogue."""

from functools import cache
from importlib.metadata import version
from typing import Any

import msgspec

from bama_shared.events.catalogue import CATALOGUE
from bama_shared.events.cloudevents import CONTENT_TYPE, TYPE_PREFIX, CloudEvent
from bama_shared.events.mutualaid.polls import PollOpened

_HEARD_BY = {
    "nobody": "Staff only.",
    "agency": "Staff, and the agency that it names.",
    "responders": "Staff, and the agencies on its incident.",
    "everyone": "The whole network.",
}
_CHANNELS = {
    "webhook": (None, "POSTed to a subscription's URL, signed as Standard Webhooks."),
    "nats": (None, "Pulled from the JetStream durable that a subscription names."),
    "stream": ("/v1/stream", "Server-sent events, which resume from Last-Event-ID."),
}


def data_schemas() -> dict[str, Any]:
    """Of each event's `data`, and of the parts that those share."""
    _, schemas = msgspec.json.schema_components(
        CATALOGUE.values(), ref_template="#/components/schemas/{name}"
    )
    del schemas["Personal"]
    for kind in CATALOGUE.values():
        schema = schemas[kind.__name__]
        for name in ("type", "personal", "happened_at", *kind.withheld):
            del schema["properties"][name]
        schema["required"] = [name for name in schema["properties"] if name not in kind.staff_only]
    schemas[PollOpened.__name__]["properties"] |= {
        "status": {"type": "string", "description": "In a subscription or a stream: as it stands when sent"},
        "answer_path": {"type": "string"},
    }
    return schemas


@cache
def asyncapi_document() -> dict[str, Any]:
    messages = {
        kind.__name__: {
            "name": TYPE_PREFIX + name,
            "summary": " ".join((kind.__doc__ or "").split()),
            "description": _HEARD_BY[kind.shared_with],
            "payload": {
                "allOf": [
                    {"$ref": "#/components/schemas/CloudEvent"},
                    {
                        "properties": {
                            "type": {"const": TYPE_PREFIX + name},
                            "data": {"$ref": f"#/components/schemas/{kind.__name__}"},
                        }
                    },
                ]
            },
        }
        for name, kind in CATALOGUE.items()
    }
    references = {name: {"$ref": f"#/components/messages/{name}"} for name in messages}
    return {
        "asyncapi": "3.0.0",
        "info": {"title": "bama events", "version": version("bama")},
        "defaultContentType": CONTENT_TYPE,
        "channels": {
            name: {"address": address, "description": text, "messages": references}
            for name, (address, text) in _CHANNELS.items()
        },
        "operations": {
            name: {"action": "send", "channel": {"$ref": f"#/channels/{name}"}} for name in _CHANNELS
        },
        "components": {
            "messages": messages,
            "schemas": data_schemas() | {"CloudEvent": CloudEvent.model_json_schema()},
        },
    }
