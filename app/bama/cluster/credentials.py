"""The passwords and certificates of one deployment."""

import ipaddress
import secrets
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path

from bama.embedded.folders import private_folder, write_private
from bama.embedded.processes import last_words
from bama_shared.errors import Invalid, Unavailable
from bama_shared.nats_logins import issuer_public_key

PASSWORDS = (
    "BAMA_ADMIN_TOKEN",
    "BAMA_DATABASE_PASSWORD",
    "BAMA_OWNER_PASSWORD",
    "BAMA_REPLICATION_PASSWORD",
    "BAMA_NATS_PASSWORD",
    "POSTGRES_PASSWORD",
)
HOSTS = {"proxy": ["proxy"], "postgres": ["postgres-1", "postgres-2"], "nats": ["nats-1", "nats-2", "nats-3"]}
NEW_KEY = ("-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes")
CERTIFICATE_DAYS = 825
AUTHORITY_DAYS = 3650


def make_secrets(folder: Path, hosts: Sequence[str] = ()) -> dict[str, str]:
    """Fill the folder with what it lacks, keeping what it has, and return the passwords."""
    folder = private_folder(folder)
    if not (folder / "ca.crt").exists():
        _certificate(folder, "ca", AUTHORITY_DAYS, ["keyUsage=critical,keyCertSign"])
    for server, own in HOSTS.items():
        if not (folder / f"{server}.crt").exists():
            names = ",".join(map(_alternative_name, [*own, *hosts, "localhost", "127.0.0.1"]))
            uses = "serverAuth,clientAuth" if server == "nats" else "serverAuth"
            extensions = ["basicConstraints=CA:FALSE", f"subjectAltName={names}", f"extendedKeyUsage={uses}"]
            _certificate(folder, server, CERTIFICATE_DAYS, extensions, "-CA", "ca.crt", "-CAkey", "ca.key")
    return _passwords(folder / "secrets.env")


def _passwords(file: Path) -> dict[str, str]:
    if not file.exists():
        made = {name: f"s{secrets.token_hex(24)}" for name in PASSWORDS}
        made["BAMA_NATS_ISSUER"] = issuer_public_key(made["BAMA_NATS_PASSWORD"])
        write_private(file, "".join(f"{name}={value}\n" for name, value in made.items()))
    settings = (line.partition("=") for line in file.read_text().splitlines())
    return {name: value for name, equals, value in settings if equals}


def _alternative_name(host: str) -> str:
    try:
        return f"IP:{ipaddress.ip_address(host)}"
    except ValueError:
        if not (host.isascii() and host.replace("-", "").replace(".", "").isalnum()):
            raise Invalid(f"{host!r} is neither a host name nor an address.") from None
        return f"DNS:{host}"


def _certificate(folder: Path, name: str, days: int, extensions: list[str], *signer: str) -> None:
    if not shutil.which("openssl"):
        raise Unavailable("Certificates are made with openssl 3, which is not installed.")
    command = ["openssl", "req", "-x509", *NEW_KEY, "-days", str(days), "-subj", f"/CN=bama {name}", *signer]
    command += ["-keyout", f"{name}.key", "-out", f"{name}.crt"]
    command += [word for extension in extensions for word in ("-addext", extension)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise Unavailable(f"openssl could not make {name}.crt: {last_words(done.stderr)}")
    (folder / f"{name}.crt").chmod(0o644)
