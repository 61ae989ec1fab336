"""A layout that is proposed for an unknown file."""

from __future__ import annotations

from settlebook.api.answer import Answer
from settlebook.readers.proposals.draft import MARK
from settlebook.run.proposal import Proposal
from settlebook.values.errors import counted, printable


class LayoutProposal(Answer):
    """What `Book.propose_layout` gives. Nothing uses it until you save its `text` beside the file.

    `choices` are the questions that the file leaves open, and `first_lines` its first rows as they would be read, in
    CSV. Where it could still not be read, `diagnostics` say why.
    """

    def __init__(self, found: Proposal) -> None:
        self._found = found
        self.choices = [f"{path[-1]}: {each}" for path, questions in found.draft.choices.items() for each in questions]
        self.first_lines, self.diagnostics = found.first_lines, found.problems

    @property
    def text(self) -> str:
        """The layout as YAML. All else that `summary` says is in its comments."""
        return "\n".join(self.summary()) + "\n"

    def summary(self) -> list[str]:
        opening = [f"A proposal. To use it, save it as {self._found.place}."]
        if self.choices:
            opening.append(
                f"The file leaves {counted(len(self.choices), 'choice')} open. Each is marked {MARK}, above a guess."
            )
        if self.diagnostics:
            closing = ["With it, the file is still refused:", *"\n".join(map(str, self.diagnostics)).splitlines()]
        else:
            closing = ["With it, the first rows are read as:", *(f"  {line}" for line in self.first_lines)]
        before, after = ([f"# {printable(line)}" for line in lines] for lines in (opening, closing))
        return [*before, *self._found.draft.lines(), "", *after]

    def as_json(self) -> dict[str, object]:
        return {
            "layout": self.text,
            "choices": self.choices,
            "first_lines": self.first_lines,
            "diagnostics": self.diagnostics,
        }
