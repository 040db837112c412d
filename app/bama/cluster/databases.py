"""A PostgreSQL primary with a synchronous standby, and the steps of failing over."""

import os
import shutil
import time
from pathlib import Path
from urllib.parse import quote

from bama.cluster.site import DEPLOY, Site
from bama.embedded.folders import write_private
from bama.embedded.postgres_programs import Database
from bama_shared.errors import Unavailable

PASSWORD_OF = {
    "postgres": "POSTGRES_PASSWORD",
    "bama": "BAMA_DATABASE_PASSWORD",
    "bama_owner": "BAMA_OWNER_PASSWORD",
    "bama_replication": "BAMA_REPLICATION_PASSWORD",
}
CATCH_UP_S = 60


def installed_programs() -> Path | None:
    """The system's PostgreSQL comes before the wheel's, which is built without TLS."""
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin/postgres"))
    return found[-1].parent if found and "BAMA_POSTGRES_BIN" not in os.environ else None


class Node:
    def __init__(self, site: Site, name: str) -> None:
        self.site = site
        self.port = site.port()
        self.database = Database(site.folder_for(name), installed_programs())
        self.has_tls = "ssl" in self.database.run("pg_config", "--configure")
        self.server = self.database.server(
            {
                "listen_addresses": "127.0.0.1",
                "port": self.port,
                "unix_socket_directories": "",
                "ssl_cert_file": "postgres.crt",
                "ssl_key_file": "postgres.key",
            }
        )

    @property
    def ssl_mode(self) -> str:
        return "verify-full" if self.has_tls else "disable"

    @property
    def is_standby(self) -> bool:
        return (self.database.data / "standby.signal").exists()

    def start(self) -> None:
        self.server.stop()
        for name in ("postgres.crt", "postgres.key"):  # PostgreSQL wants a key that it owns
            shutil.copy(self.site.secrets / name, self.database.data)
            shutil.chown(self.database.data / name, self.database.data.stat().st_uid)
        self.database.clear_after_crash()
        self.server.start()
        self.server.wait_until_ready()

    def create(self) -> None:
        password_file = self.database.folder / "password"
        write_private(password_file, self.site.passwords["POSTGRES_PASSWORD"])
        self.database.create("postgres", password_file, "SELECT 1")
        for name in ("bama.conf", "pg_hba.conf"):
            text = (DEPLOY / "postgres" / name).read_text()
            if not self.has_tls:
                text = text.replace("ssl = on", "ssl = off").replace("hostssl", "host")
            (self.database.data / name).write_text(text)
        with (self.database.data / "postgresql.conf").open("a") as settings:
            settings.write("include 'bama.conf'\n")
        self.start()
        self.sql((DEPLOY / "postgres/roles.sql").read_text())

    def copy_from(self, primary: "Node") -> None:
        self.server.stop()
        shutil.rmtree(self.database.data, ignore_errors=True)
        options = ["--write-recovery-conf", "--checkpoint=fast", "--pgdata=data"]
        primary.connect(self.database, "pg_basebackup", "bama_replication", *options)
        own = self.database.data / "postgresql.auto.conf"
        lines = own.read_text().splitlines(keepends=True)
        own.write_text("".join(line for line in lines if "synchronous_standby_names" not in line))
        self.start()

    def sql(self, script: str) -> str:
        """Run as the superuser."""
        options = ["--no-psqlrc", "--tuples-only", "--no-align", "--quiet", "--set=ON_ERROR_STOP=1"]
        return self.connect(self.database, "psql", "postgres", *options, text=script).strip()

    def connect(self, client: Database, program: str, user: str, *options: str, text: str = "") -> str:
        environment = {
            **self.site.passwords,
            "PGHOST": "127.0.0.1",
            "PGPORT": str(self.port),
            "PGUSER": user,
            "PGPASSWORD": self.site.passwords[PASSWORD_OF[user]],
            "PGSSLMODE": self.ssl_mode,
            "PGSSLROOTCERT": str(self.site.authority),
        }
        return client.run(program, *options, text=text, environment=environment)


class Databases:
    def __init__(self, site: Site) -> None:
        self.site = site
        self.nodes = [Node(site, "postgres-1"), Node(site, "postgres-2")]
        self.primary, self.standby = sorted(self.nodes, key=lambda node: node.is_standby)

    def url(self, user: str = "bama") -> str:
        hosts = ",".join(f"127.0.0.1:{node.port}" for node in self.nodes)
        database = "postgres" if user == "postgres" else "bama"
        login = f"{user}:{self.site.passwords[PASSWORD_OF[user]]}"
        trust = f"sslmode={self.primary.ssl_mode}&sslrootcert={quote(str(self.site.authority))}"
        return f"postgresql://{login}@{hosts}/{database}?{trust}&target_session_attrs=primary"

    def start(self) -> None:
        if self.primary.database.exists:
            self.primary.start()
        else:
            self.primary.create()
        self.rebuild_standby()

    def fail_over(self) -> None:
        """The old primary is stopped first: two primaries would be two logs."""
        self.primary.server.stop()
        self.primary, self.standby = self.standby, self.primary
        (self.standby.database.data / "standby.signal").touch()
        self.primary.sql(
            "ALTER SYSTEM SET synchronous_standby_names = ''; SELECT pg_reload_conf(); SELECT pg_promote();"
        )

    def rebuild_standby(self) -> None:
        self.standby.copy_from(self.primary)
        self.primary.sql("ALTER SYSTEM RESET synchronous_standby_names; SELECT pg_reload_conf();")
        self.wait_for_standby()

    def wait_for_standby(self) -> None:
        deadline = time.monotonic() + CATCH_UP_S
        while self.primary.sql("SELECT count(*) FROM pg_stat_replication WHERE sync_state = 'sync'") == "0":
            if time.monotonic() > deadline:
                raise Unavailable(f"The standby did not catch up (see {self.standby.server.log}).")
            time.sleep(0.1)
