"""The report and the rules site, in a real browser."""

import os
import shutil

import generate
import pytest

import settlebook
from programs import works
from support import FIXTURES, FUTURE, PERIODS, add_tolerance, add_treatment, cli, edit, saved, shipped, storage_day

pytestmark = pytest.mark.slow

MARKUP = "</script><img src=x onerror=alert(1)><b>B&amp;"
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    found = (shutil.which(name) for name in ("chromium", "chromium-browser", "google-chrome") if works(name, "Chrom"))
    if not (program := os.environ.get("SETTLEBOOK_BROWSER") or next(found, None)):
        pytest.skip("no Chromium is on PATH, and SETTLEBOOK_BROWSER does not name one")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=OFFLINE)


@pytest.fixture
def page(browser, tmp_path):
    """Any console error, dialog, or request for something outside the test's folder fails the test."""
    page, troubles = browser.new_page(), []
    page.on("console", lambda message: message.type == "error" and troubles.append(message.text))
    page.on("pageerror", lambda error: troubles.append(str(error)))
    page.on("dialog", lambda dialog: troubles.append(dialog.message) or dialog.dismiss())
    page.on("request", lambda request: request.url.startswith(tmp_path.as_uri()) or troubles.append(request.url))
    yield page
    page.close()
    assert troubles == []


def report(folder):
    done = cli("report", folder, "--out", folder.with_name("report.html"))
    assert done.exit_code == 0
    return folder.with_name("report.html")


def fits_a_phone(page):
    page.set_viewport_size({"width": 390, "height": 800})
    page.reload()
    return page.evaluate("document.documentElement.scrollWidth") <= 390


@pytest.mark.parametrize("name", PERIODS)
def test_each_rulebooks_charts_draw(page, tmp_path, name):
    book = shipped(f"pjm/{name}")
    page.goto(report(book.run(data=FIXTURES / name, period=PERIODS[name], out=tmp_path / "run").folder).as_uri())
    marks = [plot.locator(".cartesianlayer .trace path").count() for plot in page.locator(".plot").all()]
    assert (len(marks), min(marks) > 0) == (len(book.plan.charts), True)
    assert fits_a_phone(page)


def test_a_line_opens_and_markup_stays_text(page, tmp_path, rules):
    data = storage_day(tmp_path / "data", "2025-11-02", "2025-11-04", [MARKUP])
    edit(rules / "pjm/storage/charts.yaml", "Dispatched:", "<i>Mine</i>:")
    run = settlebook.load("pjm/storage", rules).run(data=data, period="2025-11-02..2025-11-03", out=tmp_path / "run")
    page.goto(report(run.folder).as_uri())
    line = page.locator(".line", has_text="Balancing energy")
    assert not line.locator(".working").is_visible()
    line.locator("summary").click()
    assert "sum(balancing_share * rt_lmp)" in line.inner_text()
    assert "balancing settlements [unconfirmed]" in line.inner_text()
    assert line.locator(".days li").all_text_contents() == ["25,400.00", "35,184.00"]
    assert page.evaluate("document.querySelector('.plot').data[0].y") == [270, 259.2]
    assert page.locator(".legendtext").first.text_content() == "<i>Mine</i>"
    assert MARKUP in page.locator(".account > summary").inner_text()
    assert (page.locator("option").inner_text(), page.locator("img").count()) == (MARKUP, 0)
    assert page.pdf().startswith(b"%PDF")


def test_another_member_can_be_picked(page, tmp_path):
    run = shipped("pjm/offers").run(data=FIXTURES / "offers", period=PERIODS["offers"], out=tmp_path / "run")
    page.goto(report(run.folder).as_uri())
    page.locator("select").first.select_option("RIDGE")
    assert page.evaluate("document.querySelector('.plot').data[0].y") == [-8, 0, 0, 8]


def test_the_site(page, tmp_path, rules):
    add_tolerance(rules, FUTURE)
    add_treatment(rules, "{nits: exempt}")
    edit(rules / "pjm/storage/dispatch.yaml", "reading: An output exactly", f"reading: {MARKUP} An output exactly")
    assert cli("docs", "--rules", rules, "--out", tmp_path / "site").exit_code == 0
    page.goto((tmp_path / "site/index.html").as_uri())
    page.get_by_label("Search").fill("close enough")
    page.get_by_role("link", name="follows_dispatch").click()
    rule = page.locator("#follows_dispatch")
    rule.locator("summary").click()
    expected = (MARKUP, "PJM Manual 27, section 8.1", "Used by dispatched", "Exactly 10% over the target")
    assert [words for words in expected if words not in rule.inner_text()] == []
    rule.get_by_role("link", name="dispatch_tolerance").click()
    assert page.locator(":target .dated b").all_inner_texts() == [f"From 2019-12-03 until {FUTURE}", f"From {FUTURE}"]
    dead = "links => links.map(link => link.hash).filter(hash => !document.getElementById(hash.slice(1)))"
    assert (page.locator("a[href^='#']").evaluate_all(dead), fits_a_phone(page)) == ([], True)

    page.get_by_role("link", name="Matrix by date").click()
    row = page.locator("tr:visible", has=page.get_by_text("nits", exact=True))
    assert row.inner_text().split()[:6] == ["nits", "no", "yes", "yes", "no", "non_dispatched_only"]
    page.get_by_label("As in force on").fill(str(FUTURE))
    assert row.inner_text().split()[:6] == ["nits", "no", "no", "yes", "no", "exempt"]
    for link, words in (("Readings", MARKUP), ("Coming changes", "dispatch_tolerance")):
        page.get_by_role("link", name=link).click()
        page.wait_for_load_state()
        assert (words in page.inner_text("main"), page.locator("img").count()) == (True, 0)


def test_a_site_replaces_only_a_site(tmp_path):
    rules = saved(
        tmp_path / "rules/t/rulebook.yaml", "format: 1\nrulebook: {title: T, time_zone: UTC, from: 2020-01-01}"
    ).parent.parent
    words = ["docs", "--rules", rules, "--out", tmp_path / "site"]
    assert (cli(*words).exit_code, cli(*words).exit_code) == (0, 0)
    saved(tmp_path / "site/mine.txt", "Mine")
    refused = cli(*words)
    assert (refused.exit_code, (tmp_path / "site/mine.txt").exists()) == (1, True)
    assert "mine.txt" in refused.stderr


def test_a_report_of_part_of_a_run_or_of_changed_inputs(tmp_path, day, storage):
    run = storage.run(data=day, period="2025-11-03", only="hourly_charging", out=tmp_path / "run")
    assert "Charging by category" in report(run.folder).read_text("utf-8")
    edit(day / "intervals.csv", "-10.8", "-9")
    assert "Charts and daily values are left out, because an input has changed" in report(run.folder).read_text("utf-8")


def test_500_resources_stay_under_10_mb_and_say_what_is_summarised(tmp_path, storage):
    data = generate.write(generate.fleet(500), tmp_path / "data")
    shutil.copy(FIXTURES / "storage/rates.csv", data)
    path = report(storage.run(data=data, period=generate.PERIOD, out=tmp_path / "run", format="parquet").folder)
    assert path.stat().st_size < 10**7
    assert [words for words in ("of 500 accounts", "of 500 are offered") if words not in path.read_text("utf-8")] == []
