"""Each fault does its harm, lets it last, and mends it. Only the cluster's own processes are signalled."""

import asyncio
import json
import signal
import socket
import time
from pathlib import Path
from urllib.parse import urlsplit

import asyncpg
import psutil

from tests.harness.live import eventually

LASTS_S = 3.5
LOG_LOCK = 1650552161
WAITERS = "SELECT client_port FROM pg_stat_activity WHERE wait_event = 'advisory'"


def faketime():
    return next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"), None)


def _any_replica(run):
    return run.cluster.replicas[
        run.random.choice(
            [
                name
                for name in run.cluster.replicas
                for _ in range(1 + 2 * name.startswith(("intake", "dispatch")))
            ]
        )
    ]


def _restart(server):
    server.start()
    server.wait_until_ready()


def _freeze(process):
    process.suspend()
    try:
        time.sleep(LASTS_S)
    finally:
        process.resume()


def kill_a_replica(run):
    replica = _any_replica(run)
    with run.dispatch_must_go_on():
        replica.processes()[0].kill()
        time.sleep(LASTS_S)
    _restart(replica)


def freeze_a_replica(run):
    with run.dispatch_must_go_on():
        _freeze(_any_replica(run).processes()[0])


def _stop_one_as_it_gets_the_lock(run):
    """We hold the lock until a replica waits for it, stop that replica, and let go."""

    async def catch():
        connection = await asyncpg.connect(run.cluster.databases.url("bama_owner"))
        watcher = await asyncpg.connect(run.cluster.databases.url("postgres"))
        try:
            await connection.execute(f"BEGIN; SELECT pg_advisory_xact_lock({LOG_LOCK})")
            while not (port := await watcher.fetchval(WAITERS)):
                await asyncio.sleep(0.01)
            replica = next(
                each
                for each, process in processes
                if any(link.laddr.port == port for link in process.net_connections("tcp"))
            )
            replica.processes()[0].suspend()
            return replica
        finally:
            await connection.close()
            await watcher.close()

    processes = [(each, each.processes()[0]) for each in run.cluster.replicas.values()]
    return asyncio.run(asyncio.wait_for(catch(), 30))


def freeze_the_lock_holder(run):
    replica = _stop_one_as_it_gets_the_lock(run)
    with run.dispatch_must_go_on():
        _freeze(replica.processes()[0])


def kill_the_lock_holder(run):
    replica = _stop_one_as_it_gets_the_lock(run)
    with run.dispatch_must_go_on():
        time.sleep(0.2)
        replica.processes()[0].kill()
        time.sleep(LASTS_S)
    _restart(replica)


def wipe_nats(run):
    with run.dispatch_must_go_on():
        run.cluster.brokers.wipe()
        time.sleep(LASTS_S)
    run.cluster.brokers.start()


def _crash(server):
    postmaster = server.processes()[0]
    postmaster.send_signal(signal.SIGQUIT)
    psutil.wait_procs([postmaster], 20)


def restart_postgresql(run):
    databases = run.cluster.databases
    _crash(databases.primary.server)
    response = run.api.post("/v1/calls", json=run.traffic.new_call(), timeout=10)
    if (response.status_code, "retry-after" in response.headers) != (503, True):
        run.traffic.complaints.append(f"with the database down, a call got {response.status_code}")
    time.sleep(1)
    databases.primary.start()
    databases.wait_for_standby()


def fail_over(run):
    databases = run.cluster.databases
    _crash(databases.primary.server)
    databases.fail_over()
    time.sleep(2)
    databases.rebuild_standby()


def cut_a_caller_off_after_the_commit(run):
    call, address = run.traffic.new_call(), urlsplit(run.cluster.url)
    body = json.dumps(call)
    head = (
        f"Authorization: Bearer {run.api.token}\r\nIdempotency-Key: "
        f"{call['address']}\r\nContent-Type: application/json"
    )
    with socket.create_connection((address.hostname, address.port)) as line:
        line.sendall(
            f"POST /v1/calls HTTP/1.1\r\nHost: bama\r\n{head}\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode()
        )
        line.recv(1)
    run.traffic.enter(call)


def cut_a_replica_off_after_the_commit(run):
    """With the standby held up, a commit is on disk and unanswered. That is when its connection is ended."""
    databases = run.cluster.databases
    receiver = next(
        each for each in databases.standby.server.processes() if "walreceiver" in " ".join(each.cmdline())
    )
    receiver.suspend()
    try:
        eventually(
            lambda: databases.primary.sql(
                "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE wait_event = 'SyncRep'"
            )
        )
    finally:
        receiver.resume()
    databases.wait_for_standby()


def skew_a_clock(run):
    replica = run.cluster.replicas[run.random.choice(["intake-1", "dispatch-2", "notify-1"])]
    skew = {
        "LD_PRELOAD": str(faketime()),
        "FAKETIME": run.random.choice(["+600", "+7200"]),
        "FAKETIME_DONT_FAKE_MONOTONIC": "1",
    }
    replica.environment = {**replica.environment, **skew}  # it stays wrong for the rest of the run
    _restart(replica)
    time.sleep(1)


FAULTS = [
    kill_a_replica,
    freeze_a_replica,
    freeze_the_lock_holder,
    kill_the_lock_holder,
    wipe_nats,
    restart_postgresql,
    fail_over,
    cut_a_caller_off_after_the_commit,
    cut_a_replica_off_after_the_commit,
    skew_a_clock,
]
