"""The list of garages in summary.json."""

from math import isnan
from typing import Any

from estimate.garages.garages import Garages


def garage_list(garages: Garages) -> list[dict[str, Any]]:
    return [
        {
            "name": name,
            "source": garages.sources[number],
            "position": None if isnan(garages.positions[number, 0]) else garages.positions[number].tolist(),
            "trips": int((garages.of_trip == number).sum()),
        }
        for number, name in enumerate(garages.names)
    ]
