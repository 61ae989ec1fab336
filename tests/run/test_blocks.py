"""How a run is cut into blocks changes no row."""

import gc
from decimal import Decimal

import pytest

from settlebook.evaluate.evaluator import Evaluator
from settlebook.evaluate.setting import Setting
from support import FIXTURES, PERIODS, book_of, rows, shipped, table

BOOK = """
entities:
  plant: {}
  account: {}
  holding: {of: [plant, account], otherwise: {account: own_account}}
inputs:
  plants: {per: [plant], lists: plant, columns: {account: {as: own_account, type: account}, size: {unit: MW}}}
  owners: {per: [holding], lists: holding, if_absent: none, columns: {share: {type: number, default: 1}}}
outputs:
  held:
    per: [holding, month]
    columns: {plant: plant, account: account, mwh: sum(share * size * duration over hour)}
  plants: {per: [plant], columns: {plant: plant, owners: count(true over holding)}}
"""


@pytest.mark.parametrize("cells", [24, 48, 2**19])
def test_holdings_that_share_their_plants_blocks_each_get_one_row(monkeypatch, cells):
    start = Setting.__init__
    monkeypatch.setattr(Setting, "__init__", lambda *args, **more: start(*args, **{**more, "block_cells": cells}))
    inputs = {
        "plants": table("plant,account,size\nA,Z,1\nB,Z,2\nC,X,3\n"),
        "owners": table("plant,account,share\nB,Y,0.75\nB,X,0.25\n"),
    }
    result = book_of(BOOK).run(inputs, "2024-01-01")
    expected = [("A", "Z", 24), ("B", "X", 12), ("B", "Y", 36), ("C", "X", 72)]
    assert rows(result, "held") == [(*keys, Decimal(mwh)) for *keys, mwh in expected]
    assert rows(result, "plants") == [("A", 1), ("B", 2), ("C", 1)]


@pytest.mark.parametrize("name", ["der", "offers"])
def test_a_block_is_freed_without_the_garbage_collector(name):
    # The commands seldom collect, so arrays that are caught in a circle of references would pile up.
    book = shipped(f"pjm/{name}")
    gc.collect()
    gc.set_debug(gc.DEBUG_SAVEALL)
    try:
        book.run(data=FIXTURES / name, period=PERIODS[name])
        gc.collect()
        assert sum(isinstance(each, Evaluator) for each in gc.garbage) == 0
    finally:
        gc.set_debug(0)
        gc.garbage.clear()
