"""Columns of one table from several files."""

import pytest

import settlebook
from support import book_of, rows, times, write

BOOK = """
    entities: {site: {}}
    inputs:
      meter:
        per: [site, hour]
        columns: {mw: {unit: MW}, target_mw: {unit: MW}, baseline_mw: {unit: MW, default: 0 MW}}
    outputs: {o: {per: [site, hour], columns: {off: {formula: mw - target_mw - baseline_mw, unit: MW, decimals: 0}}}}
"""
DAY = "2025-07-01"


def given(folder, name, header, value, minutes=60, without=None):
    stamps = [at for at in times(DAY, "2025-07-02", minutes) if f"{at:%H:%M}" != without]
    return write(folder / f"{name}.csv", f"site,interval_start,{header}", [("A", at, value) for at in stamps])


def run(folder):
    return book_of(BOOK).run({"meter": folder}, DAY)


def refused(folder):
    with pytest.raises(settlebook.DataError) as caught:
        run(folder)
    return str(caught.value)


@pytest.mark.parametrize(("header", "value", "minutes"), [("mw", 10, 60), ("kwh", 2500, 15)])
def test_columns_are_joined_on_the_keys(tmp_path, header, value, minutes):
    given(tmp_path, "meter", header, value, minutes)
    given(tmp_path, "targets", "target_mw", 3, 30)
    given(tmp_path, "baselines", "baseline_mw", 2)
    result = run(tmp_path)
    assert rows(result, "o", "off") == [(5,)] * 24
    assert [entry["rows"]["used"] for entry in result.record["ledger"]["meter"]] == [24, 24 * 60 // minutes, 48]
    explained = str(result.explain("off", site="A", at=f"{DAY} 02:00"))
    places = ("baselines.csv:4", f"meter.csv:{2 + 120 // minutes}", "targets.csv:6")
    assert [place for place in places if place not in explained] == []


@pytest.mark.parametrize("column", ["target_mw", "baseline_mw"])
@pytest.mark.parametrize("minutes", [60, 15])
def test_a_key_that_one_file_lacks_is_a_named_gap_even_with_a_default(tmp_path, column, minutes):
    for name in ("mw", "target_mw", "baseline_mw"):
        given(tmp_path, name, name, 1, minutes, "05:00" if name == column else None)
    said = refused(tmp_path)
    assert f"`{column}` is needed" in said
    assert f"{column}.csv: site A at {DAY} 05:00" in said


def test_a_default_does_not_hide_a_file_beside_one_that_is_complete(tmp_path):
    given(tmp_path, "meter", "mw,target_mw", "10,3")
    given(tmp_path, "baselines", "baseline_mw", 2, without="05:00")
    assert "`baseline_mw` is needed" in refused(tmp_path)


def test_two_files_that_give_one_cell_must_agree(tmp_path):
    given(tmp_path, "a", "mw", 10)
    given(tmp_path, "b", "target_mw", 3)
    given(tmp_path, "c", "target_mw,baseline_mw", "3,2")
    assert rows(run(tmp_path), "o", "off") == [(5,)] * 24
    given(tmp_path, "c", "target_mw,baseline_mw", "4,2")
    assert f"`target_mw` differs from {tmp_path / 'b.csv'}:2" in refused(tmp_path)


def test_a_file_with_none_of_the_columns_is_refused(tmp_path):
    given(tmp_path, "a", "mw,target_mw", "10,3")
    given(tmp_path, "b", "baseline", 2)
    assert "has no column" in refused(tmp_path)
