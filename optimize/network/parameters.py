"""The tuning values of the network's search and claim. docs/search.md shows where each is used."""

from dataclasses import dataclass, replace
from typing import NamedTuple

SMALL_TRIPS, MIDDLING_TRIPS, LARGE_TRIPS = 1500, 5000, 30_000


class Stage(NamedTuple):
    temperature: float
    """Of the soft minimum, in buses. While it is high, a change earns credit for part of a bus, so that two routes
    which each gain half a bus can find each other."""
    price_share: float
    draw_share: float
    """The shares of each change's price that is charged, and of the search's draws that are solved."""
    rounds: int
    """The most proposals. Each is followed by its flows."""


@dataclass(frozen=True)
class SearchParameters:
    """The search is bounded by these counts and never by the clock, so that the same input gives the same plan."""

    search_draws: int = 24
    """The sets of rules that the search sees, beside the estimates."""
    fresh_draws: int = 100
    """The sets of rules on which its plan is then certified."""
    case_draws: int = 20
    """The first so many of those are enough for the figures that are read beside the claim."""
    confidence: float = 0.75
    """The share of the fresh draws that must reach a claim."""

    stages: tuple[Stage, ...] = (
        Stage(temperature=2.0, price_share=0.1, draw_share=1 / 3, rounds=5),
        Stage(temperature=1.5, price_share=0.3, draw_share=1, rounds=3),
        Stage(temperature=1.0, price_share=1, draw_share=1, rounds=1),
    )
    """Of the headline's search. The early ones look for buses, and the later ones for the cheapest way to hold them."""
    last_temperature: float = 0.7
    last_rounds: int = 4
    buses_per_move: float = 0.08
    """Of a last stage, which polishes the best choice so far. Each change to that choice must gain `buses_per_move`."""
    mixing_temperatures: tuple[float, ...] = (0.5, 0.1)
    """After each of those rounds, the options that have been tried are mixed at each of these in turn."""
    restart: bool = True
    """Whether the search may start again, with one route and period left out of its boldest choice."""
    pruning_rounds: int = 12
    """The most times that the best choice is tried without the changes that seem idle."""
    fitted_rounds: int = 3
    """For a plan that is fitted to the estimates."""
    case_temperatures: tuple[float, ...] = (1.0, 0.4)
    """Each other case of demand has one proposal at each of these."""
    case_flows: bool = True
    """If false, each has only its first proposal, and no flows."""
    sweeps: int = 3
    """The most passes over the routes and periods in one proposal."""
    most_cuts: int = 1000
    """The most cuts that the master problem keeps for each pool. They are those that allow its starting point least."""
    shortlist: int = 24
    """In each menu, twice so many of the most promising options are scored exactly."""

    standing_hours_per_bus: float = 3
    """A freed bus is worth its price, spread over its life, and so many paid hours a day of layover and garage runs."""
    least_waiting_share: float = 0.25
    """A change's waiting is offset by the running time that it saves, down to this share. So no route is thinned for
    the hours alone."""
    buses_per_change: float = 0.03
    buses_per_trip_touched: float = 0.004
    """What it costs to change a route at all, and to move or withdraw each trip, as parts of a bus. They keep out
    changes that help in only one draw, by luck, and keep the steps small."""
    token_price_share: float = 0.001
    """Where the search finds no bus, one more at this share of the prices shows whether they are the reason."""

    step_confidence: float = 0.85
    """A step ends where this share of the search's draws frees a further bus. The search flatters its own draws, so it
    is more than the claim asks for."""
    step_temperature: float = 0.7
    """Of the soft minimum by which the plan's changes are put in order."""
    step_rounds: int = 2
    single_steps: int = 6
    joined_steps: int = 4
    """After `single_steps`, the rest of the plan is about so many steps, each within one garage."""

    def __post_init__(self) -> None:
        if not 0 < self.confidence <= 1:
            raise ValueError("confidence must be a share")

    @classmethod
    def for_network(cls, trips: int, has_blocks: bool) -> SearchParameters:
        """Each flow of a large network takes longer, and its many routes' errors even out, so it has fewer draws.

        Without the agency's blocks, layovers are four times as uncertain, so a middling network has more.
        """
        if trips <= SMALL_TRIPS:
            return cls()
        if trips <= MIDDLING_TRIPS:
            return cls(case_flows=False, restart=False, search_draws=24 if has_blocks else 40)
        usual = cls(case_flows=False, restart=False, search_draws=12)
        if trips <= LARGE_TRIPS:
            return usual
        short_search = replace(usual, search_draws=4, last_rounds=1, pruning_rounds=5, step_rounds=1, single_steps=3)
        return replace(short_search, fresh_draws=40, case_draws=8)

    def brief(self) -> SearchParameters:
        """For a figure that is never claimed, and has no steps."""
        return replace(self, search_draws=4, last_rounds=1, step_rounds=0)
