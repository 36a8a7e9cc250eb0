"""The pages in headless Chromium."""

import os
import re
import shutil
from urllib.parse import unquote, urlsplit

import pytest
from playwright.sync_api import sync_playwright

from tests.support.batches import run_in_process
from tests.support.helpers import EVENING, MORNING, cli, route_14, settings_14

BROWSER = os.environ.get("DEADHEAD_BROWSER") or next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
pytestmark = pytest.mark.skipif(not BROWSER, reason="no Chromium on PATH or in DEADHEAD_BROWSER")
PHONE = {"width": 360, "height": 700}
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER, args=QUIET)


@pytest.fixture
def visit(browser):
    """Open a file. The test fails if any page logs an error or asks the network for anything."""
    problems, pages = [], []

    def open_page(path, **options):
        pages.append(page := browser.new_page(**options))
        page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("request", lambda request: request.url.startswith(("file:", "data:")) or problems.append(request.url))
        page.goto(path.as_uri())
        return page

    yield open_page
    for page in pages:
        page.close()
    assert problems == []


@pytest.fixture(scope="module")
def report(demo, tmp_path_factory):
    return demo.write(tmp_path_factory.mktemp("report"))


def column(page, number):
    return page.locator(f"#routes tbody tr:visible > :nth-child({number})").all_inner_texts()


WORDS_BEFORE_THE_FIRST_SECTION = """() => {
    const range = document.createRange();
    range.setStart(document.body, 0);
    range.setEndBefore(document.querySelector("h2"));
    getSelection().addRange(range);
    return getSelection().toString().split(/\\s+/).filter(Boolean).length;
}"""


def test_the_emailed_file_answers_on_its_first_screen(visit, report, demo, tmp_path):
    page = visit(tmp_path / shutil.copy(report, tmp_path), viewport={"width": 1280, "height": 800})
    assert "free {buses_saved} of the {fleet_today} buses".format(**demo.summary["network"]) in page.inner_text("h1")
    assert 80 < page.evaluate(WORDS_BEFORE_THE_FIRST_SECTION) <= 150
    for text in ("The plan", "How sure", "Worth", "Riders", "First step", "To firm it up", "Heavier loads"):
        box = page.get_by_text(text).first.bounding_box()
        assert box["y"] + box["height"] < 800


def test_the_first_step_prints_on_two_pages(visit, report):
    printed = visit(report.parent / "steps" / "step-1.html").pdf(format="Letter")
    assert len(re.findall(rb"/Type\s*/Page\b", printed)) in (1, 2)


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_the_report_prints_on_three_pages_before_its_appendix(visit, report, paper):
    page = visit(report)
    page.add_style_tag(content=".appendix, footer { display: none }")
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper))) <= 3


def test_the_table_sorts_and_filters_by_keyboard(visit, report, demo):
    page = visit(report)
    page.get_by_text("Every route, and why").click()
    page.get_by_role("button", name="Trips").focus()
    page.keyboard.press("Enter")
    assert list(map(int, column(page, 3))) == sorted(demo.routes.trips, reverse=True)
    page.keyboard.press("Space")
    assert list(map(int, column(page, 3))) == sorted(demo.routes.trips)
    page.get_by_label("Find").fill("mission")
    assert column(page, 6) == ["3"]
    page.get_by_label("Find").fill("")
    page.get_by_label("Status").select_option("skipped")
    assert page.inner_text("#shown") == "1 of 21 routes"


def test_links_lead_to_a_route_and_back(visit, report):
    page = visit(report)
    page.get_by_role("link", name="14", exact=True).first.click()
    assert "The plan changes this route" in page.inner_text(".lead")
    assert page.locator("[aria-label='Time-space diagram, proposed'] path.deadhead").count() == 2
    page.locator("header a").click()
    assert page.url == report.as_uri()


def test_the_network_plan_has_a_page(visit, report, demo):
    page = visit(report)
    page.get_by_role("link", name="The whole plan").click()
    assert f"free {demo.network_buses_saved} buses" in page.inner_text("h1")
    assert page.locator("tbody.change").count() == len(demo.network_plans)
    assert demo.network_plans.departures_proposed[0].replace(" ", ", ") in page.inner_text("tbody.change")
    assert page.pdf(format="A4").startswith(b"%PDF")


def assert_sound(page, folder):
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
    for link in page.eval_on_selector_all("a", "links => links.map(link => link.href)"):
        assert any(path.as_uri().endswith(urlsplit(link).path) for path in folder.rglob("*.html")), unquote(link)


def test_every_page_fits_a_phone_and_prints(visit, report):
    page = visit(report, viewport=PHONE)
    for path in report.parent.rglob("*.html"):
        page.goto(path.as_uri())
        assert_sound(page, report.parent)
    assert page.pdf(format="Letter").startswith(b"%PDF")


def test_text_and_tables_need_no_script(visit, report):
    page = visit(report, java_script_enabled=False)
    page.get_by_text("Every route, and why").click()
    assert len(column(page, 1)) == 21
    assert not page.is_visible(".filters")


def test_no_saving_is_a_finished_report(visit, screen, tmp_path):
    page = visit(screen(route_14(MORNING + EVENING), settings_14(0.5, 1)).write(tmp_path / "out"))
    assert "frees no bus" in page.inner_text("h1")
    assert "fleet is set in the pm period" in page.inner_text(".lines") and not page.is_visible("#routes")
    page.get_by_text("Every route, and why").click()
    assert "pm period binds" in page.inner_text("#routes")


def test_hostile_names_stay_text_on_every_page(visit, tmp_path, few_draws, monkeypatch):
    run_in_process(monkeypatch)
    name = '</script><img src=x onerror="console.log(1)">{{ 7*7 }}岡山'
    for number in (1, 2):
        feed = route_14(MORNING[: 30 * number], route_id=name)
        feed.tables["agency"][0]["agency_name"] = name
        feed.write(tmp_path / f"feeds/{number}.zip")
    (tmp_path / "feeds/<b>bad.zip").write_text("no zip")
    (tmp_path / "settings.toml").write_text(f"[routes.'{name}']\ndeadhead_min = 20\nam.peak_direction_id = 0\n")
    cli(
        "batch",
        tmp_path / "feeds",
        "--store",
        tmp_path / "store",
        "--config",
        tmp_path / "settings.toml",
        "--workers",
        1,
    )
    pages = list((tmp_path / "store").rglob("*.html"))
    assert {"index.html", "network.html", "comparison.html"} < {path.name for path in pages}
    page = visit(pages[0], viewport=PHONE)
    for path in pages:
        page.goto(path.as_uri())
        assert name in page.inner_text("body")
        assert page.locator("img").count() == 0
        assert_sound(page, tmp_path / "store")
