"""The demo's made-up vehicle records."""

from data.make_city import make_city
from data.make_records import made_up_records
from tests.support.helpers import DATA, period


def test_the_demos_records_are_those_that_its_code_makes():
    assert (DATA / "demo_observed.csv").read_text() == made_up_records(make_city())


def test_the_worked_example_of_the_docs(demo):
    row = period(demo, route_id="7")
    assert (row.layover_source, row.peak_layover_min, row.slope_source) == ("blocks", 6, "observed")
    assert (round(row.reverse_slope_fitted, 2), round(row.reverse_slope, 2)) == (0.54, 0.48)


def test_the_demo_has_some_late_starts_and_a_small_first_step(demo):
    assert (demo.network_punctuality.late_share_agency > 0).all()
    assert demo.network_steps.blocks_changed[1] <= 15
