"""Partners' NATS logins. NATS keeps no list of them: it asks us about each connection (an auth callout).

So a login lives in the log like any other fact, works on every node at once, and needs no reload.
Partners land in an account of their own, which can reach nothing of ours but the durable named in the grant.
"""

import base64
import hashlib
import json
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import Any

import nkeys
from nats.aio.client import Client
from nats.aio.msg import Msg
from nats.aio.subscription import Subscription

CALLOUT_SUBJECT = "$SYS.REQ.USER.AUTH"
PARTNERS_ACCOUNT = "PARTNERS"
MOST_SUBSCRIPTIONS = 64
MOST_PAYLOAD_BYTES = 4096


@dataclass(frozen=True)
class Grant:
    """The right to pull from one durable, with replies under `inbox_prefix`, and to do nothing else."""

    stream: str
    durable: str
    inbox_prefix: str


Lookup = Callable[[str, str], Awaitable[Grant | None]]


async def admit_partners(client: Client, bama_password: str, prefix: str, lookup: Lookup) -> Subscription:
    """Answer NATS with `lookup(user, password)`. With no replica answering, no partner can join.

    Regions may share a NATS, so each answers only for the users whose names begin with its prefix.
    """
    issuer = _issuer(bama_password)

    async def answer(message: Msg) -> None:
        request = json.loads(_decode(message.data.split(b".")[1]))["nats"]
        login = request["connect_opts"]
        user = login.get("user", "")
        if not user.startswith(prefix):
            return
        grant = await lookup(user, login.get("pass", ""))
        verdict = {"error": "unknown user or wrong password"}
        if grant:
            claims = {"sub": request["user_nkey"], "aud": PARTNERS_ACCOUNT, "name": user}
            verdict = {"jwt": _signed(issuer, claims, "user", _permissions(grant))}
        claims = {"sub": request["user_nkey"], "aud": request["server_id"]["id"]}
        await message.respond(_signed(issuer, claims, "authorization_response", verdict).encode())

    return await client.subscribe(CALLOUT_SUBJECT, cb=answer)


def issuer_public_key(bama_password: str) -> str:
    """What NATS's configuration must name as `auth_callout.issuer`."""
    return str(_issuer(bama_password).public_key.decode())


def _issuer(bama_password: str) -> Any:
    # Derived, so that there is one secret to keep: whoever has bama's password can already read everything.
    seed = hashlib.sha256(f"bama partner logins:{bama_password}".encode()).digest()
    return nkeys.from_seed(nkeys.encode_seed(seed, nkeys.PREFIX_BYTE_ACCOUNT))


def _permissions(grant: Grant) -> dict[str, Any]:
    consumer = f"{grant.stream}.{grant.durable}"
    publish = [
        f"$JS.API.CONSUMER.MSG.NEXT.{consumer}",
        f"$JS.API.CONSUMER.INFO.{consumer}",
        f"$JS.ACK.{consumer}.>",
        f"$JS.ACK.*.*.{consumer}.>",  # the longer form, with a domain and an account
    ]
    return {
        "pub": {"allow": publish},
        "sub": {"allow": [f"{grant.inbox_prefix}.>"]},
        "subs": MOST_SUBSCRIPTIONS,
        "payload": MOST_PAYLOAD_BYTES,
        "data": -1,
    }


def _signed(issuer: Any, claims: dict[str, Any], kind: str, content: dict[str, Any]) -> str:
    header = {"typ": "JWT", "alg": "ed25519-nkey"}
    body = {**claims, "iss": issuer.public_key.decode(), "iat": int(time.time())}
    body["nats"] = {**content, "type": kind, "version": 2}
    text = ".".join(_encode(json.dumps(part).encode()) for part in (header, body))
    return f"{text}.{_encode(issuer.sign(text.encode()))}"


def _encode(data: bytes) -> str:
    return base64.urlsafe_b64encode(data).rstrip(b"=").decode()


def _decode(text: bytes) -> bytes:
    return base64.urlsafe_b64decode(text + b"=" * (-len(text) % 4))
