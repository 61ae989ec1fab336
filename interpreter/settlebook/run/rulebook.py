"""A compiled rulebook, with the folder that it came from and the layouts that read its files."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import date
from typing import Self

from settlebook.compile.declarations.versions import brought_forward
from settlebook.compile.plan.plan import Plan
from settlebook.language.folder import RuleFolder
from settlebook.readers.layouts.layout import Layout, layout_of
from settlebook.store.cache import cached
from settlebook.values.clock import zone_data
from settlebook.values.errors import RuleError, UsageError
from settlebook.values.period import Period


@dataclass(frozen=True)
class Rulebook:
    """A rulebook without errors. The public `Book` adds the methods that run and prove it."""

    folder: RuleFolder
    plan: Plan
    layouts: tuple[Layout, ...]

    @classmethod
    def compile(cls, folder: RuleFolder, name: str) -> Self:
        """Compile one rulebook of a folder. Raises RuleError with everything that is wrong in it."""
        from settlebook.compile.book import compile_book

        folder = folder.with_base(name)
        try:
            plan = compile_book(folder, name)
        except RuleError as error:
            problems = [problem for document in folder.layouts() for problem in layout_of(document)[1]]
            raise RuleError([*error.diagnostics, *problems]) from None
        read = [layout_of(document, plan.units) for document in (*folder.layouts(), *folder.general_layouts())]
        if problems := [problem for _, found in read for problem in found]:
            raise RuleError(problems)
        return cls(folder, plan, tuple(layout for layout, _ in read))

    @classmethod
    def load(cls, folder: RuleFolder, name: str) -> Self:
        """Like `compile`, but from the cache where these very rules have been compiled before."""
        folder = folder.with_base(name)

        def compiled() -> tuple[Plan, tuple[Layout, ...]]:
            book = cls.compile(folder, name)
            return book.plan, book.layouts

        # A date in a formula is compiled to an instant, which new time zone data may move.
        return cls(folder, *cached(folder, name, compiled, lambda kept: zone_data(kept[0].clock.zone)))

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name} from {self.folder.label}>"

    @property
    def name(self) -> str:
        return self.plan.name

    @property
    def files(self) -> list[str]:
        """The rule files and layouts that a run depends on."""
        return sorted({*self.plan.files, *self.folder.layout_paths()})

    def as_of(self, day: date | None, period: str) -> Self:
        """This rulebook with the rules of a later day brought back to a period, for a what-if."""
        if day is None:
            return self
        first, _ = Period.parse(period, self.plan.clock).days(self.plan.clock)
        if day < first:
            raise UsageError.of(f"{day} is before the period", "give a later date, whose rules are to be tried")
        return replace(self, plan=brought_forward(self.plan, first, day))
