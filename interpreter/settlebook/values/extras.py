"""The extras: libraries that are installed only by those who need them."""

from __future__ import annotations

import shlex
import sys

from settlebook.values.errors import SettlebookError, UsageError


def missing_extra(extra: str, needed_by: str) -> SettlebookError:
    """The error for a feature whose extra is not installed."""
    # This very Python has Settlebook, so its pip adds the extra's libraries and looks for no package of our name.
    python = f'"{sys.executable}"' if sys.platform == "win32" else shlex.quote(sys.executable)
    help = f'run: {python} -m pip install "settlebook[{extra}]"'
    return UsageError.of(f"{needed_by} needs the extra `{extra}`, which is not installed", help)
