"""Check a plan's blocks row by row. It shares no code with the schedulers, so that one mistake cannot pass both."""

from optimize.checker.blocks import check_pool
from optimize.checker.fleet import proved_fleet
from optimize.checker.limits import Loads
from optimize.checker.rows import Row, Trip
from optimize.checker.service import AllowedChange
from optimize.checker.terms import PoolTerms, RouteTerms

__all__ = ["AllowedChange", "Loads", "PoolTerms", "RouteTerms", "Row", "Trip", "check_pool", "proved_fleet"]
