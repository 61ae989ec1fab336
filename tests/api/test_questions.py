"""A battery charges at 10.8 MW for 24 hours at 20 USD/MWh, which costs 5,184 USD on line item 1205."""

from decimal import Decimal

import pandas as pd
import pytest

import settlebook
from support import add_tolerance, commit, edit, storage_day

pytestmark = pytest.mark.slow

DAY = "2025-11-03"


@pytest.fixture(params=["memory", "folder"])
def settle(request, storage, tmp_path):
    def run(data, inputs=None, name="run", **options):
        if request.param == "memory":
            return storage.run(inputs, DAY, data=data, **options)
        storage.run(inputs, DAY, data=data, out=tmp_path / name, **options)
        return settlebook.open_run(tmp_path / name)

    return run


def bill(amount, account="A"):
    return pd.DataFrame({"account": [account], "month": ["2025-11"], "line_item": [1205], "amount": [amount]})


def test_explain(settle, day):
    run = settle(day)
    found = run.explain("statement.amount", account="A", line_item=1205)
    assert (found.value, found.agrees, found.compared) == ("5184 USD", True, ["statement.amount"])
    assert "intervals.csv:" in str(found)
    hour = run["hourly_charging"]["interval_start"][3]
    assert run.explain("hourly_charging.dispatched_mwh", {"resource": "A"}, at=hour).value == "10.8 MWh"
    with pytest.raises(settlebook.UsageError, match="0 terms"):
        run.explain("follows_dispatch", terms=0)


def test_a_run_in_memory_gives_calls_that_work(storage, day):
    run = storage.run(data=day, period=DAY)
    assert eval(run.reconcile(bill(1)).differences["explain"][0]).value == "5184 USD"
    shallow = str(run.explain("hourly_charging.dispatched_mwh", resource="A", at=f"{DAY} 03:00", depth=1))
    assert f"{DAY} 03:" in eval(shallow.split("deeper: ")[1].splitlines()[0]).step.cell


def test_reconcile_a_dataframe(settle, day):
    run = settle(day)
    assert run.reconcile(bill(5184.0)).agrees and run.reconcile(bill(5184.0)).differences.empty
    found = run.reconcile(bill(5184.07))
    assert not found.agrees and not found
    assert found.differences[["statement", "bill", "difference"]].values.tolist() == [
        [Decimal("5184"), Decimal("5184.07"), Decimal("0.07")]
    ]
    assert run.reconcile(bill(5184.07), tolerance=Decimal("0.07")).agrees
    assert list(run.reconcile(bill(5184, "B")).differences["kind"]) == ["bill_only", "statement_only"]


def test_report(settle, day, tmp_path):
    written = settle(day).report(tmp_path / "page.html")
    assert written.notices == [] and "5,184.00" in written.file.read_text("utf-8")


def test_diff_and_explain_notice_a_file_that_was_edited(settle, day):
    first = settle(day)
    edit(day / "rt_lmp.csv", ",20\n", ",30\n")
    moved = settlebook.diff(first, settle(day, name="second"))
    # Five minutes at 10.8 MW are 0.9 MWh, and they cost 10 USD/MWh more.
    assert (moved.causes, moved.charges.values.tolist()) == (["data"], [["A", "balancing_energy", 5184, 5193, 9]])
    assert (settlebook.diff(first, first).causes, len(settlebook.diff(first, first).charges)) == ([], 0)
    with pytest.raises(settlebook.DataError, match="an input has changed"):
        first.explain("statement.amount", account="A", line_item=1205)


def test_a_dataframe_that_is_edited_in_place_is_never_explained_from(storage, day):
    prices = pd.read_csv(day / "rt_lmp.csv").astype({"lmp": float})
    first = storage.run({"rt_lmp": prices}, DAY, data=day)
    assert settlebook.diff(first, storage.run({"rt_lmp": prices.copy()}, DAY, data=day)).causes == []
    assert first.explain("statement.amount", account="A", line_item=1205).value == "5184 USD"
    prices.loc[0, "lmp"] = 30.0
    assert settlebook.diff(first, storage.run({"rt_lmp": prices}, DAY, data=day)).causes == ["data"]
    with pytest.raises(settlebook.DataError, match="an input has changed"):
        first.explain("statement.amount", account="A", line_item=1205)


def test_charges_are_refused_where_none_were_compared(settle, day):
    with pytest.raises(settlebook.UsageError, match="no statement"):
        _ = settlebook.diff(settle(day), settle(day, name="part", only="energy")).charges


def test_check_test_and_diff_see_a_change_to_the_past(rules, day):
    commit(rules)
    assert settlebook.load("pjm/storage", rules).check(since="HEAD").passed
    add_tolerance(rules, "2025-11-01")
    book = settlebook.load("pjm/storage", rules)
    assert book.check(through="2026-01-01").passed
    assert not book.check(since="HEAD").passed and "dates already past" in str(book.check(since="HEAD"))
    assert not book.test().passed
    changed = settlebook.diff_rules("pjm/storage", rules, against="HEAD")
    assert [change["name"] for change in changed.changes] == ["dispatch_tolerance"]
    with pytest.raises(settlebook.UsageError, match="nothing was settled"):
        _ = changed.charges


def test_users_text_is_escaped_in_a_notebook(settle, storage, rules, tmp_path):
    name = "<img src=x>"
    data = storage_day(tmp_path / "data", resources=(name,))
    run = settle(data)
    edit(rules / "pjm/storage/rulebook.yaml", "title: ", f"title: A {name} ")
    other = storage.run(data=storage_day(tmp_path / "other"), period=DAY)
    shown = [run, run.explain("statement.amount", account=name, line_item=1205), run.reconcile(bill(1, name))]
    shown += [settlebook.diff(run, other), settlebook.load("pjm/storage", rules)]
    add_tolerance(rules, "2025-11-01", name)
    shown += [settlebook.check("pjm/storage", rules), settlebook.test("pjm/storage", rules)]
    for each in shown:
        html = each._repr_html_()
        assert "&lt;img src=x&gt;" in html and "<img" not in html and name in str(each), type(each)
