"""What the API's answers share: they print well, show well in a notebook, and turn into JSON."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from settlebook.values.errors import Diagnostic, UsageError

if TYPE_CHECKING:
    import pandas

    from settlebook.reports.notebook import NotebookPage


class Answer(ABC):
    """The answer to one question. `diagnostics` are its errors, warnings and notes."""

    diagnostics: list[Diagnostic]

    @abstractmethod
    def summary(self) -> list[str]:
        """The lines that the command prints, without the diagnostics."""

    @abstractmethod
    def as_json(self) -> dict[str, object]:
        """What the command prints with --json. Amounts, dates and diagnostics are still Python objects."""

    def _show(self, page: NotebookPage) -> None:
        page.preformatted(self.summary())

    def __repr__(self) -> str:
        return "\n".join([*(f"{problem}\n" for problem in self.diagnostics), *self.summary()]).rstrip()

    def _repr_html_(self) -> str:
        from settlebook.reports.notebook import NotebookPage

        page = NotebookPage()
        for problem in self.diagnostics:
            page.preformatted([str(problem)])
        self._show(page)
        return page.html()


def data_frame(columns: Sequence[str], rows: Iterable[Iterable[object]]) -> pandas.DataFrame:
    """Rows as a DataFrame. Its columns hold Python objects, so that amounts stay exact."""
    import pandas

    return pandas.DataFrame(list(map(list, rows)), columns=list(columns), dtype=object)


def check_target(path: Path, suffixes: tuple[str, ...], *inputs: Path) -> None:
    """Refuse to write a file with the wrong ending, or over one that is being read."""
    if path.suffix.lower() not in suffixes:
        raise UsageError.of(f"{path} does not end in {suffixes[0]}", f"name the file as in {path.stem}{suffixes[0]}")
    if any(path.resolve() == other.resolve() for other in inputs):
        raise UsageError.of(f"{path} is one of the files being read", "choose another name")
