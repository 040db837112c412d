"""nginx, with the files of deploy/nginx and this cluster's ports."""

import os
import re
import shutil
from collections.abc import Mapping, Sequence
from functools import partial

from bama.cluster.site import DEPLOY, Site, answers
from bama.embedded.processes import Server
from bama_shared.errors import Unavailable

UPSTREAM = re.compile(r"upstream (\w+) \{.*?\}", re.DOTALL)
REPLICA = re.compile(r"127\.0\.0\.1:\d+(\d)")  # a replica's number is the last digit of its port


def find_nginx() -> str | None:
    return shutil.which("nginx", path=f"{os.environ.get('PATH', '')}:/usr/sbin:/usr/local/sbin")


def proxy(site: Site, port: int, tls_port: int, replica_ports: Mapping[str, Sequence[int]]) -> Server:
    nginx = find_nginx()
    if nginx is None:
        raise Unavailable("The cluster needs nginx, which is not installed.")
    folder = site.folder_for("nginx")
    for name in ("nginx.conf", "routes.conf"):
        shutil.copy(DEPLOY / "nginx" / name, folder)

    def with_our_ports(upstream: re.Match[str]) -> str:
        ports = replica_ports[upstream[1]]
        return REPLICA.sub(lambda replica: f"127.0.0.1:{ports[int(replica[1]) - 1]}", upstream[0])

    upstreams = (DEPLOY / "nginx/upstreams.conf").read_text()
    (folder / "upstreams.conf").write_text(UPSTREAM.sub(with_our_ports, upstreams))
    listen = (DEPLOY / "nginx/listen.conf").read_text().replace("8443", f"127.0.0.1:{tls_port}")
    (folder / "listen.conf").write_text(f"listen 127.0.0.1:{port};\n{listen}")
    command = [nginx, "-e", "stderr", "-p", str(folder), "-c", "nginx.conf"]
    return Server("nginx", command, folder, partial(answers, port))
