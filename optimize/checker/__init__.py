"""Check a plan's blocks row by row. It shares no code with the schedulers, so that one mistake cannot pass both."""

from optimize.checker.fleet import proved_fleet
from optimize.checker.limits import Loads
from optimize.checker.network import PoolTerms, RouteTerms, check_pool
from optimize.checker.route import Terms, check
from optimize.checker.rows import Row, Trip
from optimize.checker.service import AllowedChange

__all__ = [
    "AllowedChange",
    "Loads",
    "PoolTerms",
    "RouteTerms",
    "Row",
    "Terms",
    "Trip",
    "check",
    "check_pool",
    "proved_fleet",
]
