"""What `Reconciliation` and `Diff` share: a difference in money, split by cause."""

from __future__ import annotations

from decimal import Decimal
from typing import TYPE_CHECKING

from settlebook.api.answer import data_frame
from settlebook.reports import causes
from settlebook.review.causes.attribution import Attribution
from settlebook.values.errors import UsageError

if TYPE_CHECKING:
    import pandas


class ByCause:
    """An answer that may know the causes of its difference. `_why_no_causes` is the error where it does not."""

    _attribution: Attribution | None = None
    _why_no_causes = ("the causes are not known", "")

    def _known(self) -> Attribution:
        if not self._attribution:
            raise UsageError.of(*self._why_no_causes)
        return self._attribution

    @property
    def by_cause(self) -> pandas.DataFrame:
        """The money that each input column, parameter or rule moves, in the order in which they were swapped in."""
        return data_frame(causes.COLUMNS, map(causes.cause_row, self._known().causes))

    @property
    def unexplained(self) -> Decimal:
        """The part of the difference that no cause accounts for."""
        return self._known().unexplained
