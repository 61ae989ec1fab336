"""Folders, archives, Parquet types and JSON, as other programs write them."""

import gzip
import json
import zipfile
from datetime import UTC, datetime

import pyarrow as pa
import pytest
from pyarrow import parquet

from settlebook.readers.formats import csv_text
from settlebook.readers.formats.places.sources import discover
from support import read, refusal, saved

PRICE = "node,interval_start,lmp\n{},2025-06-02 00:00,30\n"
ROW = "9001,2025-06-02T00:00:00-04:00,30"
ITEM = {"datetime_beginning_utc": "2025-06-02T04:00:00", "pnode_id": 9001, "total_lmp_rt": 30}


def test_partition_folders_give_their_column(tmp_path):
    for zone, rate in (("EAST", 48000), ("W%2FEST", 90000), ("__HIVE_DEFAULT_PARTITION__", 7)):
        (folder := tmp_path / f"zone={zone}").mkdir()
        table = pa.table({"charge": ["nits"], "from": ["2025-01-01"], "rate": [rate], "unit": ["USD/MW-year"]})
        parquet.write_table(table, folder / "part-0.parquet")
        saved(folder / ".part-0.parquet.crc", "crc")
    saved(tmp_path / "_SUCCESS", "")
    rows, said = read("rates", tmp_path)
    expected = [{"", "7"}, {"EAST", "48000"}, {"W/EST", "90000"}]
    assert all(cells <= set(row.split(",")) for cells, row in zip(expected, rows, strict=True))
    assert "crc" not in said
    assert "_SUCCESS" not in said
    assert "EAST" in read("rates", tmp_path / "zone=EAST")[0][0]


def test_a_file_must_agree_with_its_folder(tmp_path):
    saved(tmp_path / "node=9001/p.csv", PRICE.format(9001))
    assert read("da_lmp", tmp_path)[0] == [ROW]
    saved(tmp_path / "node=9002/p.csv", PRICE.format(9001))
    assert "folder's name" in refusal("da_lmp", tmp_path)


def test_a_delta_table_is_refused(tmp_path):
    saved(tmp_path / "_delta_log/0.json", "{}")
    assert "Delta" in refusal("da_lmp", saved(tmp_path / "p.csv", PRICE.format(9001)).parent)


def test_links_are_followed_once(tmp_path):
    saved(tmp_path / "elsewhere/p.csv", PRICE.format(9001))
    (folder := tmp_path / "da_lmp").mkdir()
    (folder / "june").symlink_to(tmp_path / "elsewhere")
    (folder / "loop").symlink_to(folder)
    (folder / "up").symlink_to(tmp_path)
    assert read("da_lmp", folder)[0] == [ROW]
    (folder / "july").symlink_to(tmp_path / "gone")
    assert "broken link" in refusal("da_lmp", folder)


def test_a_file_named_for_a_table_is_never_overlooked(tmp_path):
    for name in ("a.ods", "b.xlsb", "c.numbers", "manifest.json"):
        saved(tmp_path / name, "")
    found, strays = discover(tmp_path, ["a", "b", "c"])
    assert (list(found), list(strays)) == (["a", "b"], [str(tmp_path / "c.numbers")])


def test_int96_stamps_need_a_zone(tmp_path):
    table = pa.table({"node": [9001], "interval_start": [datetime(2025, 6, 2, 4, tzinfo=UTC)], "lmp": [30]})
    parquet.write_table(table, path := tmp_path / "p.parquet", use_deprecated_int96_timestamps=True, store_schema=False)
    assert "`time_zone`" in refusal("da_lmp", path)
    # The same bytes, signed by the library that Spark writes with.
    writer = parquet.read_metadata(path).created_by.encode()
    (tmp_path / "spark.parquet").write_bytes(path.read_bytes().replace(writer, b"parquet-mr".ljust(len(writer))))
    saved(tmp_path / "p.layout.yaml", "time_zone: UTC")
    assert read("da_lmp", path)[0] == read("da_lmp", tmp_path / "spark.parquet")[0] == [ROW]


def test_a_data_miner_reply(tmp_path):
    reply = json.dumps({"links": [{"rel": "self"}], "items": [ITEM], "totalRows": 1})
    assert read("rt_lmp", saved(tmp_path / "r.json", reply))[0] == [ROW]
    exact = saved(tmp_path / "r.json", reply.replace(": 30", ": 123456789012.123456"))
    assert read("rt_lmp", exact)[0][0].endswith(",123456789012.123456")


@pytest.mark.parametrize(
    ("text", "why"),
    [('{"a": 1, "a": 2}', "twice"), ('[{"a": 1}', "damaged"), ('[{"a": 1}, 2]', "named cells")],
)
def test_bad_json(tmp_path, text, why):
    assert why in refusal("rt_lmp", saved(tmp_path / "r.json", text))


def test_an_archive_past_the_limit_is_refused_before_it_is_parsed(tmp_path, monkeypatch):
    monkeypatch.setattr(csv_text, "open_delimited", None)
    lines = gzip.compress(b"\n" * 2**22)
    (tmp_path / "p.csv.gz").write_bytes(lines * 17)
    assert "expands past" in refusal("da_lmp", tmp_path / "p.csv.gz")
    with zipfile.ZipFile(tmp_path / "p.zip", "w") as archive:
        for at in range(60):
            archive.writestr(f"{at}.csv.gz", lines)
    assert "expands past" in refusal("da_lmp", tmp_path / "p.zip")
