"""Each format hands over what it leaves unread."""

import json
import re
import zipfile
from datetime import timedelta

import openpyxl
import pyarrow as pa
import pytest

import settlebook
from settlebook.readers.formats.places.sources import Source, open_sources, sources_of
from settlebook.readers.layouts.header_matching import Matcher
from support import read, refusal, saved, shipped

HEADER, ROW = ["zone", "interval_start", "mw"], ["A", "2025-07-01 00:00", 5]
TEXT = "zone,interval_start,mw\nA,2025-07-01 00:00,5\n"


def opened(given):
    book = shipped("pjm/peaks")
    return open_sources(sources_of("zone_load", given), Matcher(book.plan.inputs["zone_load"], tuple(book.layouts)))


def said(path):
    return [
        (part.severity, f"{part.name} {part.reason}") for file in opened(path) for part in file.unread if part.severity
    ]


@pytest.mark.parametrize(
    ("name", "severity", "words"),
    [
        ("green_button/with_daily.xml", "note", "86400 seconds"),
        ("green_button/with_varh.xml", "note", "uom `73`"),
        ("green_button/solar_added.xml", "warning", "before any export"),
        ("workbooks/continued.xlsx", "warning", "zone_load (2)"),
    ],
)
def test_a_channel_or_sheet(samples, name, severity, words):
    ((found, text),) = said(samples / name)
    assert found == severity
    assert words in text


def test_hidden_rows_and_merges_across_columns(tmp_path):
    book = openpyxl.Workbook()
    for row in (HEADER, ROW):
        book.active.append(row)
    book.active.row_dimensions[2].hidden = True
    book.save(path := tmp_path / "z.xlsx")
    assert said(path) == [("warning", "1 in Sheet hidden rows are read like the others")]
    book.active.merge_cells("A2:B2")
    book.save(path)
    assert "merged across columns" in refusal("zone_load", path, "pjm/peaks")


def test_pages_of_a_reply(tmp_path):
    def page(first):
        reply = {"items": [dict(zip(HEADER, ROW, strict=True))], "totalRows": 2, "startRow": first}
        return saved(tmp_path / f"{first}.json", json.dumps(reply))

    assert "only 1 of the reply's 2 rows" in said(page(1))[0][1]
    assert said([page(1), page(2)]) == []


def test_files_beside_the_data(tmp_path):
    with zipfile.ZipFile(tmp_path / "z.zip", "w") as archive:
        for name in ("a.csv", "_old.csv", "_SUCCESS", "terms.pdf"):
            archive.write(saved(tmp_path / "z" / name, TEXT), name)
    for path in (tmp_path / "z", tmp_path / "z.zip"):
        assert [severity for severity, _ in said(path)] == ["warning", "note"]


def test_a_recorded_name_gives_the_partition_again(tmp_path):
    moved = saved(tmp_path / "moved.csv", "interval_start,mw\n2025-07-01 00:00,5\n")
    (file,) = opened(Source("load/zone=A/part.csv", str(moved)))
    assert file.head[0][file.binding.origins["zone"].at] == "A"


def test_an_empty_interval_cell_is_counted_and_in_a_sparse_table_said(tmp_path):
    hours = ",".join(f"HE {hour:02}" for hour in range(1, 25))
    ones = ",".join(["1"] * 21)
    path = saved(
        tmp_path / "s.csv", f"resource,date,{hours},H2DST\nR,2025-07-13,n/a,,1,{ones},\nR,2025-03-09,1,1,,{ones},"
    )
    rows, said = read("da_schedule", path)
    # The repeated hour and the skipped one are empty too, but those days have no such hour.
    assert len(rows) == 22 + 23
    assert "an interval's cell has no value, so it is taken as having no row" in said
    assert re.findall(r"s.csv:\d: resource R at ([\d: -]+)", said) == ["2025-07-13 00:00", "2025-07-13 01:00"]
    assert "5 without a value" in "\n".join(settlebook.load("pjm/storage").read("da_schedule", path).summary())


@pytest.mark.parametrize(("day", "assumed"), [("6/2/2025", True), ("6/6/2025", False), ("6/13/2025", False)])
def test_an_order_of_dates_that_only_the_layout_gives_is_said(tmp_path, day, assumed):
    header = "datetime_beginning_utc,datetime_beginning_ept,pnode_id,total_lmp_da"
    rows, said = read("da_lmp", saved(tmp_path / "p.csv", f"{header}\n{day} 04:00,{day} 00:00,1,30"))
    assert rows[0].startswith("1,2025-06-")
    assert ("they are read month first" in said) == assumed


def test_a_file_for_another_table_is_named_so(tmp_path):
    path = saved(
        tmp_path / "p.csv", "Interval Start,Interval End,Location Id,LMP\n2025-06-02 00:00,2025-06-02 00:05,1,30"
    )
    assert "it looks like a file for rt_lmp" in refusal("da_lmp", path)


@pytest.mark.parametrize(
    ("second", "same"),
    [
        ("node,interval_start,loss,lmp", False),
        ("node,interval_start,lmp ($/kWh),loss", False),
        ("Node,Interval Start,LMP,Loss", True),
    ],
)
def test_downloads_put_end_to_end_need_one_header(tmp_path, second, same):
    text = f"node,interval_start,lmp,loss\nA,2025-07-01 00:00,30,1\n{second}\nA,2025-07-01 01:00,2,40\n"
    if same:
        assert len(read("da_lmp", saved(tmp_path / "p.csv", text))[0]) == 2
    else:
        assert "a second header differs from the first" in refusal("da_lmp", saved(tmp_path / "p.csv", text))


@pytest.mark.parametrize(("column", "warned"), [("multiplier", True), ("remark", False)])
def test_a_column_that_may_change_the_meaning_of_the_rows_gets_a_warning(tmp_path, column, warned):
    text = f"zone,interval_start,mw,{column}\nA,2025-07-01 00:00,5,10\n"
    assert ("warning: " in read("zone_load", saved(tmp_path / "z.csv", text), "pjm/peaks")[1]) == warned


def test_a_length_of_time_is_not_a_number():
    frame = pa.table({"node": ["A"], "interval_start": ["2025-07-01 00:00"], "lmp": [timedelta(hours=1)]})
    assert "`1:00:00` is not a number" in refusal("da_lmp", frame)


def test_a_stamp_of_24_00_asks_which_end_the_stamps_are(tmp_path):
    path = saved(tmp_path / "z.csv", "zone,date,time,mw\nA,2025-07-01,23:00,5\nA,2025-07-01,24:00,6\n")
    assert "although one is 24:00" in read("zone_load", path, "pjm/peaks")[1]
    saved(tmp_path / "z.layout.yaml", "stamps: ending")
    rows, said = read("zone_load", path, "pjm/peaks")
    assert rows[-1] == "A,2025-07-01T23:00:00-04:00,6"
    assert "24:00" not in said


@pytest.mark.parametrize(("above", "warned"), [("A,2025-06-30 23:00,7", True), ("Prices,for July,all nodes", False)])
def test_rows_above_the_header(tmp_path, above, warned):
    path = saved(tmp_path / "p.csv", f"{above}\nnode,interval_start,lmp\nA,2025-07-01 00:00,1\n")
    assert ("look like rows, and are not read" in read("da_lmp", path)[1]) == warned


def test_an_unused_column_may_be_the_key_without_which_a_row_is_for_all(tmp_path):
    text = "charge,region,from,until,rate,unit\nnits,WEST,2025-01-01,,5,USD/MW-year\n"
    said = read("rates", saved(tmp_path / "r.csv", text))[1]
    assert said.startswith("warning: rates: a column is not used")
    assert "if it is meant as `zone`, rename it" in said
