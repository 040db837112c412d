"""PostgreSQL refuses to run as root. These are the ways round it that loosen no folder."""

import os
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from bama_shared.errors import Unavailable

NOBODY = 65534


@dataclass(frozen=True)
class Account:
    """What to put before a command, and who must own the database's files (None: whoever we are)."""

    run_as: tuple[str, ...] = ()
    owner: int | None = None

    def take(self, folder: Path) -> None:
        if self.owner is not None and folder.stat().st_uid != self.owner:
            # The folder itself goes last, so that an interrupted change is made again.
            for path in (*folder.rglob("*"), folder):
                os.lchown(path, self.owner, self.owner)


# Root under another name: the files stay root's.
IN_NAMESPACE = Account(("unshare", "--user", f"--map-user={NOBODY}", f"--map-group={NOBODY}"), owner=0)

# Where user namespaces are off, as in Docker: `nobody`, with the right to pass through our 0700 folders.
AS_NOBODY = Account(
    (
        "setpriv",
        f"--reuid={NOBODY}",
        f"--regid={NOBODY}",
        "--clear-groups",
        "--securebits=+no_setuid_fixup",
        "--inh-caps=-all,+dac_override",
        "--ambient-caps=+dac_override",
    ),
    owner=NOBODY,
)


def account_for(program: Path, folder: Path) -> Account:
    """An account that is not root, and that can run `program` and write in `folder`."""
    if os.geteuid() != 0:
        return Account()
    for account in (IN_NAMESPACE, AS_NOBODY):
        probe: list[str | Path] = [*account.run_as, "test", "-x", program, "-a", "-w", folder]
        if shutil.which(account.run_as[0]) and subprocess.run(probe, capture_output=True).returncode == 0:
            return account
    raise Unavailable(
        "PostgreSQL will not run as root, and neither unshare nor setpriv works here. "
        "Run bama as an ordinary user, or give it --database-url."
    )
