"""A real PostgreSQL server for tests and benchmarks. It listens on loopback, and its data is thrown away."""

import os
import shutil
import socket
import sqlite3
import subprocess
import tempfile
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from programs import works

PASSWORD = "tr0ub4dor"


def programs():
    """The folder of the server's programs, or None. Debian keeps them off the path."""
    if named := os.environ.get("SETTLEBOOK_POSTGRES"):
        return Path(named)
    places = [shutil.which("initdb"), *sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), reverse=True)]
    folders = (Path(place).resolve().parent for place in places if place)
    return next((folder for folder in folders if works(folder / "postgres", "PostgreSQL")), None)


def free_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


@contextmanager
def server():
    """Start a server, and yield its address without a database's name."""
    # PostgreSQL will not run as root.
    user = "nobody" if os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "password").write_text(PASSWORD)
        if user:
            shutil.chown(folder, user)
            shutil.chown(Path(folder, "password"), user)

        def call(program, *words):
            command = [programs() / program, "-D", "data", *words]
            subprocess.run(command, cwd=folder, user=user, check=True, stdout=subprocess.DEVNULL)

        port = free_port()
        call("initdb", "-U", "settler", "--pwfile=password", "-A", "scram-sha-256", "-E", "UTF8", "--no-locale", "-N")
        settings = f"-p {port} -c listen_addresses=127.0.0.1 -c unix_socket_directories='' -c fsync=off"
        call("pg_ctl", "-w", "-l", "log", "-o", settings, "start")
        try:
            yield f"postgresql://settler:{PASSWORD}@127.0.0.1:{port}"
        finally:
            for url in list(_open):
                disconnect(url)
            call("pg_ctl", "-w", "-m", "immediate", "stop")


def connect(url):
    """Connect to either kind of database without Settlebook. Each statement commits."""
    if url.startswith("sqlite"):
        return sqlite3.connect(url.removeprefix("sqlite:///"), isolation_level=None)
    from adbc_driver_postgresql import dbapi

    return dbapi.connect(url, autocommit=True)


# Connecting to PostgreSQL takes far longer than a test's statements, so connections are kept until `disconnect`.
_open = {}


def disconnect(url):
    if url in _open:
        _open.pop(url).close()


def sql(url, *statements):
    """Run some statements, and return the last one's rows."""
    with ExitStack() as stack:
        if url not in _open:
            _open[url] = connect(url)
        if url.startswith("sqlite"):
            stack.callback(disconnect, url)
        cursor = stack.enter_context(closing(_open[url].cursor()))
        for statement in statements:
            cursor.execute(statement)
            rows = cursor.fetchall() if cursor.description else []
    return rows
