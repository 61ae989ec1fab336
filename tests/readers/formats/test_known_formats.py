"""A format needs only an entry in the list. Layouts, units and archives then work for it."""

import gzip
import sys
from types import SimpleNamespace

from settlebook.readers.formats import known_formats
from settlebook.readers.formats.raw_file import file_of_rows
from support import read


def open_tildes(file, matcher):
    rows = [line.split("~")[1:] for line in file.whole().decode().splitlines()]
    return [file_of_rows(file.name, rows, *matcher.find_header(rows))]


def test_a_new_format(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "tildes", SimpleNamespace(open_file=open_tildes, __spec__=None))
    tildes = known_formats.FileFormat("tildes", (".tilde",), b"~")
    monkeypatch.setattr(known_formats, "FORMATS", (tildes, *known_formats.FORMATS))
    path = tmp_path / "p.tilde.gz"
    path.write_bytes(gzip.compress(b"~Prices\n~Node~Interval Start~LMP ($/kWh)\n~A~2024-07-13 00:00~0.0125\n"))
    (row,) = read("da_lmp", path)[0]
    assert row.rstrip("0") == "A,2024-07-13T00:00:00-04:00,12.5"
