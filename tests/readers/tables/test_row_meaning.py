"""Units, stamps, duplicates and roll-ups."""

import pytest

import settlebook
from support import FIXTURES, HEAD, book_of, cli, edit, read, records, refusal, rows, saved, storage_day, table


def load(tmp_path, header, *lines):
    return saved(
        tmp_path / "l.csv", "\n".join([f"zone,interval_start,{header}", *(f"Z,2024-{line}" for line in lines)])
    )


@pytest.mark.parametrize(("header", "value"), [("kw", 2000), ("kWh", 500), ("Wh", 500_000), ("mw (kW)", 2000)])
def test_units_convert_by_the_length_of_the_interval(tmp_path, header, value):
    path = load(tmp_path, header, *(f"07-01 00:{minute:02},{value}" for minute in (0, 15, 30, 45)))
    assert read("zone_load", path)[0] == ["Z,2024-07-01T00:00:00-04:00,2"]


def test_finer_data_rolls_up_only_where_it_is_complete(tmp_path):
    path = load(tmp_path, "mw", "07-01 00:00,1", "07-01 00:30,2", "07-01 01:00,9", "07-01 02:00,1", "07-01 02:30,1")
    lines, said = read("zone_load", path)
    assert lines == ["Z,2024-07-01T00:00:00-04:00,1.5", "Z,2024-07-01T02:00:00-04:00,1.0"]
    assert "rolled up" in said
    assert "l.csv:4: zone Z at 2024-07-01 01:00" in said


def test_ending_stamps_are_declared_and_never_guessed(tmp_path):
    path = load(tmp_path, "mw", "07-01 01:00,1", "07-01 02:00,2")
    assert read("zone_load", path)[0][0] == "Z,2024-07-01T01:00:00-04:00,1"
    saved(tmp_path / "l.layout.yaml", "stamps: ending")
    assert read("zone_load", path)[0][0] == "Z,2024-07-01T00:00:00-04:00,1"


def test_duplicates(tmp_path):
    lines, said = read("zone_load", load(tmp_path, "mw", "07-01 01:00,1", "07-01 01:00,1.0"))
    assert (len(lines), "identical duplicate" in said) == (1, True)
    assert "conflict" in refusal("zone_load", load(tmp_path, "mw", "07-01 01:00,1", "07-01 01:00,2"))


def test_a_local_time_that_does_not_exist(tmp_path):
    assert "do not show 2024-03-10 02:00" in refusal("zone_load", load(tmp_path, "mw", "03-10 02:00,1"))


def test_a_column_with_no_usable_row(tmp_path):
    assert "has no zone" in refusal(
        "zone_load", saved(tmp_path / "l.csv", "zone,interval_start,mw\n,2024-07-01 01:00,1\n")
    )


def test_suspicious_data_is_read_with_a_warning(tmp_path, day, storage):
    lines, said = read("zone_load", load(tmp_path, "mw", "07-01 00:00,9", "07-01 01:00,0", "07-01 02:00,9"))
    assert (len(lines), "l.csv:3: zone Z at 2024-07-01 01:00" in said) == (3, True)
    edit(day / "intervals.csv", "-10.8", "-21")
    saved(day / "rates.csv", "charge,zone,from,rate,unit\nnits,z.,2025-01-01,1,USD/MW-day\n")
    found = storage.run(data=day, period="2025-11-03").findings.query("severity == 'warning'")
    assert list(zip(found.check, found.line, strict=True)) == [("charge_within_limit", 2), ("spelling", 2)]


def test_a_node_that_went_through_a_float_column(day, storage):
    (day / "rt_lmp.csv").write_text((day / "rt_lmp.csv").read_text().replace("\n1,", "\n1.0,"))
    assert rows(storage.run(data=day, period="2025-11-03"), "energy", "balancing_amount") == [(5184,)]


def test_all_problems_come_in_one_report(day, storage):
    (day / "intervals.csv").write_text((day / "intervals.csv").read_text().replace("-10.8", "n/a", 9))
    edit(day / "rt_lmp.csv", ",20\n", ",twenty\n")
    edit(day / "rt_lmp.csv", "1,2025-11-03T10:05:00-05:00,20\n", "")
    with pytest.raises(settlebook.DataError) as caught:
        storage.run(data=day, period="2025-11-03")
    assert [
        words for words in ("(9 cases)", "and 4 more", "twenty", "2025-11-03 10:05") if words not in str(caught.value)
    ] == []


@pytest.mark.parametrize("name", ["=1+1", "+A", "-A", "@A", "'=A"])
def test_text_that_looks_like_a_formula_stays_text_and_reads_back(tmp_path, name):
    data = storage_day(tmp_path / "data", resources=[f"'{name}" if name[0] == "'" else name])
    assert cli("run", "pjm/storage", "--data", data, "--period", "2025-11-03", "--out", tmp_path / "out").exit_code == 0
    assert records(tmp_path / "out/energy.csv")[0]["resource"] == f"'{name}"
    assert rows(settlebook.Result.open(tmp_path / "out"), "energy", "resource") == [(name,)]


def test_data_that_would_silently_count_for_nothing_gets_a_finding(day, storage):
    saved(day / "da_schedule.csv", "resource,interval_start,mw\nA,2024-11-03T05:00-05:00,-10\n")
    saved(day / "rates.csv", "charge,zone,from,rate,unit\nnits,Z1,2025-01-01,1,USD/MW-day\n")
    found = storage.run(data=day, period="2025-11-03").findings.set_index("check")
    assert "the rows run from 2024-11-03 05:00" in found.message["other_period"]
    assert found.key["other_member"] == "charge nits, zone Z1"


def test_a_linked_node_that_went_through_a_float_column(day, storage):
    edit(day / "resources.csv", "A,1,", "A,1.0,")
    assert rows(storage.run(data=day, period="2025-11-03"), "energy", "balancing_amount") == [(5184,)]


@pytest.mark.parametrize(("zone", "day"), [("America/Santiago", "2024-09-08"), ("America/Havana", "2024-11-03")])
def test_a_day_is_read_where_clocks_skip_or_repeat_its_midnight(zone, day):
    book = book_of(
        """
        inputs: {days: {per: [day], columns: {due: {type: date}}}}
        outputs: {o: {per: [day], columns: {same: due = day}}}
        """,
        HEAD.replace("America/New_York", zone),
    )
    assert rows(book.run({"days": table(f"date,due\n{day},{day}\n")}, day), "o") == [(True,)]


def test_read_skips_a_check_that_needs_another_table():
    assert len(read("offers", FIXTURES / "offers/offers.csv", "pjm/offers")[0]) == 48


def test_a_key_that_means_all_when_empty_may_be_left_out(tmp_path):
    path = saved(tmp_path / "r.csv", "charge,from,rate,unit\nnits,2025-01-01,1,USD/MW-day\n")
    assert read("rates", path)[0] == ["nits,,2025-01-01,1,USD/MW-day"]


@pytest.mark.parametrize("sites", ["site\nA\n", "site,zone\nA,\n"])
def test_the_default_of_a_link_is_a_member(sites):
    book = book_of(
        """
        entities: {zone: {}, site: {}}
        inputs:
          sites: {per: [site], lists: site, columns: {zone: {type: zone, default: ALL}}}
          caps: {per: [zone], other_rows: ignore, columns: {cap: {unit: MW}}}
        outputs: {o: {per: [site], columns: {limit: {formula: cap, unit: MW, decimals: 0}}}}
        """
    )
    result = book.run({"sites": table(sites), "caps": table("zone,cap\nALL,7\n")}, "2025-07")
    assert rows(result, "o") == [(7,)]
