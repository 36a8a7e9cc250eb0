"""Shared by the tests of batches."""

import json
import subprocess
import time

import pandas as pd

from data.made_up import MadeUpFeed
from tests.helpers import COMMAND, MORNING, route_14

SETTINGS = """
[defaults]
layover_share = 0
layover_min = 0

[routes."14"]
deadhead_min = 30
peak_slope = 2
reverse_slope = 1
am = { peak_direction_id = 0, reverse_ratio = 0.5 }
"""


def agencies(folder, count):
    """Write feeds and settings, and return the batch's arguments but for the store."""
    for number in range(count):
        route_14(MORNING, feed=MadeUpFeed(f"Agency {number}")).write(
            folder / "feeds" / f"{number}{'.zip' if number else ''}"
        )
    (folder / "settings.toml").write_text(SETTINGS)
    return ["batch", folder / "feeds", "--config", folder / "settings.toml", "--json"]


def start(*arguments):
    return subprocess.Popen([*COMMAND, *map(str, arguments)], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def counts(output):
    answer = json.loads(output)
    return answer["screened"], answer["unchanged"], answer["failed"]


def table(store, name="runs"):
    return pd.read_parquet(store / "tables" / f"{name}.parquet")


def wait_for(condition):
    for _ in range(12_000):
        if found := condition():
            return found
        time.sleep(0.01)
    raise TimeoutError
