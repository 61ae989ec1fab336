"""What the rules and the bills' layouts say about line items: which are known, and which charges each one bills."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from settlebook.compile.plan.node import Constant
from settlebook.compile.plan.plan import Plan
from settlebook.readers.bills.bill import Bill
from settlebook.review.statement import STATEMENT, charge_titles
from settlebook.store.encoding import Row
from settlebook.values.errors import DataError, suggest


def parts_of(line_item: str) -> list[str]:
    """A charge may cover several line items, written as `1, 2`."""
    return [part.strip() for part in line_item.split(",")]


class LineItems:
    """The line items of some rulebooks, whose statements have `rows`. Raises DataError if a layout is wrong."""

    def __init__(self, plans: Sequence[Plan], rows: Sequence[Row], bills: Sequence[Bill]) -> None:
        charges = _possible(plans, rows, "charge") | {charge for plan in plans for charge in charge_titles(plan)}
        self._mapped: dict[str, list[str]] = {}
        for item, billed in (pair for bill in bills for pair in bill.layout.line_items.items()):
            for charge in billed:
                if charge not in charges:
                    raise DataError.of(f"the rules have no charge `{charge}`", suggest(charge, charges), charge.span)
                self._mapped.setdefault(str(charge), []).append(item)
        numbers = [*_possible(plans, rows, "line_item"), *(item for items in self._mapped.values() for item in items)]
        self._known = charges | {part for item in numbers for part in parts_of(item)}
        self._not_encoded = {item for plan in plans for item in plan.not_encoded}
        self._not_encoded |= {item for bill in bills for item in bill.layout.not_encoded}

    def of(self, row: Row) -> str:
        """The line items under which a statement's row is billed, or "" if that is not known."""
        items = [row["line_item"], *sorted(self._mapped.get(row["charge"], ()))]
        return ", ".join(dict.fromkeys(filter(None, items)))

    def is_known(self, item: str) -> bool:
        """Whether a rule could bill it. If so, a statement without it says that nothing is due."""
        return not item or not self._known.isdisjoint(parts_of(item))

    def is_not_encoded(self, item: str) -> bool:
        return item in self._not_encoded


def _possible(plans: Iterable[Plan], rows: Sequence[Row], column: str) -> set[str]:
    """The texts that a column of the statement has, and those that the rules could give it with other data."""
    texts = {row[column] for row in rows if row[column]}
    for plan in plans:
        nodes = plan.all_nodes(kind.values[column] for kind in plan.outputs[STATEMENT].rows)
        texts |= {node.value for node in nodes if isinstance(node, Constant) and isinstance(node.value, str)}
    return texts
