"""What the rules alone say about each member of a classified entity, on each date that this changes."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from settlebook.compile.declarations.versions import roots
from settlebook.compile.plan.declared import Definition, Entity
from settlebook.compile.plan.needs import needs_of
from settlebook.compile.plan.plan import Plan
from settlebook.evaluate.data.members import Members
from settlebook.evaluate.evaluator import Evaluator
from settlebook.evaluate.results.wording import show
from settlebook.evaluate.setting import Dataset, Setting
from settlebook.values.clock import DAY, EPOCH
from settlebook.values.period import Period


@dataclass
class Matrix:
    """`columns` pairs a name with the members of its other entities. Each edition holds from its date."""

    entity: Entity
    columns: list[tuple[Definition, tuple[str, ...]]]
    editions: list[tuple[date, date | None, dict[str, list[str]]]]


def matrices(plan: Plan) -> Iterator[Matrix]:
    members = {name: Members(entity.members or (), len(entity.members or ())) for name, entity in plan.entities.items()}
    used = plan.reached(roots(plan))
    for entity in plan.entities.values():
        own = [
            item
            for name, item in plan.definitions.items()
            if name in used and item.shape.dims[:1] == (entity.name,) and _needs_no_data(plan, item)
        ]
        if not entity.members or not any(item.kind == "list" for item in own):
            continue
        own.sort(key=lambda item: (item.path not in plan.own_files, item.kind != "rule"))
        columns = [
            (item, rest)
            for item in own
            for rest in itertools.product(*(members[dim].labels for dim in item.shape.dims[1:]))
        ]
        changes = {
            *plan.change_dates(plan.reached(plan.reference(item.name) for item in own).values()),
            *entity.since.values(),
        }
        days = [plan.start, *sorted(day for day in changes if day > plan.start)]
        matrix = Matrix(entity, columns, [])
        for day, end in zip(days, [*days[1:], None], strict=True):
            setting = Setting(plan, Period.parse(str(day), plan.clock), Dataset(members))
            cells, evaluator = np.array([(day - EPOCH).days]), Evaluator(setting)
            values = {
                item.name: evaluator.named(item.name, setting.frame(item.shape).with_cells(cells, DAY)) for item in own
            }
            rows = {
                label: [
                    show(
                        values[item.name].item(
                            (at, *(members[d].index[m] for d, m in zip(item.shape.dims[1:], rest, strict=True)), 0)
                        ),
                        item.type,
                        item.measure,
                        plan.clock,
                    )
                    for item, rest in columns
                ]
                for at, label in enumerate(entity.members)
                if entity.since.get(label, day) <= day
            }
            matrix.editions.append((day, end, rows))
        yield matrix


def _needs_no_data(plan: Plan, item: Definition) -> bool:
    shown = item.kind in ("list", "parameter") or (item.kind == "rule" and item.type.kind == "flag")
    needs = needs_of(plan, [plan.reference(item.name)])
    return (
        shown
        and not item.shape.grain
        and not needs.columns
        and all(plan.entities[dim].members for dim in needs.entities)
    )
