"""A row's interval comes from its own key's stamps, among the rows that are kept, across all files."""

from decimal import Decimal

import pandas as pd
import pytest

import settlebook
from support import book_of, read, refusal, rows, saved, times, write

FIVE = [f"{hour:02}:{minute:02}" for hour in (0, 1) for minute in range(0, 60, 5)]
GRIDSTATUS = "Interval Start,Interval End,Location Id"
BOOK = """
    entities: {site: {}}
    inputs:
      meter: {per: [site, hour], columns: {mwh: {unit: MWh}}}
      prices: {per: [site, 5min], coarser: hold, columns: {price: {unit: USD/MWh}}}
    outputs:
      energy: {per: [site, hour], columns: {used: {formula: mwh, unit: MWh, decimals: 3}}}
      priced: {per: [site, day], columns: {total: {formula: sum(price), unit: USD/MWh, decimals: 0}}}
"""


def data_miner(path, stamps, price, version=None):
    header, tail = ("", ()) if version is None else (",row_is_current,version_nbr", ("True", version))
    lines = [(f"2025-06-02 {stamp}", 9001, price, *tail) for stamp in stamps]
    return write(path, f"datetime_beginning_ept,pnode_id,total_lmp_rt{header}", lines)


def prices(table, path):
    return [(line[16:21], int(line.split(",")[2])) for line in read(table, path)[0]]


def spans(minutes, *cells):
    starts = times("2025-06-02", "2025-06-03", minutes)[: 120 // minutes + 1]
    return [(start, end, 9001, *cells) for start, end in zip(starts, starts[1:], strict=False)]


@pytest.mark.parametrize("corrected", [["01:00"], ["00:00", "01:00"], ["01:00", "01:15"]])
def test_a_corrected_price_replaces_its_own_interval_alone(tmp_path, corrected):
    data_miner(tmp_path / "a.csv", FIVE, 30, 1)
    data_miner(tmp_path / "b.csv", corrected, 900, 2)
    assert prices("rt_lmp", tmp_path) == [(stamp, 900 if stamp in corrected else 30) for stamp in FIVE]


def test_a_page_with_one_stamp(tmp_path):
    for page, stamps in enumerate([FIVE[:18], FIVE[18:19], FIVE[19:]]):
        data_miner(tmp_path / f"p{page}.csv", stamps, 30, 1)
    assert prices("rt_lmp", tmp_path) == [(stamp, 30) for stamp in FIVE]


@pytest.mark.parametrize("stamps", [FIVE, ["00:00", "01:00"]])
def test_a_file_without_versions_never_silently_loses(tmp_path, stamps):
    data_miner(tmp_path / "a.csv", stamps, 30, 1)
    data_miner(tmp_path / "b.csv", FIVE, 45)
    assert "conflict" in refusal("rt_lmp", tmp_path)


def test_a_later_hourly_version_does_not_replace_five_minute_prices(tmp_path):
    data_miner(tmp_path / "a.csv", FIVE, 30, 1)
    data_miner(tmp_path / "b.csv", ["00:00", "01:00", "02:00"], 45, 2)
    assert "conflict" in refusal("rt_lmp", tmp_path)


def test_gridstatus_prices_that_name_no_market_are_not_day_ahead(tmp_path):
    path = write(tmp_path / "p.csv", f"{GRIDSTATUS},LMP", spans(5, 30))
    assert "has no column" in refusal("da_lmp", path)
    assert len(prices("rt_lmp", path)) == 24


@pytest.mark.parametrize(("table", "price"), [("rt_lmp", 30), ("da_lmp", 28)])
def test_gridstatus_verified_hourly_prices(tmp_path, table, price):
    path = write(tmp_path / "p.csv", f"{GRIDSTATUS},LMP RT,LMP DA", spans(60, 30, 28))
    assert prices(table, path) == [("00:00", price), ("01:00", price)]


def test_rows_of_another_market_do_not_set_the_interval(tmp_path):
    lines = spans(5, "REAL_TIME_5_MIN", 30) + spans(60, "DAY_AHEAD_HOURLY", 28)
    path = write(tmp_path / "p.csv", f"{GRIDSTATUS},Market,LMP", lines)
    assert prices("da_lmp", path) == [("00:00", 28), ("01:00", 28)]


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_hourly_prices_followed_by_five_minute_prices(tmp_path, suffix):
    lines = [("A", at, 2) for at in times("2025-06-30", "2025-07-01", 60)]
    lines += [("A", at, 1) for at in times("2025-07-01", "2025-07-02", 5)]
    path = write(tmp_path / "p.csv", "site,interval_start,price", lines)
    if suffix == "parquet":
        pd.DataFrame(lines, columns=["site", "interval_start", "price"]).to_parquet(path := tmp_path / "p.parquet")
    for period, totals in (("2025-06-30", [576]), ("2025-06-30..2025-07-01", [576, 288])):
        result = book_of(BOOK).run({"prices": path}, period, only="priced")
        assert rows(result, "priced", "total") == [(total,) for total in totals]


def test_sites_with_different_intervals_in_one_file_on_threads_and_dask(tmp_path):
    distributed = pytest.importorskip("distributed")
    lines = [(site, at, 4) for site, step in (("A", 60), ("B", 15)) for at in times("2025-06-30", "2025-07-02", step)]
    path = tmp_path / "m.parquet"
    pd.DataFrame(lines, columns=["site", "interval_start", "kwh"]).to_parquet(path, row_group_size=24)
    book, asked = book_of(BOOK), {"inputs": {"meter": path}, "period": "2025-07-01", "only": "energy"}
    here = book.run(**asked, out=tmp_path / "here")
    with distributed.LocalCluster(
        n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        there = book.run(**asked, out=tmp_path / "there", scheduler=cluster.scheduler_address)
    for result in (here, there):
        assert rows(result, "energy", "used") == [(Decimal("0.004"),)] * 24 + [(Decimal("0.016"),)] * 24
        (entry,) = result.manifest["ledger"]["meter"]
        assert entry["rows"] == {"found": 240, "used": 120, "passed_over": {"outside the period": 120}}


def test_a_lone_price_among_five_minute_prices_is_not_held(tmp_path):
    lines = [(1, f"2025-06-02 {stamp}", 30) for stamp in FIVE] + [(2, "2025-06-02 01:00", 9)]
    found, _ = read("rt_lmp", write(tmp_path / "p.csv", "node,interval_start,lmp", lines))
    assert found[24:] == ["2,2025-06-02T01:00:00-04:00,9"]


@pytest.mark.parametrize(
    ("stamps", "total", "said"),
    [
        (["03:15"], 1, []),
        (["03:00", "03:30"], 2, []),
        (["03:00", "03:15", "03:30"], 3, ["not_held"]),
        (["03:00", "07:00"], 24, ["held"]),
    ],
)
def test_gaps_in_a_sparse_table_say_nothing_of_length(tmp_path, stamps, total, said):
    book = book_of(
        BOOK.replace("hold, columns: {price: {", "hold, sparse: true, columns: {price: {default: 0 USD/MWh, ")
    )
    path = write(tmp_path / "p.csv", "site,interval_start,price", [("A", f"2025-07-01T{at}-04:00", 1) for at in stamps])
    result = book.run({"prices": path}, "2025-07-01", only="priced")
    assert (rows(result, "priced", "total"), list(result.findings.check)) == ([(total,)], said)


def test_a_lone_row_inside_an_hour_of_a_sparse_table(tmp_path):
    book = book_of(BOOK.replace("hour], columns: {mwh: {", "hour], sparse: true, columns: {mwh: {default: 0 MWh, "))
    path = write(tmp_path / "m.csv", "site,interval_start,mwh", [("A", "2025-07-01 15:30", 1)])
    with pytest.raises(settlebook.DataError, match="30 minutes into an interval of 60 minutes"):
        book.run({"meter": path}, "2025-07-01", only="energy")


def test_a_refusal_does_not_advise_the_setting_that_is_set(tmp_path):
    path = write(tmp_path / "i.csv", "resource,interval_start,mw", [("A", "2025-06-02 01:00", 1)])
    saved(tmp_path / "i.layout.yaml", "interval: hour")
    said = refusal("intervals", path)
    assert ("a row for each hour" in said, "set `interval`" in said) == (True, False)
