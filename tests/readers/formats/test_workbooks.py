"""What a spreadsheet shows is what is read, or the workbook is refused."""

import zipfile

import openpyxl
import pytest

from support import read, refusal

HEADER = ["node", "interval_start", "lmp"]


def book(path, rows, change=lambda sheet: None):
    made = openpyxl.Workbook()
    for row in rows:
        made.active.append(row)
    change(made.active)
    made.save(path)
    return path


def test_a_formula_needs_a_result(samples, tmp_path):
    assert "never calculated" in refusal("rates", samples / "workbooks/uncalculated.xlsx")
    assert "p.xlsx:2" in refusal("da_lmp", book(tmp_path / "p.xlsx", [HEADER, ["A", "2024-07-13 00:00", "=1+1"]]))
    unused = book(tmp_path / "p.xlsx", [[*HEADER, "check"], ["A", "2024-07-13 00:00", 2, "=1+1"]])
    assert read("da_lmp", unused)[0] == ["A,2024-07-13T00:00:00-04:00,2"]


def test_an_error_is_not_a_name(tmp_path):
    assert "#N/A" in refusal("da_lmp", book(tmp_path / "p.xlsx", [HEADER, ["#N/A", "2024-07-13 00:00", 2]]))


def test_merged_cells(samples, tmp_path):
    rows = read("rates", samples / "workbooks/merged.xlsx")[0]
    assert sum("WEST" in row for row in rows) == 2
    rows = [HEADER, ["A", "2024-07-13 00:00", 2], ["A", "2024-07-13 01:00"]]
    assert "merged" in refusal("da_lmp", book(tmp_path / "p.xlsx", rows, lambda sheet: sheet.merge_cells("C2:C3")))


def test_the_1904_date_system(samples):
    rows = read("zone_load", samples / "workbooks/1904_general.xlsx", "pjm/peaks")[0]
    assert [row.split(",")[1][:16] for row in rows] == [f"2025-07-01T0{hour}:00" for hour in range(3)]


@pytest.mark.parametrize("cell", ["Z1000000", "XFD1000"])
def test_a_far_stray_cell_is_refused(tmp_path, cell):
    assert "stray cells" in refusal(
        "da_lmp", book(tmp_path / "p.xlsx", [HEADER], lambda sheet: sheet.__setitem__(cell, 1))
    )


def zipped(path, parts):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


def ods(path, *rows):
    """Each row is its attributes and its cells. A cell is a text, or its attributes and a text."""

    def cell(more, text):
        return f'<table:table-cell office:value-type="string" {more}><text:p>{text}</text:p></table:table-cell>'

    body = "".join(
        f"<table:table-row {more}>{''.join(cell(*it) if type(it) is tuple else cell('', it) for it in cells)}"
        '<table:table-cell table:number-columns-repeated="16000"/></table:table-row>'
        for more, cells in [*rows, ('table:number-rows-repeated="1048000"', [])]
    )
    content = f'<office:spreadsheet><table:table table:name="S">{body}</table:table></office:spreadsheet>'
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped(path, {"mimetype": kind, "META-INF/manifest.xml": "<manifest:manifest/>", "content.xml": content})


def test_an_error_that_ods_hides_gets_a_warning(tmp_path):
    header, rest = ("", ["charge", "zone", "from", "rate", "unit"]), ["2025-01-01", "5", "USD/MW-year"]
    rows, said = read("rates", ods(tmp_path / "a.ods", header, ("", ["nits", "WEST", *rest])))
    assert (rows, said) == (["nits,WEST,2025-01-01,5,USD/MW-year"], "")
    hidden = ods(tmp_path / "b.ods", header, ("", ["nits", ('office:string-value=""', "#N/A"), *rest]))
    assert "an empty cell may be an error" in read("rates", hidden)[1]


def test_a_small_workbook_that_would_fill_the_memory(tmp_path):
    many, wide = 'table:number-rows-repeated="90000"', 'table:number-columns-repeated="1000"'
    assert "a sheet spans more" in refusal("rates", ods(tmp_path / "a.ods", (many, [(wide, "x")])))
    assert "texts pass the limit" in refusal("rates", ods(tmp_path / "b.ods", (many, ['<text:s text:c="9999"/>'])))
    # A row record, then a number in a far column.
    far = b"\x00\x04" + (10**6).to_bytes(4, "little") + b"\x05\x10" + (16000).to_bytes(16, "little")
    binary = zipped(tmp_path / "c.xlsb", {"xl/workbook.bin": "", "xl/worksheets/sheet1.bin": far})
    assert "a sheet spans more" in refusal("rates", binary)
    cells = "".join(f'<c r="A{row + 1}" t="s"><v>0</v></c>' for row in range(20_000))
    parts = {"xl/sharedStrings.xml": f"<si><t>{'x' * 32_000}</t></si>", "xl/worksheets/sheet1.xml": cells}
    assert "texts pass the limit" in refusal("rates", zipped(tmp_path / "d.xlsx", {"xl/workbook.xml": "", **parts}))
