"""Corrections replace rows. The expected values are worked out by hand, or come from data edited in place."""

import json
import random
import shutil
from datetime import UTC, timedelta

import pytest

import settlebook
from settlebook.readers.tables import table_loader
from support import FIXTURES, PERIODS, book_of, cli, edit, rows, saved, storage_day, times, write

BOOK = """
    entities: {site: {}, owner: {}, point: {}}
    inputs:
      sites:
        per: [site]
        lists: site
        dated: from
        columns: {owner: {type: owner}, factor: {type: number, default: 1}}
      meter:
        per: [site, hour]
        columns: {mwh: {unit: MWh}, spare: {as: spare_mwh, unit: MWh, default: 0 MWh}}
      curve:
        per: [site, point]
        numbered: {point: [size]}
        optional: true
        columns: {size: {unit: MW}}
    outputs:
      hours: {per: [site, hour], columns: {net: {formula: (mwh + spare_mwh) * factor, unit: MWh, decimals: 1}}}
      owners:
        per: [owner, day]
        columns: {who: owner, total: {formula: "sum(mwh * factor)", unit: MWh, decimals: 1}}
      curves: {per: [site], columns: {whole: {formula: "sum(size)", unit: MW, decimals: 0}}}
"""
DAY = "2025-07-01"
KEYS = "site,interval_start"


@pytest.fixture
def folder(tmp_path):
    """Two sites with 1 MWh and 2 spare in each hour."""
    saved(tmp_path / "data/sites.csv", "site,from,owner,factor\nA,2025-01-01,X,1\nB,2025-01-01,Y,1\n")
    meter(tmp_path)
    return tmp_path


def meter(folder, minutes=60, header="mwh,spare", values=(1, 2)):
    lines = [(site, at, *values) for site in "AB" for at in times(DAY, "2025-07-02", minutes)]
    return write(folder / "data/meter.csv", f"{KEYS},{header}", lines)


def fix(folder, text, name="meter.csv"):
    return saved(folder / "fixes" / name, text.replace("@", f"{DAY} ") + "\n")


def run(folder, **options):
    return book_of(BOOK).run(period=DAY, data=folder / "data", corrections=folder / "fixes", **options)


def refused(folder):
    with pytest.raises(settlebook.DataError) as caught:
        run(folder)
    return str(caught.value)


def changed(result, usual=3):
    return {(at // 24, at % 24): net for at, (net,) in enumerate(rows(result, "hours", "net")) if net != usual}


def warnings(result):
    return "\n".join(str(each) for each in result.diagnostics if each.severity == "warning")


def test_a_row_is_replaced_counted_and_explained(folder):
    fix(folder, f"{KEYS},mwh,spare\nB,@05:00,10,20")
    result = run(folder)
    assert changed(result) == {(1, 5): 30}
    assert result.record["corrections"] == {"meter": {"used": 1, "added": 0, "replaced": 1, "passed_over": 0}}
    assert result.record["ledger"]["meter"][0]["rows"]["passed_over"] == {"replaced by a correction": 1}
    assert "Corrections to meter: 1 used, 1 row replaced." in str(result)
    assert warnings(result) == ""
    said = str(result.explain("net", site="B", at=f"{DAY} 05:00"))
    assert f"corrected from 1 MWh in {folder}/data/meter.csv:31 to 10 MWh in {folder}/fixes/meter.csv:2" in said
    assert "corrected from" not in str(result.explain("net", site="B", at=f"{DAY} 06:00"))


def test_columns_that_a_correction_lacks_keep_their_values_and_places(folder):
    meter(folder, 30, "mw,spare", (1, 1))
    fix(folder, f"{KEYS},spare\nA,@05:00,7\nA,@05:30,1")
    result = run(folder)
    assert changed(result) == {(0, 5): 9}
    assert f"mwh = 1 MWh  ({folder}/data/meter.csv:12)" in str(result.explain("net", site="A", at=f"{DAY} 05:00"))


def test_one_reading_of_a_rolled_up_hour_is_corrected_in_its_own_unit(folder):
    meter(folder, 15, "kwh", (250,))
    fix(folder, f"{KEYS},mw\nA,@05:30,9")
    result = run(folder)
    assert changed(result, 1) == {(0, 5): 3}
    assert "from 0.25 MWh in" in str(result.explain("net", site="A", at=f"{DAY} 05:00"))


def test_shorter_rows_replace_the_row_that_they_cover(folder):
    fix(folder, f"{KEYS},mwh,spare\nA,@05:00,4,0\nA,@05:30,5,0")
    assert changed(run(folder)) == {(0, 5): 9}


def test_a_longer_row_must_state_its_length(folder):
    meter(folder, 15, "mwh", (0.25,))
    fix(folder, f"{KEYS},mwh\nA,@05:00,8")
    assert "it could be 15 minutes, as in the data, or 60" in refused(folder)
    fix(folder, "interval: hour", "meter.layout.yaml")
    result = run(folder)
    assert (changed(result, 1), result.record["corrections"]["meter"]["replaced"]) == ({(0, 5): 8}, 4)


@pytest.mark.parametrize("cell", ["", "n/a", "oops"])
def test_a_bad_cell_is_mended_only_by_its_own_correction(folder, cell):
    edit(folder / "data/meter.csv", "A,2025-07-01T05:00:00-04:00,1", f"A,2025-07-01T05:00:00-04:00,{cell}")
    for other in ("mwh\nA,@06:00,4", "spare\nA,@05:00,4", "mwh\nB,@05:00,4"):
        fix(folder, f"{KEYS},{other}")
        assert "data/meter.csv:7: site A" in refused(folder)
    fix(folder, f"{KEYS},mwh\nA,@05:00,4")
    assert changed(run(folder)) == {(0, 5): 6}


def test_a_whole_row_settles_a_conflict_in_the_data(folder):
    with (folder / "data/meter.csv").open("a") as file:
        file.write(f"A,{DAY}T05:00:00-04:00,1,9\n")
    fix(folder, f"{KEYS},mwh\nA,@05:00,4")
    assert "conflict" in refused(folder)
    fix(folder, f"{KEYS},mwh,spare\nA,@05:00,4,1")
    assert changed(run(folder)) == {(0, 5): 5}


def test_every_version_is_replaced_and_the_latest_is_the_old_value(folder):
    with meter(folder, 60, "mwh,v", (1, 1)).open("a") as file:
        file.write(f"A,{DAY}T05:00:00-04:00,6,2\n")
    saved(folder / "data/meter.layout.yaml", "latest: v")
    fix(folder, f"{KEYS},mwh\nA,@05:00,4")
    assert "has a layout file, and its corrections have none" in refused(folder)
    fix(folder, "format: 1", "meter.layout.yaml")
    result = run(folder)
    assert changed(result, 1) == {(0, 5): 4}
    assert "corrected from 6 MWh in" in str(result.explain("net", site="A", at=f"{DAY} 05:00"))


def test_a_column_of_joined_files_is_corrected(folder):
    for name, value in (("mwh", 1), ("spare", 2)):
        (folder / "data/meter").mkdir(exist_ok=True)
        meter(folder, 60, name, (value,)).rename(folder / f"data/meter/{name}.csv")
    fix(folder, f"{KEYS},spare\nA,@05:00,4")
    result = run(folder)
    assert changed(result) == {(0, 5): 5}
    said = str(result.explain("net", site="A", at=f"{DAY} 05:00"))
    assert "mwh.csv:7)" in said and f"from 2 MWh in {folder}/data/meter/spare.csv:7" in said


def test_a_correction_without_a_row_is_added_and_said(folder):
    edit(folder / "data/meter.csv", f"A,{DAY}T05:00:00-04:00,1,2\n", "")
    fix(folder, f"{KEYS},mwh\nA,@05:00,4")
    assert "lacks columns that a new row needs" in refused(folder)
    fix(folder, f"{KEYS},mwh,spare\nA,@05:00,4,1")
    result = run(folder)
    assert changed(result) == {(0, 5): 5}
    assert result.record["corrections"] == {"meter": {"used": 1, "added": 1, "replaced": 0, "passed_over": 0}}
    assert "so it is added" in warnings(result)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("mwh\nA,@05:00,4\nA,@05:00,5", "two rows for one key conflict"),
        ("mwh,spare\nA,@05:30,4,0", "covers only part of a row"),
        ("mwh\nA,@05:00,4\nA,@05:30,4", "no single row of the data can fill them in"),
        ("mwh,spaer\nA,@05:00,4,1", "is `spaer` meant to be `spare`?"),
        ("mwh\nC,@05:00,4", "unknown site"),
        ("mwh\nA,@05:00,", "`mwh` is empty"),
    ],
)
def test_a_doubtful_correction_is_refused(folder, text, words):
    fix(folder, f"{KEYS},{text}")
    assert words in refused(folder)


def test_corrections_of_two_lengths_for_one_hour_conflict(folder):
    fix(folder, f"{KEYS},mwh,spare\nA,@05:00,4,0\nA,@05:30,4,0", "meter/a.csv")
    fix(folder, f"{KEYS},mwh,spare\nA,@05:00,9,0", "meter/b.csv")
    assert "two corrections for one key overlap" in refused(folder)


def test_corrections_that_have_no_effect_are_said(folder):
    fix(folder, f"{KEYS},mwh\nA,2025-08-01 05:00,4")
    fix(folder, "a\n1", "metres.csv")
    fix(folder, "site,size\nA,1", "curve.csv")
    said = warnings(run(folder, only=["hours"]))
    assert "1 outside the period" in said
    assert "matches no table" in said and "metres.csv" in said
    assert "curve: corrections are not used" in said


def test_a_register_row_is_known_by_its_start_and_a_replaced_name_is_no_member(folder):
    fix(folder, "site,from,owner\nB,2025-01-01,X", "sites.csv")
    result = run(folder)
    assert rows(result, "owners", "who", "total") == [("X", 48)]
    fix(folder, "site,from,factor\nB,2025-01-01,5", "sites.csv")
    assert "corrected from 1 in" in str(run(folder).explain("factor", site="B", at=DAY))
    fix(folder, "site,from,owner,factor\nB,@12:00,Y,2", "sites.csv")
    assert rows(run(folder), "owners", "who", "total") == [("X", 24), ("Y", 36)]
    fix(folder, "site,owner,factor\nB,Y,2", "sites.csv")
    assert "it has no from" in refused(folder)


def test_numbered_rows_are_replaced_together(folder):
    saved(folder / "data/curve.csv", "site,size\nA,1\nA,2\nB,5\nB,6\nB,7\n")
    fix(folder, "site,size\nA,10\nA,20\nA,30", "curve.csv")
    assert rows(run(folder), "curves", "whole") == [(60,), (18,)]
    fix(folder, "site,size\nA,10", "curve.csv")
    assert "has fewer rows than its key" in refused(folder)


def test_a_combination_is_corrected_by_its_parts(tmp_path):
    data, fixes = storage_day(tmp_path / "data"), tmp_path / "fixes"
    saved(data / "owners.csv", "resource,account,share\nA,P,0.5\nA,Q,0.5\n")
    saved(fixes / "owners.csv", "resource,account,share\nA,P,0.25\nA,Q,0.75\n")
    book = settlebook.load("pjm/storage")
    corrected = book.run(period="2025-11-03", data=data, corrections=fixes)
    assert "corrected from 0.5" in str(corrected.explain("share", resource="A", account="Q", at="2025-11-03"))
    edited = book.run({"owners": fixes / "owners.csv"}, "2025-11-03", data=data)
    assert rows(corrected, "statement") == rows(edited, "statement")


def test_the_commands_agree_with_edited_data_and_diff_needs_no_input(tmp_path):
    data, fixes = storage_day(tmp_path / "data", resources=("A", "B")), tmp_path / "fixes"
    saved(fixes / "intervals.csv", "resource,interval_start,mw\nB,2025-11-03 05:05,-22.8\n")

    def settled(name, *more):
        done = cli("run", "pjm/storage", "--data", data, "--period", "2025-11-03", "--out", tmp_path / name, *more)
        assert done.exit_code == 0, done.output
        return json.loads((tmp_path / name / "manifest.json").read_text())

    first, second = settled("first"), settled("second", "--corrections", fixes)
    edit(data / "intervals.csv", "B,2025-11-03T05:05:00-05:00,-10.8", "B,2025-11-03T05:05:00-05:00,-22.8")
    tables = [[m["files"][o["file"]] for o in m["outputs"].values()] for m in (first, second, settled("edited"))]
    assert tables[0] != tables[1] == tables[2]
    shutil.rmtree(data)
    said = cli("diff", tmp_path / "first", tmp_path / "second").output
    assert f"{fixes}/intervals.csv:2" in said
    assert f"mw was -10.8 MW ({data}/intervals.csv:351) and is -22.8 MW" in said


@pytest.mark.parametrize("name", ["offers", "stored_energy"])
def test_data_that_corrects_itself_changes_nothing(name):
    book, data = settlebook.load(f"pjm/{name}"), FIXTURES / name
    plain, corrected = (book.run(period=PERIODS[name], data=data, corrections=each) for each in (None, data))
    assert {table: rows(corrected, table) for table in corrected} == {table: rows(plain, table) for table in plain}
    assert all(count["used"] == count["replaced"] > 0 for count in corrected.record["corrections"].values())


@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize("ending", [False, True])
def test_random_corrections_on_the_day_that_clocks_go_back(tmp_path, monkeypatch, minutes, ending):
    monkeypatch.setattr(table_loader, "BUCKET_ROWS", 1500)
    chance, sites, stamps = random.Random(minutes), "ABCDE", times("2025-11-02", "2025-11-03", minutes)
    values = {(site, at.astimezone(UTC)): chance.randrange(100) for site in sites for at in stamps}
    fixes = {key: chance.randrange(100, 200) for key in chance.sample(sorted(values), 30) if key[0] != "C"}
    write(tmp_path / "data/sites.csv", "site,owner", [(site, "X") for site in sites])
    for name, given in (("data", values), ("fixes", fixes)):
        lines = [(site, at + timedelta(minutes=minutes * ending), value) for (site, at), value in given.items()]
        write(tmp_path / name / "meter.csv", f"{KEYS},mwh", lines)
        saved(tmp_path / name / "meter.layout.yaml", f"stamps: {'ending' if ending else 'beginning'}")
    result = book_of(BOOK).run(period="2025-11-02", data=tmp_path / "data", corrections=tmp_path / "fixes")
    final, each = list((values | fixes).values()), 60 // minutes
    assert rows(result, "hours", "net") == [(sum(final[at : at + each]),) for at in range(0, len(final), each)]
    assert result.record["corrections"]["meter"]["replaced"] == len(fixes)


def test_workers_give_the_same(folder):
    pytest.importorskip("distributed")
    edit(folder / "data/meter.csv", f"A,{DAY}T05:00:00-04:00,1,2\n", "")
    fix(folder, f"{KEYS},mwh,spare\nA,@05:00,4,1\nB,@07:00,6,1")
    fix(folder, "site,from,owner\nB,2025-01-01,X", "sites.csv")
    alone, shared = run(folder), run(folder, workers=1)
    assert changed(shared) == {(0, 5): 5, (1, 7): 7}
    assert (shared.record, shared.finding_rows()) == (alone.record, alone.finding_rows())
