"""Flags, and cells that allow two readings, whose errors name the setting that decides."""

import pytest

from support import read, refusal, saved


def test_flags(tmp_path):
    path = saved(tmp_path / "r.csv", "resource,node,zone,is_lse\nA,1,Z,Y\nB,1,Z,n\nC,1,Z,1\nD,1,Z,0\n")
    assert [line.split(",")[-1] for line in read("resources", path)[0]] == ["true", "false", "true", "false"]


@pytest.mark.parametrize(
    ("line", "setting", "row"),
    [
        ("1;01/02/2024 00:00;5", "date_order: day_first", "1,2024-02-01T00:00:00-05:00,5"),
        ("1;2024-01-02 00:00;1,234", "decimal: comma", "1,2024-01-02T00:00:00-05:00,1.234"),
        ("1;2024-11-03 01:00;5", "repeated_hour: second", "1,2024-11-03T01:00:00-05:00,5"),
    ],
)
def test_an_ambiguous_form_names_its_setting(tmp_path, line, setting, row):
    path = saved(tmp_path / "p.csv", f"node;interval_start;lmp\n{line}\n")
    assert setting in (said := refusal("da_lmp", path))
    assert "p.csv:2" in said
    saved(tmp_path / "p.layout.yaml", setting)
    assert read("da_lmp", path)[0] == [row]
