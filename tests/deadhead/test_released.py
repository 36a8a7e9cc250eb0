"""A program written against any release keeps working."""

from pathlib import Path

from tests.support.surface import surface

RELEASED = Path(__file__).parents[1] / "fixtures" / "released.txt"


def test_no_released_name_argument_flag_setting_or_column_goes_missing(tmp_path):
    assert set(RELEASED.read_text().splitlines()) - surface(tmp_path) == set()
