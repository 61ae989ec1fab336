"""Outputs that share rows, cited documents, and rulebooks that extend others. All amounts are worked by hand."""

from decimal import Decimal

import pytest

import settlebook
from support import cli, commit, edit, records, rows, saved, storage_day

SHARED = """
documents:
  price_list:
    title: Price list
    date: 2024-01-01
    status: in_force
    sections:
      1: Energy
      2: {title: Fees, left_out: Late fees are billed by hand.}
      2.1: Waivers
      3: Disputes <b>
      Annex B: Maps
  board_paper: {title: Board paper, status: draft}
outputs:
  statement:
    keys: [account, charge]
    columns: {account: {}, charge: {}, amount: {unit: USD, total: true}}
  meter_statement: {rows_of: statement, keys: [charge], columns: [charge, amount]}
"""
BASE = """
format: 1
rulebook: {title: Base, time_zone: UTC, from: 2024-01-01, source: price_list}
imports: [x/shared]
entities:
  meter: {}
  account: {}
  charge: {members: [energy, levy]}
inputs:
  meters: {per: [meter], lists: meter, columns: {account: {type: account}}}
  readings:
    per: [meter, day]
    sparse: true
    columns: {used: {unit: MWh, default: 0}, free: {type: flag, default: false}}
parameters:
  price: {source: "price_list, section 1", value: 1 USD/MWh}
  weight:
    per: [charge]
    source: price_list, section 2
    versions:
      - {from: 2024-01-01, values: {energy: 1, levy: 0}}
      - {from: 2024-06-01, values: {energy: 2}}
lists:
  kind: {of: charge, source: price_list, groups: {pays: [energy], exempt: [levy]}}
  billed: {of: charge, source: price_list, members: [energy]}
rules:
  cost: {per: [meter, day], source: price_list, formula: if free then 0 USD else used * price}
checks:
  small: {per: [meter, day], source: price_list, require: used < 100 MWh, message: Too much.}
outputs:
  meter_statement: {columns: {meter: {}}}
  statement:
    rows:
      - about: Energy.
        source: price_list, section 1
        per: [meter, charge, day]
        where: billed and kind = "pays" and weight > 0
        values: {account: account, meter: meter, charge: charge, amount: cost * weight}
"""
EXTENSION = "format: 1\nextends: x/base\nrulebook: {title: Ours}\n"


@pytest.fixture
def folder(tmp_path):
    saved(tmp_path / "rules/x/shared.yaml", SHARED)
    saved(tmp_path / "rules/x/base/rulebook.yaml", BASE)
    saved(tmp_path / "data/meters.csv", "meter,account\nA,Z\nB,Z\n")
    days = ("2024-01-10", "2024-03-10", "2024-07-10")
    lines = [f"{meter},{day},1.004" for meter in "AB" for day in days]
    saved(tmp_path / "data/readings.csv", "\n".join(["meter,date,used", *lines]))
    return tmp_path / "rules"


def extend(folder, text):
    saved(folder / "x/ours/rulebook.yaml", EXTENSION + text)
    return settlebook.load("x/ours", folder)


def amounts(book, folder, period, output="statement"):
    result = book.run(data=folder.parent / "data", period=period)
    return [(*row[:-1], str(Decimal(row[-1]))) for row in rows(result, output)]


def refusal(call, *arguments):
    with pytest.raises(settlebook.RuleError) as caught:
        call(*arguments)
    assert all(problem.spans and problem.help for problem in caught.value.diagnostics)
    return str(caught.value)


def test_each_output_adds_up_the_same_rows_and_rounds_once(folder):
    book = settlebook.load("x/base", folder)
    assert amounts(book, folder, "2024-01") == [("Z", "energy", "2.01")]
    assert amounts(book, folder, "2024-01", "meter_statement") == [("A", "energy", "1.00"), ("B", "energy", "1.00")]


@pytest.mark.parametrize(
    ("new", "said"),
    [
        ("{rows_of: statment, columns: [meter]}", "there is no output `statment`"),
        ("{rows_of: meter_statement, columns: [meter]}", "has no rows of its own"),
        ("{columns: [meter, site]}", "`site` has no formula"),
        ("{columns: [account]}", "there is no column `meter`"),
        ("{columns: [meter], where: free}", "does not go with `rows_of`"),
    ],
)
def test_bad_rows_of(folder, new, said):
    edit(folder / "x/base/rulebook.yaml", "{columns: {meter: {}}}", new)
    assert said in refusal(settlebook.load, "x/base", folder)


@pytest.mark.parametrize(
    ("source", "shown", "sections"),
    [
        ("price_list, section 2.1", "Price list, section 2.1", ["2.1"]),
        ("price_list, sections 1, 2 and 3, last line", "Price list, sections 1, 2 and 3, last line", ["1", "2", "3"]),
        ("price_list, sections 2 to 3", "Price list, sections 2 to 3", ["2", "2.1", "3"]),
        ("price_list, section 2(a), 4th line", "Price list, section 2(a), 4th line", ["2"]),
        (
            "price_list, Annex B; board_paper, section 9.",
            "Price list, Annex B; Board paper, section 9. [draft]",
            ["Annex B", "9"],
        ),
        ("A letter; see section 7", "A letter; see section 7", []),
    ],
)
def test_citations(folder, source, shown, sections):
    plan = extend(folder, f"parameters:\n  fee:\n    value: 1\n    source: {source}\n").plan
    assert plan.definitions["fee"].versions[0].source == shown
    assert [citation.section for citation in plan.citations if citation.name == "fee"] == sections


def test_unknown_documents_warn_and_unknown_sections_stop(folder):
    plan = extend(folder, "parameters:\n  fee: {value: 1, source: price_lst, status: unconfirmed}\n").plan
    assert plan.definitions["fee"].versions[0].source == "price_lst [unconfirmed]"
    assert "there is no document `price_lst`" in [warning.message for warning in plan.warnings]
    assert "no section `2.2`" in refusal(
        extend, folder, "parameters:\n  fee: {value: 1, source: price_list section 2.2}"
    )


def test_the_site_has_a_page_for_each_document(folder, tmp_path):
    extend(folder, "")
    settlebook.docs(tmp_path / "site", folder)
    page = (tmp_path / "site/x.shared.price_list.document.html").read_text("utf-8")
    for words in ("the parameter price", "rows of statement: Energy.", "partly left out", "Disputes &lt;b&gt;"):
        assert words in page
    assert "x.shared.price_list.document.html" in (tmp_path / "site/index.html").read_text("utf-8")
    assert "The table meters lists its members." in (tmp_path / "site/x.ours.rules.html").read_text("utf-8")


def test_a_later_version_holds_between_its_dates(folder):
    version = "{from: 2024-03-01, until: 2024-04-01, value: 10 USD/MWh, source: board_paper}"
    book = extend(folder, f"parameters:\n  price: {{versions: [{version}]}}")
    found = [amounts(book, folder, month)[0][-1] for month in ("2024-01", "2024-03", "2024-07")]
    assert found == ["2.01", "20.08", "4.02"]


def test_own_changes_lie_over_the_later_version_of_the_base(folder):
    text = """
parameters:
  weight:
    source: board_paper
    versions:
      - {from: 2024-03-01, values: {levy: 5}}
      - {from: 2024-06-01, values: {}, replaces: Our levy goes on.}
lists:
  kind: {source: board_paper, versions: [{from: 2024-03-01, move: {levy: pays}}]}
  billed: {source: board_paper, versions: [{from: 2024-03-01, add: [levy]}]}
"""
    assert amounts(extend(folder, text), folder, "2024-07") == [("Z", "energy", "4.02"), ("Z", "levy", "10.04")]


def test_new_members_columns_rows_and_meanings(folder):
    text = """
entities:
  charge: {members: {fee: A fee}}
inputs:
  meters: {columns: {staff: {type: flag, default: false}}}
parameters:
  weight: {source: board_paper, values: {fee: 3}}
lists:
  kind: {source: board_paper, groups: {pays: [fee]}}
  billed: {source: board_paper, add: [fee]}
rules:
  free: {base_as: marked_free, per: [meter, day], source: board_paper, formula: marked_free or staff}
outputs:
  statement:
    rows:
      - {per: [meter], labels: {charge: rent}, values: {account: account, meter: meter, amount: 7 USD}}
"""
    saved(folder.parent / "data/meters.csv", "meter,account,staff\nA,Z,false\nB,Z,true\n")
    book = extend(folder, text)
    assert amounts(book, folder, "2024-07") == [("Z", "energy", "2.01"), ("Z", "fee", "3.01"), ("Z", "rent", "14.00")]
    assert ("B", "rent", "7.00") in amounts(book, folder, "2024-07", "meter_statement")
    saved(folder.parent / "data/readings.csv", "meter,date,used\nA,2024-07-10,100\n")
    with pytest.raises(settlebook.DataError, match="Too much"):
        amounts(book, folder, "2024-07")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("parameters: {price: {value: 2 USD/MWh, source: s}}", "its `value` cannot be given here"),
        ("parameters: {price: {source: s, versions: [{from: 2024-01-01, value: 2 USD/MWh}]}}", "add `replaces:`"),
        ("parameters: {price: {source: s, versions: [{from: 2024-02-01, value: 2 MW}]}}", "in one version"),
        ("parameters: {weight: {source: s, versions: [{from: 2024-02-01, values: {levy: 1}}]}}", "until: 2024-06-01"),
        ("parameters: {weight: {source: s, values: {levy: 1}}}", "not a charge that this rulebook adds"),
        (
            "parameters: {prise: {source: s, versions: [{from: 2024-02-01, value: 1, replaces: x}]}}",
            "nothing to replace",
        ),
        ("entities: {charge: {members: [fee]}}", "`fee` has no value"),
        ("entities: {charge: {members: [levy]}}", "already has the charge `levy`"),
        ("entities: {meter: {members: [C]}}", "does not declare the members"),
        ("inputs: {readings: {columns: {used: {unit: kWh}}}}", "already has the column `used`"),
        ("inputs: {reading: {columns: {more: {unit: kWh}}}}", "has no `per`"),
        ("rules: {free: {base_as: was, per: [meter, day], source: s, formula: used > 0 MWh}}", "does not use the base"),
        ("rules: {price: {base_as: was, per: [meter], source: s, formula: was}}", "in the base, `price` is per"),
        ("rules: {fre: {base_as: was, source: s, formula: 1}}", "has a value called `fre`"),
        ("outputs: {statement: {columns: {amount: 1 USD}}}", "already has the column `amount`"),
    ],
)
def test_nothing_of_the_base_is_replaced_unsaid(folder, text, said):
    assert said in refusal(extend, folder, text)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("x/base", "x/ours", "in a circle"),
        ("x/base", "x/bass", "no rulebook `x/bass` to extend"),
        ("title: Ours", "title: Ours, from: 2023-01-01", "starts only on 2024-01-01"),
    ],
)
def test_bad_headings(folder, old, new, said):
    saved(folder / "x/ours/rulebook.yaml", EXTENSION.replace(old, new))
    assert said in refusal(settlebook.load, "x/ours", folder)


def test_a_changed_past_is_noticed(folder):
    extend(folder, "")
    commit(folder)
    extend(folder, "parameters: {price: {source: s, versions: [{from: 2024-03-01, value: 2 USD/MWh}]}}")
    assert (
        "changes `price` for dates already past, 2024-03-01"
        in cli("check", "--rules", folder, "--since", "HEAD").output
    )


def test_a_shipped_base_goes_into_the_run_folder(tmp_path):
    rules, out = tmp_path / "rules", tmp_path / "run"
    text = """
    format: 1
    extends: pjm/storage
    rulebook: {title: Ours}
    documents:
      contract: {title: Our contract, status: proposed}
    parameters:
      fee: {value: 2 USD, source: "contract, section 4"}
    outputs:
      fees: {per: [resource], columns: {resource: resource, amount: fee}}
    """
    saved(rules / "firm/ours/rulebook.yaml", text)
    data = storage_day(tmp_path / "data")
    done = cli("run", "firm/ours", "--rules", rules, "--data", data, "--period", "2025-11-03", "--out", out)
    assert done.exit_code == 0, done.output
    assert records(out / "fees.csv") == [{"resource": "A", "amount": "2.00"}]
    assert (out / "statement.csv").exists()
    assert (out / "rules/pjm/storage/rulebook.yaml").exists()
    assert list(out.glob("rules/**/*.layout.yaml"))
    assert "Our contract, section 4 [proposed]" in cli("explain", out, "fee").output
    assert "pjm/storage" not in cli("list", "--rules", rules).output


def test_examples_are_asked_only_for_what_the_extension_changes(folder):
    change = "parameters: {price: {source: s, versions: [{from: 2024-03-01, value: 2 USD/MWh}]}}\n"
    extend(folder, change)
    assert (
        "no example reaches the version of `price` from 2024-03-01" in cli("test", "x/ours", "--rules", folder).output
    )
    extend(folder, change + "examples: [{name: Ours, at: 2024-03-01, expect: {price: 2 USD/MWh}}]")
    done = cli("test", "x/ours", "--rules", folder, "--mutate")
    assert done.exit_code == 0
    assert "no example" not in done.output
