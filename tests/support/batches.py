"""Shared by the tests of batches."""

import json
import subprocess
from pathlib import Path

import pandas as pd

from data.made_up import MadeUpFeed
from deadhead.batch import workers
from deadhead.batch.job import Job, Terms, run_job
from ingest.files.attachments import Attachments
from tests.support.helpers import COMMAND, MORNING, route_14

FORMAT_1 = Path(__file__).parents[1] / "fixtures" / "store_format_1.zip"
SETTINGS = """
[network]
enabled = false

[defaults]
layover_share = 0
layover_min = 0

[routes."14"]
deadhead_min = 30
peak_slope = 2
reverse_slope = 1
am = { peak_direction_id = 0, reverse_ratio = 0.5 }
"""
_OUTCOMES = {}


def run_in_process(monkeypatch):
    """Run jobs in this process, each only once, since starting a worker costs several times a job."""

    def run(self, job):
        key = job.feed_name, job.feed_hash, job.terms.content_hash()
        if key not in _OUTCOMES:
            _OUTCOMES[key] = run_job(job)
        return _OUTCOMES[key]

    monkeypatch.setattr(workers.LocalWorkers, "run", run)


def agencies(folder, count):
    """Write feeds and settings, and return the batch's arguments but for the store."""
    for number in range(count):
        route_14(MORNING, feed=MadeUpFeed(f"Agency {number}")).write(
            folder / "feeds" / f"{number}{'.zip' if number else ''}"
        )
    (folder / "settings.toml").write_text(SETTINGS)
    return ["batch", folder / "feeds", "--config", folder / "settings.toml", "--json"]


def job_with_version(folder, version):
    """Unless the version is `Stuck`, it is refused at once, by a process that has loaded next to nothing."""
    return Job.of(route_14([360]).write(folder / "feed.zip"), None, Terms({}, Attachments(), version=version))


def start(*arguments):
    return subprocess.Popen([*COMMAND, *map(str, arguments)], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def counts(output):
    answer = json.loads(output)
    return answer["screened"], answer["unchanged"], answer["failed"]


def table(store, name="runs"):
    return pd.read_parquet(store / "tables" / f"{name}.parquet")
