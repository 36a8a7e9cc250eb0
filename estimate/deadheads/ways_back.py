"""The deadheads that alternating deadheading would run: from where a corridor's trips end to where they start."""

from collections.abc import Iterator

from estimate.deadheads.paths import Move
from ingest.inputs import Inputs
from ingest.service.corridors import Corridor, Leg


def ways_back(inputs: Inputs) -> Iterator[tuple[int, Move, Leg]]:
    """Each one's route number, its move, and the leg that goes that way in service.

    Either direction may be the heavy one, so both are given. A period with no corridor takes the other periods'.
    """
    for number, corridors in enumerate(inputs.corridors):
        screened = [corridor for corridor in corridors if isinstance(corridor, Corridor)]
        for zone, own in enumerate(corridors):
            for corridor in [own] if isinstance(own, Corridor) else screened:
                for leg, in_service in (corridor.legs, corridor.legs[::-1]):
                    yield number, (zone, leg.destination, leg.origin), in_service
