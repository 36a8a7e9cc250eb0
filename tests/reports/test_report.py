"""What the report says, and that its parts agree."""

import html
import io
import re
from itertools import combinations

import numpy as np
import openpyxl
import pytest

from reports.pages.brief.answer import terminal_lines
from reports.pages.maps import draw_map
from reports.render import render
from reports.view import View
from reports.words import apart
from tests.support.helpers import EVENING, MORNING, route_14, seconds, settings_14

SHARED = {"network": {"enabled": True}}
NO_LAYOVERS = settings_14() | SHARED | {"defaults": {"policy_headway_min": 20}}


def text_of(page):
    """As a reader sees it: tags within a sentence leave no space."""
    page = re.sub(r"<(style|script)>.*?</\1>", "", page.decode(), flags=re.DOTALL)
    page = re.sub(r"</?(a|b|i|bdi|code|small|span)\b[^>]*>", "", page)
    return html.unescape(" ".join(re.sub(r"<[^>]+>", " ", page).split())).replace("\u00a0", " ")


def paper(files):
    """The report before its appendix."""
    return text_of(files["index.html"]).split(" Appendix ")[0]


def most_out(pieces):
    """The fleet, by trying every pull-out of every pool."""
    fleet = 0
    for _, own in pieces.groupby("pool"):
        spans = list(zip(own.pull_out.map(seconds), own.ready.map(seconds), strict=True))
        fleet += max(sum(start <= moment < end for start, end in spans) for moment, _ in spans)
    return fleet


@pytest.fixture(scope="module")
def files(demo):
    return render(demo)


def test_every_form_shows_the_fleets_that_the_pieces_need(demo, files):
    today, proposed = (most_out(pieces) for _, pieces in demo.network_pieces.groupby("scenario", sort=False))
    for text in (paper(files), "\n".join(terminal_lines(demo))):
        assert f"free {today - proposed} of the {today} buses." in text and f"The fleet falls to {proposed}." in text
        assert f"averaged {round(demo.summary['network']['buses_saved_mean'], 1):g}." in text
    assert f"Fleet: {today} → {proposed}" in paper(files)
    assert f"{today} → {proposed}" in text_of(files["network.html"])
    assert demo.network_profile[["buses_now", "buses_proposed"]].max().tolist() == [today, proposed]
    sheet = openpyxl.load_workbook(io.BytesIO(files["savings.xlsx"]))["Summary"]
    rows = {name: value for name, value, _ in sheet.values}
    assert (rows["Fleet today"], rows["Fleet under the plan"]) == (today, proposed)


def test_the_steps_add_up_to_the_headline(demo, files):
    rows = re.findall(r"Eastside (\d+) (\d+) (\d+) (\d+) ([\d,]+) [\d,]+ ([\d,]+)", paper(files))
    buses, withdrawn, moved, blocks, net, so_far = (
        [int(cell.replace(",", "")) for cell in column] for column in zip(*rows, strict=True)
    )
    assert so_far == [sum(net[: count + 1]) for count in range(len(net))]
    assert f"free {sum(buses)} of the" in paper(files) and f"{sum(withdrawn)} weekday trips go" in paper(files)
    assert f"About US${(so_far[-1] + 5000) // 10_000 * 10_000:,} a year" in paper(files)
    by_buses, by_hours = re.search(r"\$([\d,]+) a year over their life.*?saves US\$([\d,]+)", paper(files)).groups()
    assert int(by_buses.replace(",", "")) + int(by_hours.replace(",", "")) == so_far[-1]
    assert re.search(f"Change {withdrawn[0] + moved[0]} trips on .*, and {blocks[0]} blocks, to free", paper(files))


def test_flags_and_file_names_are_only_in_the_appendix(files):
    assert re.findall(r"--\w+|\w+\.(?:csv|xlsx|html|json)|\w+_\w+|New York|King County", paper(files)) == []


def test_no_sentences_run_together(files):
    for name, page in files.items():
        assert not name.endswith(".html") or re.findall(r"\w+[a-z\d)][.:][A-Z][a-z]*", text_of(page)) == [], name


@pytest.mark.parametrize(
    ("before", "after", "shown"),
    [(240.1, 240.3, ["240.1", "240.3"]), (240.1, 250.3, ["240", "250"]), (240.1, 240.1, ["240", "240"])],
)
def test_rounding_never_hides_a_change(before, after, shown):
    assert apart(before, after) == shown


def test_a_feed_without_blocks_leads_with_the_cautious_figure_and_its_money(screen):
    results = screen(route_14(), NO_LAYOVERS)
    network, view = results.summary["network"], View.of(results.summary)
    cautious, claim = network["buses_saved_cautious"], network["buses_saved"]
    assert 0 < cautious < claim
    for text in (paper(render(results)), "\n".join(terminal_lines(results))):
        assert f"free about {cautious} of the {network['fleet_today']} buses, and up to {claim}." in text
        assert f"About {view.money(network['net_saving_a_year_cautious'])} a year" in text
        assert "since we lack your blocks" in text
    assert "a central garage is assumed" in paper(render(results))


def test_a_blocks_file_that_shows_no_link_is_explained_and_not_asked_for_again(screen, tmp_path):
    feed = route_14()
    rows = [f"{trip['trip_id']},b{number}" for number, trip in enumerate(feed.tables["trips"])]
    (tmp_path / "blocks.csv").write_text("\n".join(["trip_id,block_id", *rows]))
    text = text_of(render(screen(feed, NO_LAYOVERS, blocks=tmp_path / "blocks.csv"))["index.html"])
    assert f"Yours could not be used: {len(rows)} trips are in {len(rows)} blocks" in text
    assert not re.search("--blocks|Give us your blocks|lack your blocks", text)


def test_the_chart_says_why_pools_that_peak_apart_never_have_their_whole_fleet_out(screen):
    """One pool runs only in the morning and the other only in the evening, so at most half of the buses are out."""
    feed = route_14(EVENING, feed=route_14(MORNING, route_id="A"), route_id="B", north=1)
    results = screen(feed, settings_14(routes=("A", "B")) | {"network": {"pools": {"one": ["A"], "two": ["B"]}}})
    fleet = most_out(results.network_pieces.query("scenario == 'today'"))
    assert results.network_profile.buses_now.max() < 0.6 * fleet
    text = paper(render(results))
    assert f"Fleet: {fleet}" in text and "its own busiest time" in text


def test_names_on_a_crowded_map_do_not_overlap():
    """Twelve routes share one street. Printed, the map is 247 pixels wide, and such a name at most 45 by 13."""
    street = np.column_stack([np.linspace(0, 0.1, 30), np.linspace(0, 0.08, 30)])
    plot = draw_map("", {"saver": [street]}, [(f"Bx{number}-S", street) for number in range(10, 22)])
    names = [(2.47 * x, 2.47 * y / plot.aspect) for style, x, y, _ in plot.labels if "name" in style]
    assert 4 <= len(names) < 12
    assert all(abs(one[0] - other[0]) > 45 or abs(one[1] - other[1]) > 13 for one, other in combinations(names, 2))


def test_the_workbook_calls_no_route_of_the_plan_no_saving(demo, files):
    planned = set(demo.network_plans.route_id)
    assert planned & set(demo.routes.query("status == 'no_saving'").route_id)
    book = openpyxl.load_workbook(io.BytesIO(files["savings.xlsx"]), read_only=True)
    assert not [row for sheet in book for row in sheet.values if row[0] in planned and "no_saving" in row]


def test_a_step_in_tables_names_the_blocks_that_go(screen):
    feed = route_14()
    feed.block(["14"], layover_min=0)
    results = screen(feed, NO_LAYOVERS)
    today, proposed = (set(rows.block_id) for _, rows in results.network_blocks.groupby("scenario", sort=False))
    pages = [text_of(page) for name, page in render(results).items() if name.startswith("steps/")]
    named = re.findall(r"14/\d+", "".join(re.findall(r"No longer pulling out: .*?\. ", "".join(pages))))
    assert named and set(named) == today - proposed
