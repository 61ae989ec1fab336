"""Every row and column is found, and then used or passed over for a reason."""

import json
import random
from collections import Counter

import numpy as np
import pytest

import settlebook
from settlebook.readers.tables.ledger import Fates
from settlebook.run.job import Job
from settlebook.values.findings import Findings
from support import FIXTURES, book_of, cli, read, saved, storage_day, times, write

BOOK = """
    entities: {site: {members: [A, B, C]}}
    inputs: {meter: {per: [site, hour], other_rows: ignore, columns: {mw: {unit: MW, optional: true}}}}
    outputs: {o: {per: [site, day], columns: {hours: count(has_row(meter))}}}
"""


@pytest.mark.parametrize("seed", range(25))
def test_the_counts_add_up_and_are_those_that_were_written(tmp_path, seed):
    chance, lines, expected = random.Random(seed), [], Counter()

    def add(outcome, *cells):
        lines.append(cells)
        expected[outcome] += 1

    for site in "ABC":
        step = chance.choice([15, 30, 60])
        stamps = times("2025-07-01", "2025-07-02", step)
        gone = chance.choice(stamps) if step < 60 and chance.random() < 0.5 else None
        for at in (at for at in stamps if at != gone):
            add("in an incomplete interval" if gone and at.hour == gone.hour else "used", site, at, 1, "meter", 2)
            for outcome, cells in {
                "the same as another row": (site, at, 1, "meter", 2),
                "superseded by a later version": (site, at, 7, "meter", 1),
                "left out by the layout's `keep`": (site, at.replace(minute=5), 7, "estimate", 3),
                "for another site": ("Z", at.replace(minute=10), 7, "meter", 1),
                "outside the period": (site, at.replace(month=8, minute=20), 7, "meter", 1),
                "of totals": ("Total", "", 7, "meter", ""),
            }.items():
                if chance.random() < 0.03:
                    add(outcome, *cells)
    chance.shuffle(lines)
    own = [cells for cells in lines if cells[0] == "A"] if seed % 2 else []
    for name, part in (("a", own), ("b", [cells for cells in lines if not own or cells[0] != "A"])):
        write(tmp_path / f"meter/{name}.csv", "site,interval_start,mw,kind,version", part)
    saved(tmp_path / "meter.layout.yaml", "keep: {kind: meter}\nlatest: version")
    result = book_of(BOOK).run({"meter": tmp_path / "meter"}, "2025-07-01")
    found = Counter()
    for entry in result.record["ledger"]["meter"]:
        for tally in (entry["rows"], entry["columns"]):
            assert tally["found"] == tally["used"] + sum(tally["passed_over"].values())
        found.update({"used": entry["rows"]["used"], **entry["rows"]["passed_over"]})
    assert found == expected


def test_a_row_that_is_dropped_without_a_reason_gets_a_warning(tmp_path, monkeypatch):
    monkeypatch.setattr(Fates, "drop", lambda *_: None)
    path = write(tmp_path / "l.csv", "zone,interval_start,mw", [("Z", "2024-07-01 01:00", 1)] * 2)
    assert "do not add up" in read("zone_load", path)[1]


def test_read_prints_the_ledger_apart_from_the_rows(tmp_path):
    path = write(tmp_path / "l.csv", "zone,interval_start,mw,account", [("Z", "2024-07-01 01:00", 1, "X")] * 2)
    done = cli("read", "pjm/peaks", "zone_load", path)
    assert done.stdout == "zone,interval_start,mw\nZ,2024-07-01T01:00:00-04:00,1\n"
    assert "rows: 2 found, 1 used\n    1 the same as another row\n  columns: 4 found, 3 used" in done.stderr
    assert "a column is not used" in done.stderr
    saved(tmp_path / "l.layout.yaml", "unused: [account]")
    assert "a column is not used" not in cli("read", "pjm/peaks", "zone_load", path).stderr


def test_the_report_shows_the_ledger_and_opens_a_run_without_one(day, storage, tmp_path):
    result = storage.run(data=day, period="2025-11-03", out=tmp_path / "out")
    assert result.manifest["ledger"]["intervals"][0]["rows"] == {"found": 288, "used": 288, "passed_over": {}}
    result.report(tmp_path / "new.html")
    old = {key: value for key, value in result.manifest.items() if key != "ledger"}
    (tmp_path / "out/manifest.json").write_text(json.dumps(old))
    settlebook.open_run(tmp_path / "out").report(tmp_path / "old.html")
    assert ["What was read" in (tmp_path / name).read_text("utf-8") for name in ("new.html", "old.html")] == [
        True,
        False,
    ]


def test_workers_that_share_and_skip_rows_count_what_one_process_does(tmp_path, storage):
    job = Job.prepare(storage, {}, "2025-11-03", storage_day(tmp_path, resources="ABC"), None)

    def reading(*wanted):
        result = job.reading(Findings())
        result.open()
        result.load({"resource": np.isin(np.arange(3), wanted)})
        return result

    whole, parent = reading(0, 1, 2), reading(0)
    parent.ledger.absorb(reading(0, 1).ledger)
    assert parent.accounts() != whole.accounts()
    parent.ledger.absorb(reading(2).ledger)
    assert parent.accounts() == whole.accounts()


def test_one_file_for_two_tables(day, storage):
    found = storage.run({"da_lmp": day / "rt_lmp.csv"}, "2025-11-03", data=day).findings
    assert list(found.query("check == 'shared_file'").severity) == ["warning"]


def test_a_row_of_totals_is_not_a_member_but_a_member_may_be_called_total(tmp_path):
    path = write(tmp_path / "r.csv", "resource,node,zone,nspl_mw", [("A", 1, "Z", 20), ("Total", "", "", 20)])
    found, said = read("resources", path)
    assert (len(found), "a row of totals" in said) == (1, True)
    write(path, "resource,node,zone", [("Total", 1, "Z")])
    assert read("resources", path)[0][0].startswith("Total,")


def test_read_puts_the_start_of_a_dated_row_after_its_keys():
    done = cli("read", "pjm/storage", "rates", FIXTURES / "storage/rates.csv")
    assert done.stdout.startswith("charge,zone,from,rate,unit\n")
