"""How a command ends. A job acts on the exit code, so a crash must never look like a bill that differs."""

from __future__ import annotations

import errno
import os
import sys
import traceback
from collections.abc import Callable

from settlebook.cli.printing import say_json, tell
from settlebook.values.errors import (
    DataError,
    Diagnostic,
    OutputError,
    SettlebookError,
    UsageError,
    counted,
    printable,
)
from settlebook.values.version import VERSION

AT_FAULT, WRONG_USAGE, OUR_FAULT, INTERRUPTED, READER_GONE = 1, 2, 70, 130, 141
DETAILS = "SETTLEBOOK_TRACEBACK"


def guarded(work: Callable[[], int | None], as_json: bool = False) -> int:
    """Do a command's work, put whatever stops it into words, and return the exit code."""
    try:
        code = work() or 0
        # The language server closes the stream itself.
        if sys.stdout and not sys.stdout.closed:
            sys.stdout.flush()
        return code
    except SettlebookError as error:
        return _refused(error, as_json)
    except MemoryError:
        help = "settle a shorter period, or fewer outputs with --only"
        return _refused(DataError.of("the machine ran out of memory", help), as_json)
    except KeyboardInterrupt:
        print("Interrupted. Nothing was replaced.", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # The reader has seen enough, as `head` does.
        _stop_printing()
        return READER_GONE
    except Exception as error:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
            _stop_printing()
            return _refused(OutputError.of("the disk is full", "free some space, also in TMPDIR"), as_json)
        return _crashed(error, as_json)


def _stop_printing() -> None:
    """Drop what standard output cannot take, or Python would try again as it exits, and change the exit code."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _refused(error: SettlebookError, as_json: bool) -> int:
    tell(error.diagnostics)
    if (errors := sum(problem.severity == "error" for problem in error.diagnostics)) > 1:
        print(counted(errors, "error"), file=sys.stderr)
    if as_json:
        say_json({"ok": False, "diagnostics": error.diagnostics})
    return WRONG_USAGE if isinstance(error, UsageError) else AT_FAULT


def _crashed(error: Exception, as_json: bool) -> int:
    # The exception's own words are left to the details, since they may hold anything, even a password.
    message = f"Settlebook {VERSION} failed through a fault of its own ({type(error).__name__})"
    help = f"run it again with {DETAILS}=1 to get the details, and report them"
    if os.environ.get(DETAILS):
        traceback.print_exception(error)
        help = "please report the details above"
    print(printable(f"error: {message}; {help}"), file=sys.stderr)
    if as_json:
        say_json({"ok": False, "diagnostics": [Diagnostic(message, help=help)]})
    return OUR_FAULT
