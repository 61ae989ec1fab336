"""How a run is cut into blocks changes no row."""

from decimal import Decimal

import pytest

from settlebook.evaluate.setting import Setting
from support import book_of, rows, table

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
