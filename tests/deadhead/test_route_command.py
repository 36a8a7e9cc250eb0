import json
import subprocess
import sys

import pytest

from tests.support.helpers import cli

ROUTE_14 = [
    "--peak-run",
    56,
    "--reverse-run",
    58,
    "--deadhead",
    30,
    "--at-headway",
    4,
    "--peak-slope",
    2,
    "--reverse-slope",
    1,
]
LIMITS = ["--max-peak-headway", 4, "--max-reverse-headway", 8]
FLEET = ["fleet", *ROUTE_14, "--peak-headway", 4, "--reverse-headway", 8]


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (FLEET, (26, 4, 8)),
        (["min-fleet", *ROUTE_14, *LIMITS], (26, 4, 8)),
        (["min-fleet", *ROUTE_14, *LIMITS, "--max-reverse-headway", 7, "--integer-ratio"], (29, 4, 4)),
        (["min-wait", *ROUTE_14, *LIMITS, "--buses", 27], (27, 4, 6)),
        (["min-cost", *ROUTE_14, *LIMITS, "--wait-hour-cost", 0], (26, 4, 8)),
        # Each minute of reverse headway costs 600 / 120 × 0.25 = 1.25 buses, more than any saves.
        (
            [
                "min-cost",
                *ROUTE_14,
                *LIMITS,
                "--peak-riders",
                700,
                "--reverse-riders",
                600,
                "--bus-hour-cost",
                100,
                "--wait-hour-cost",
                25,
            ],
            (29, 4, 4),
        ),
    ],
)
def test_json(arguments, expected):
    answer = json.loads(cli("route", *arguments, "--json", "--schedule").stdout)
    assert (answer["buses"], answer["peak_headway_min"], answer["reverse_headway_min"]) == expected
    assert len({trip["bus"] for trip in answer["schedule"]}) == expected[0]


def test_words():
    text = cli("route", *FLEET, "--schedule").stdout
    assert text.startswith("26 buses")
    assert "Every second bus returns empty" in text
    assert ["27", "6", "min"] in [line.split()[:3] for line in text.splitlines()]


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ([*FLEET, "--reverse-headway", 3], "reverse headway"),
        ([*FLEET, "--deadhead", -1], "deadhead"),
        ([*FLEET, "--peak-run", "nan"], "peak run"),
        ([*FLEET, "--peak-headway", 0], "peak headway"),
        ([*FLEET, "--peak-slope", 14], "unit elastic"),
        ([*FLEET, "--reverse-slope", -0.1], "reverse slope"),
        (["min-fleet", *ROUTE_14, *LIMITS, "--step", 1e-9], "step"),
        (["min-fleet", *ROUTE_14, *LIMITS, "--max-reverse-headway", 3], "max reverse headway"),
        (["min-wait", *ROUTE_14, *LIMITS, "--buses", 20], "at least 26"),
    ],
)
def test_impossible_input_is_refused_by_name(arguments, named):
    result = cli("route", *arguments)
    assert result.exit_code == 2
    assert named in result.stderr


def test_the_calculator_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "deadhead", "route", *map(str, FLEET)]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "optimize.furth" in imports
    assert not any(name in imports for name in ("pandas", "numpy", "pydantic"))
