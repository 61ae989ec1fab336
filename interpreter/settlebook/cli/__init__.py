"""The `settlebook` command."""

from __future__ import annotations

import gc
import os
import sys

from settlebook.cli.exits import guarded


def main() -> None:
    # Nothing here uses BLAS, and starting its threads is a noticeable part of a short command.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Start-up makes many objects and no garbage.
    gc.set_threshold(50_000, 20, 20)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        # Guarded here too, since a broken installation fails before any command starts.
        sys.exit(guarded(_start))
    finally:
        # The process is ending, so a last search for garbage would be wasted.
        gc.freeze()


def _start() -> None:
    from settlebook.cli.app import app

    app(prog_name="settlebook")
