"""Paths that stay good when a program changes its working directory."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path


class Anchored:
    """A path, tied to the place that it meant when it was given."""

    def __init__(self, given: Path) -> None:
        self._given, self._full = given, given.absolute()

    @property
    def path(self) -> Path:
        """The path as it was given, which messages should show, or in full if that now means another place."""
        with suppress(OSError):
            if Path(os.getcwd(), self._given) == self._full:
                return self._given
        return self._full
