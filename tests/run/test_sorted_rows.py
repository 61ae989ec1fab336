"""Outputs that blocks do not give in order, merged in small batches from a temporary file."""

import random
from collections import Counter, defaultdict
from fractions import Fraction
from itertools import product

import pytest

from settlebook.evaluate.setting import Setting
from settlebook.run import settling, sorted_rows
from support import book_of, rows, table

BOOK = """
entities: {site: {}, zone: {}}
inputs:
  sites: {per: [site], lists: site, columns: {zone: {optional: true}, size: {type: number}}}
outputs:
  by_zone:
    per: [site, day]
    columns: {zone: {formula: zone, optional: true}, site: site, date: day, size: size}
  by_day: {per: [site, day], columns: {date: day, site: site}}
  added:
    per: [site, day]
    columns: {zone: {formula: zone, optional: true}, date: day, thirds: {formula: size / size / 3, total: true}}
"""


def test_rows_come_in_key_order(monkeypatch):
    start, chance = Setting.__init__, random.Random(0)
    monkeypatch.setattr(Setting, "__init__", lambda *args, **more: start(*args, **{**more, "block_cells": 9}))
    monkeypatch.setattr(sorted_rows, "BATCH_ROWS", 4)
    monkeypatch.setattr(settling, "_UNSORTED_BYTES", 0)
    sites = [(f"S{at:02}", chance.choice(["B", "A", "A", "", "C"]), chance.randint(1, 999)) for at in range(30)]
    text = "site,zone,size\n" + "".join(f"{site},{zone},{size}\n" for site, zone, size in sites)
    result = book_of(BOOK).run({"sites": table(text)}, "2024-01-01..2024-01-03")

    def found(name):
        return [tuple(getattr(cell, "day", cell or "~") for cell in row) for row in rows(result, name)]

    cells = [(zone or "~", site, day, size) for site, zone, size in sites for day in (1, 2, 3)]
    assert found("by_zone") == sorted(cells)
    assert found("by_day") == sorted((day, site) for _, site, day, _ in cells)
    counts = sorted(Counter((zone, day) for zone, _, day, _ in cells).items())
    assert [(*row[:2], float(row[2])) for row in found("added")] == [
        (*key, pytest.approx(count / 3, abs=5e-7)) for key, count in counts
    ]


TOTALS = """
entities: {site: {}}
inputs:
  days:
    per: [site, day]
    columns:
      band: {optional: true}
      top: {type: number, optional: true}
      bottom: {type: number}
      counts: {type: flag}
outputs:
  bands:
    per: [site, day]
    where: counts
    columns: {band: {formula: band, optional: true}, share: {formula: top / bottom, total: true, optional: true}}
"""


@pytest.mark.parametrize("seed", range(6))
def test_totals_over_days_in_which_the_keys_seldom_change(seed):
    chance, lines, expected = random.Random(seed), ["site,date,band,top,bottom,counts"], defaultdict(Fraction)
    for site, day in product("ABC", range(1, 32)):
        if day in (1, 9, 20):
            band = chance.choice(["", "x", "y", site])
        top, bottom = chance.randint(-999, 999) if chance.random() < 0.98 else "", chance.choice([3, 7, 1009, 99991])
        on = chance.random() < 0.7 and (site, day < 9) != ("B", True)
        lines.append(f"{site},2024-01-{day:02},{band},{top},{bottom},{on}")
        if on:
            expected[band] = None if top == "" or expected[band] is None else expected[band] + Fraction(top, bottom)
    result = book_of(TOTALS).run({"days": table("\n".join(lines))}, "2024-01")
    found = {band or "": share and Fraction(share) for band, share in rows(result, "bands")}
    assert found == {band: total and round(total, 6) for band, total in expected.items()}
