import os
from pathlib import Path

import pytest
from hypothesis import settings

import deadhead
from tests.helpers import DATA

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=150, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def feeds():
    if not os.environ.get("DEADHEAD_FEEDS"):
        pytest.skip("DEADHEAD_FEEDS is not set")
    return Path(os.environ["DEADHEAD_FEEDS"])


@pytest.fixture(scope="session")
def demo():
    return deadhead.screen(
        DATA / "demo_city.zip", config=DATA / "demo_settings.toml", ridership=DATA / "demo_counts.csv"
    )


@pytest.fixture
def screen(tmp_path):
    """Screen a MadeUpFeed. The network plan is left out unless the settings have a `network` table."""

    def screened(feed, config=None, **options):
        if config is None or isinstance(config, dict):
            config = {"network": {"enabled": False}} | (config or {})
        return deadhead.screen(feed.write(tmp_path / "feed.zip"), config=config, **options)

    return screened
