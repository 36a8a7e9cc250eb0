import os
import pickle
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import settings

import deadhead
from deadhead.process import tune_process

tune_process()  # before NumPy loads, or each worker's BLAS threads take the others' cores

from tests.support.helpers import DATA  # noqa: E402

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=150, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def feeds():
    if not os.environ.get("DEADHEAD_FEEDS"):
        pytest.skip("DEADHEAD_FEEDS is not set")
    return Path(os.environ["DEADHEAD_FEEDS"])


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """Screened once for all the workers of a run."""
    own = tmp_path_factory.getbasetemp()
    saved = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "demo.pickle"
    with FileLock(saved.with_suffix(".lock")):
        if saved.exists():
            return pickle.loads(saved.read_bytes())
        results = deadhead.screen(
            DATA / "demo_city.zip",
            config=DATA / "demo_settings.toml",
            ridership=DATA / "demo_counts.csv",
            observed=DATA / "demo_observed.csv",
        )
        saved.write_bytes(pickle.dumps(results))
    return results


@pytest.fixture
def few_draws(monkeypatch):
    """A short search and claim, for tests whose subject is not the search or its draws."""
    from optimize import network_saving

    quick = network_saving.SearchParameters(
        search_draws=2, fresh_draws=12, case_draws=2, last_rounds=2, case_flows=False
    )
    monkeypatch.setattr(network_saving, "_parameters", lambda _: quick)


@pytest.fixture
def screen(tmp_path):
    """Screen a MadeUpFeed. The network plan is left out unless the settings have a `network` table."""

    def screened(feed, config=None, **options):
        if config is None or isinstance(config, dict):
            config = {"network": {"enabled": False}} | (config or {})
        return deadhead.screen(feed.write(tmp_path / "feed.zip"), config=config, **options)

    return screened
