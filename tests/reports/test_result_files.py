"""What a run writes, and what it must never lose."""

import json
import re
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from data.make_city import make_city
from deadhead import InputError
from reports import files
from reports.model import TABLES
from reports.tables.reference import reference
from reports.tables.schema import columns_of
from tests.support.helpers import DATA, cli, period, route, route_14, run, settings_14

DOCS = Path(__file__).parents[2] / "docs"


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_demo_feed_is_what_the_generator_makes():
    with zipfile.ZipFile(DATA / "demo_city.zip") as archive:
        assert {name: archive.read(name) for name in archive.namelist()} == make_city().files()


def test_the_demo_has_each_kind_of_route(demo):
    assert route(demo)[["buses_now", "buses_saved"]].tolist() == [29, 3]
    assert [route(demo, name).cause for name in ("L", "30")] == ["loop", "already_unbalanced"]
    assert set(demo.candidates.query("route_id == '20'").held_back) == {"needs_counts"}
    assert period(demo, route_id="7").deadhead_min < 0.7 * period(demo, route_id="7").reverse_run_min
    assert route(demo, "5").interlined_share > 0.5
    assert demo.network_buses_saved > demo.summary["fleet_buses_saved_low"] > 0, "a saving that only sharing finds"
    assert "made up" in demo.summary["agency"]


def test_the_same_input_gives_the_same_files(demo, tmp_path):
    demo.write(tmp_path / "one")
    result = run("demo", "--out", tmp_path / "two")
    assert (result.returncode, result.stderr) == (0, "")
    assert contents(tmp_path / "one") == contents(tmp_path / "two")


def test_every_form_holds_the_same_figures(demo, tmp_path):
    demo.write(tmp_path)
    assert json.loads((tmp_path / "summary.json").read_text()) == demo.summary
    for name, row_type in TABLES.items():
        pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / f"{name}.parquet"), getattr(demo, name))
        typed = pd.read_csv(
            tmp_path / f"{name}.csv", dtype={key: column.dtype for key, column in columns_of(row_type).items()}
        )
        pd.testing.assert_frame_equal(typed, getattr(demo, name))
    book = openpyxl.load_workbook(tmp_path / "savings.xlsx")
    assert book.sheetnames == [
        "Summary",
        "Candidates",
        "Routes",
        "Periods",
        "Blocks",
        "Network plan",
        "Network trade-off",
        "Steps",
        "Assumptions",
    ]
    assert all(sheet.freeze_panes for sheet in book)
    headings, *rows = book["Routes"].values
    assert [row[headings.index("Saved (buses)")] for row in rows] == demo.routes.buses_saved.tolist()
    assert book["Blocks"].max_row == len(demo.blocks) + 1


def test_money_uses_the_users_costs(screen, tmp_path):
    costs = {"currency": "EUR", "cost_per_bus_hour": 100, "cost_per_bus": 400_000, "weekdays_per_year": 200}
    results = screen(route_14(), settings_14() | {"costs": costs})
    assert results.summary["operating_saving_a_year"] == round(results.bus_hours_saved * 20_000)
    page = results.write(tmp_path / "own").read_text()
    assert "EUR\u00a01.2\u00a0million" in page
    assert "US assumption" not in page
    assert "US assumptions" in screen(route_14(), settings_14()).write(tmp_path / "default").read_text()


def test_a_run_clears_only_its_own_files(screen, tmp_path):
    out = tmp_path / "out"
    screen(route_14(), settings_14()).write(out)
    (page,) = (out / "routes").iterdir()
    (out / "routes/mine.html").write_text("mine")
    (out / "savings.xlsx").write_text("annotated")
    screen(route_14(), settings_14(1)).write(out)
    assert not page.exists()
    assert [(out / name).read_text() for name in ("routes/mine.html", "savings.edited-1.xlsx")] == ["mine", "annotated"]


def test_someone_elses_file_is_not_overwritten(demo, tmp_path):
    (tmp_path / "routes.csv").write_text("mine")
    with pytest.raises(InputError, match=r"routes\.csv was not written by deadhead"):
        demo.write(tmp_path)
    assert contents(tmp_path) == {"routes.csv": b"mine"}


@pytest.mark.parametrize(
    ("owner", "function", "calls"), [(files, "write_durably", 5), (Path, "replace", 5), (Path, "replace", 35)]
)
def test_a_failed_write_leaves_earlier_results_whole(screen, demo, tmp_path, monkeypatch, owner, function, calls):
    out = tmp_path / "out"
    screen(route_14(), settings_14()).write(out)
    before, real, left = contents(out), getattr(owner, function), iter(range(calls))

    def failing(*arguments):
        if next(left, None) is None:
            raise OSError(28, "No space left on device")
        return real(*arguments)

    with monkeypatch.context() as patch, pytest.raises(InputError, match="No space"):
        patch.setattr(owner, function, failing)
        demo.write(out)
    assert contents(out) | {files.LEDGER: b""} == before | {files.LEDGER: b""}
    demo.write(out)
    assert not list(out.glob("*.edited-*"))


def test_bad_input_leaves_earlier_results_whole(demo, tmp_path):
    demo.write(tmp_path)
    before = contents(tmp_path)
    assert cli("screen", DATA / "demo_city.zip", "--date", "1999-01-01", "--out", tmp_path).exit_code == 2
    assert contents(tmp_path) == before


def test_a_feeds_names_stay_text_in_spreadsheets_and_file_names(screen, tmp_path):
    name = '=HYPERLINK("x")/../岡'
    results = screen(route_14(route_id=name), settings_14(routes=[name]))
    results.write(tmp_path / "out")
    cell = openpyxl.load_workbook(tmp_path / "out/savings.xlsx")["Routes"]["A2"]
    assert (cell.value, cell.data_type) == (name, "s")
    assert pd.read_csv(tmp_path / "out/routes.csv").route_id[0] == "'" + name
    assert pd.read_parquet(tmp_path / "out/routes.parquet").route_id[0] == name
    (page,) = (tmp_path / "out/routes").iterdir()
    assert re.fullmatch(r"[a-z0-9-]+\.html", page.name)


def test_the_docs_name_every_key_and_notice(demo):
    from estimate.settings import Costs, PeriodSettings
    from ingest.notices import MESSAGES
    from ingest.settings import FeedSettings, ObservedColumns, RidershipColumns
    from optimize.network.settings import NetworkSettings

    documented = set(
        re.findall(
            r"\w+", " ".join(re.findall(r"`+([^`]+)`+", "".join(page.read_text() for page in DOCS.glob("*.md"))))
        )
    )
    settings = [
        table.model_fields
        for table in (Costs, NetworkSettings, FeedSettings, PeriodSettings, RidershipColumns, ObservedColumns)
    ]
    causes = {*demo.routes.cause, *demo.route_periods.cause}
    names = {name for group in (demo.summary, demo.summary["network"], MESSAGES, causes, *settings) for name in group}
    assert names - documented == set()


def test_the_page_of_columns_is_what_the_declarations_write():
    assert (DOCS / "columns.md").read_text() == reference() + "\n"
