"""The first administrator's token. There is no default one."""

import os
import secrets
from pathlib import Path

from bama.server.settings import Settings
from bama_shared.runtime.node import Node
from bama_shared.runtime.tokens import SetFirstAdmin, digest_of, live_admins


async def first_admin_token(node: Node, settings: Settings) -> str | None:
    """The operator's token, or else the one in the data folder. None if another replica made it."""
    secret = settings.admin_token
    if secret is None:
        path = settings.data_dir / "admin-token"
        if settings.database_url and live_admins(node.state) and not path.exists():
            return None
        secret = path.read_text().strip() if path.exists() else _store_new(path)
    await node.submit(SetFirstAdmin(digest_of(secret.strip())), "setup")
    return secret


def _store_new(path: Path) -> str:
    secret = "bama_" + secrets.token_urlsafe(32)
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    draft = path.with_suffix(".new")
    with open(draft, "w", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.write(secret + "\n")
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)
    return secret
