"""One table, written in many formats and layouts, gives the same rows from each."""

import csv
import gzip
import io
import json
import random
import zipfile
from datetime import UTC, date, datetime, timedelta, timezone
from decimal import Decimal
from urllib.parse import quote

import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

from support import read

HEADER = ["node", "interval_start", "lmp"]
NODES = ["007", "Café", "A/B=C", "x, y", "50% tap", "9001"]


def table(seed):
    """Two whole days for some nodes, in summer or in winter."""
    draw = random.Random(seed)
    month, offset = draw.choice([(1, -5), (7, -4)])
    start = datetime(2025, month, draw.randint(1, 27), tzinfo=timezone(timedelta(hours=offset)))
    return [
        (node, start + timedelta(hours=hour), Decimal(draw.randint(-99_999, 999_999)) / 100)
        for node in draw.sample(NODES, 3)
        for hour in range(48)
    ]


def text(rows, header=HEADER, **dialect):
    csv.writer(buffer := io.StringIO(), **dialect).writerows([header, *rows])
    return buffer.getvalue()


def delimited(encoding="utf-8", mark=".", **dialect):
    def write(rows, path):
        cells = [(node, time.isoformat(), str(price).replace(".", mark)) for node, time, price in rows]
        path.write_bytes(text(cells, **dialect).encode(encoding))

    return write


def typed(node=pa.string(), time=pa.timestamp("us", "UTC"), price=pa.float64(), **options):  # noqa: B008
    def write(rows, path):
        nodes, times, prices = zip(*rows, strict=True)
        times = [one if time.tz else one.replace(tzinfo=None) for one in times]
        columns = [pa.array(nodes).cast(node), pa.array(times, time), pa.array(map(str, prices)).cast(price)]
        parquet.write_table(pa.table(columns, HEADER), path, **options)

    return write


def indexed_frame(rows, path):
    cells = [(node, time.astimezone(UTC), float(price)) for node, time, price in rows]
    pd.DataFrame(cells, columns=HEADER).set_index(HEADER[:2]).to_parquet(path)


def parquet_folders(rows, path):
    typed()(rows, whole := path.with_name("whole"))
    parquet.write_to_dataset(parquet.read_table(whole), path, partition_cols=["node"])


def dates_and_hours(rows, path):
    cells = [
        {"node": node, "date": time.date(), "hour_ending": time.hour + 1, "lmp": price} for node, time, price in rows
    ]
    parquet.write_table(pa.Table.from_pylist(cells), path)


def by_node(rows):
    for node in {row[0] for row in rows}:
        yield f"node={quote(node, safe='')}/part.csv", text([row[1:] for row in rows if row[0] == node], HEADER[1:])


def csv_folders(rows, path):
    for name, content in by_node(rows):
        (path / name).parent.mkdir(parents=True)
        (path / name).write_bytes(content.encode())


def zipped_folders(rows, path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in by_node(rows):
            archive.writestr(name, content)


def gzipped(rows, path):
    path.write_bytes(gzip.compress(text(rows).encode()))


def workbook(rows, path):
    book = openpyxl.Workbook()
    for row in (["Prices"], HEADER, *((node, time.replace(tzinfo=None), price) for node, time, price in rows)):
        book.active.append(row)
    book.save(path)


def objects(rows):
    return [f'{{"node": {json.dumps(node)}, "interval_start": "{time}", "lmp": {price}}}' for node, time, price in rows]


def hour_columns(rows, path):
    days: dict[tuple[str, date], list[Decimal]] = {}
    for node, time, price in sorted(rows):
        days.setdefault((node, time.date()), []).append(price)
    header = ["node", "date", *(f"HE {hour:02}" for hour in range(1, 25))]
    path.write_bytes(text([[*key, *prices] for key, prices in days.items()], header).encode())


FORMS = {
    "csv": delimited(),
    "quoted": delimited("utf-8-sig", quoting=csv.QUOTE_ALL),
    "tabs": delimited("utf-16", delimiter="\t"),
    "semicolons": delimited("cp1252", ",", delimiter=";"),
    "parquet": typed(row_group_size=50),
    "views and decimals": typed(pa.string_view(), pa.timestamp("ns", "Asia/Tokyo"), pa.decimal128(12, 4)),
    "large text and local times": typed(pa.large_string(), pa.timestamp("ms"), pa.large_string()),
    "dictionary": typed(pa.dictionary(pa.int8(), pa.string()), price=pa.string_view()),
    "bytes and short floats": typed(pa.binary(), price=pa.float32()),
    "json": lambda rows, path: path.write_text(f"[{','.join(objects(rows))}]"),
    "json lines": lambda rows, path: path.write_text("\n".join(objects(rows))),
    **{
        write.__name__: write
        for write in (
            indexed_frame,
            parquet_folders,
            dates_and_hours,
            csv_folders,
            zipped_folders,
            gzipped,
            workbook,
            hour_columns,
        )
    },
}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_rows(tmp_path, form, seed):
    rows = table(seed)
    FORMS[form](random.Random(seed).sample(rows, len(rows)), tmp_path / "prices")
    found = [(node, time, Decimal(price)) for node, time, price in csv.reader(read("da_lmp", tmp_path / "prices")[0])]
    assert sorted(found) == sorted((node, time.isoformat(), price) for node, time, price in rows)
