"""The battery buys 259.2 MWh in the day."""

from decimal import Decimal

import pytest

import settlebook
from support import records, saved, shipped, storage_day


def test_the_file_is_refused_until_it_is_filled_in_and_is_never_lost(tmp_path):
    book, request = shipped("pjm/storage"), {"data": storage_day(tmp_path / "data"), "period": "2025-11-03"}
    run = book.run(**request, out=tmp_path / "run")
    file = run.folder / "rates_to_fill_in.csv"
    rows = {row["charge"]: row for row in records(file)}
    assert sorted(rows) == run.as_json()["unpriced"] and f"{len(rows)} charges." in str(run)
    assert [rows["schedule_9_3"][key] for key in ("from", "rate", "unit")] == ["2025-11-03", "", "USD/MWh"]
    with pytest.raises(settlebook.DataError, match=r"(?s)rate.*empty.*rates_to_fill_in.csv:2"):
        book.run({"rates": file}, **request)
    saved(file, file.read_text().replace(",,USD", ",0.05,USD"))
    with pytest.raises(settlebook.OutputError, match="would be lost"):
        book.run({"rates": file}, **request, out=run.folder, overwrite=True)
    priced = book.run({"rates": file}, **request, out=tmp_path / "priced")
    assert not (priced.folder / file.name).exists()
    assert priced["statement"].query("charge == 'schedule_9_3'")["amount"].sum() == Decimal("12.96")


@pytest.mark.parametrize(("last", "until"), [("2025-11-02", "2025-11-03"), ("2025-12-31", "2026-01-01")])
def test_a_last_day_is_read_as_the_day_after(tmp_path, last, until):
    rows = f"charge,zone,from,end,rate,unit\nnits,,2025-01-01,{last},1,USD/MW-day\nregulation,,2025-01-01,,1,USD/MWh\n"
    saved(tmp_path / "rates.layout.yaml", "columns: {until: {from: end, last_day: true}}")
    ends = shipped("pjm/storage").read("rates", saved(tmp_path / "rates.csv", rows)).frame["until"]
    assert [str(day)[:10] for day in ends.dropna()] == [until]
