"""A dated row that does not end after it starts is an error, unless its file's layout allows it."""

import pytest

import settlebook
from support import book_of, rows, saved

RULES = """
    entities: {{site: {{about: A site.}}}}
    inputs:
      sizes: {{per: {per}, dated: from, until: until, columns: {{size: {{type: number}}}}}}
    outputs:
      days: {{per: [site, day], columns: {{date: day, size: size}}}}
    """


@pytest.mark.parametrize("per", ["[site]", "[site, day]"])
def test_a_layout_can_leave_out_rows_that_never_hold(per, tmp_path):
    book = book_of(RULES.format(per=per))
    lines = "site,from,until,size\nA,2024-01-01,,1\nA,2024-01-02,2024-01-02,2\nA,2024-01-03,2024-01-02,3\n"
    saved(tmp_path / "sizes.csv", lines)
    with pytest.raises(settlebook.DataError, match="ends before it starts"):
        book.run(data=tmp_path, period="2024-01-01..2024-01-03")
    saved(tmp_path / "sizes.layout.yaml", "empty_periods: ignore\n")
    result = book.run(data=tmp_path, period="2024-01-01..2024-01-03")
    assert rows(result, "days", "size") == [(1,), (1,), (1,)]
    assert result.findings.query("check == 'empty_period'").line.tolist() == [3, 4]
