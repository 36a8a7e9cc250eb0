"""Check a plan's blocks row by row. It shares no code with the schedulers, so that one mistake cannot pass both."""

from optimize.checker.blocks import block_faults
from optimize.checker.fleet import proved_fleet
from optimize.checker.garage import most_out
from optimize.checker.limits import Loads
from optimize.checker.rows import Piece, Row, Trip
from optimize.checker.service import AllowedChange, Steering, service_faults
from optimize.checker.terms import GarageTerms, PoolTerms, RouteTerms

__all__ = [
    "AllowedChange",
    "GarageTerms",
    "Loads",
    "Piece",
    "PoolTerms",
    "RouteTerms",
    "Row",
    "Steering",
    "Trip",
    "block_faults",
    "most_out",
    "proved_fleet",
    "service_faults",
]
