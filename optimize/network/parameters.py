"""Every tuning value of the network's search and claim. docs/search.md shows where each is used."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SearchParameters:
    """The search is bounded by these counts and never by the clock, so that the same input gives the same plan."""

    search_draws: int = 16
    """The sets of rules that the search sees, beside the estimates."""
    large_search_draws: int = 8
    large_trips: int = 30_000
    """A network of more trips than this has the smaller number of search draws, since each takes seconds."""
    fresh_draws: int = 20
    """The sets of rules on which its plan is then counted."""
    confidence: float = 0.75
    """The share of the fresh draws that must reach a claim."""

    temperatures: tuple[float, ...] = (2.0, 1.5, 1.0, 0.7, 0.35)
    """Of the soft minimum, in buses, for each stage of the headline's search. While it is high, a change earns credit
    for part of a bus, so that two routes which each gain half a bus can find each other."""
    price_shares: tuple[float, ...] = (0.5, 0.7, 1, 1, 1)
    """The share of each change's price that is charged in each stage. The early stages look for buses."""
    case_temperatures: tuple[float, ...] = (1.0, 0.4)
    """The stages for each other case of demand. These start from the headline's plan and share its cuts."""
    most_rounds: int = 10
    round_trips: int = 200_000
    """A round is one proposal and its flows. A stage has at least one. It ends when it proposes nothing new, when its
    flows have covered `round_trips` trips, or after `most_rounds`."""
    most_case_rounds: int = 3
    case_round_divisor: int = 3
    """A stage of another case has the headline's rounds divided by this, up to `most_case_rounds`."""
    sweeps: int = 3
    """The most passes over the routes and periods in one proposal."""
    most_cuts: int = 1000
    """A proposal heeds about so many of each pool's cuts: those that allow its starting point least."""
    shortlist: int = 24
    """In each menu, twice so many of the most promising options are scored exactly."""
    window_margin_s: int = 2700
    """The search solves each period, and the hours between, in a window of its own that is this much wider at each end.
    That gives it the cuts of every peak."""

    standing_hours_per_bus: float = 3
    """A freed bus is worth its price, spread over its life, and so many paid hours a day of layover and garage runs."""
    least_waiting_share: float = 0.25
    """A change's waiting is offset by the running time that it saves, down to this share. So no route is thinned for
    the hours alone."""
    buses_per_change: float = 0.03
    buses_per_trip_touched: float = 0.001
    """What it costs to change a route at all, and to move or withdraw each trip, as parts of a bus. They keep out
    changes that help in only one draw, by luck."""
    token_price_share: float = 0.001
    """Where no bus is claimed, one more search at this share of the prices shows whether they are the reason."""

    single_steps: int = 10
    """After so many steps, the rest of the plan is one step."""
    step_temperature: float = 0.7
    """Of the soft minimum by which the plan's changes are put in order."""
    step_trips: int = 1_500_000
    least_step_counts: int = 11
    """To find where the steps end, parts of the plan are counted until those flows have covered `step_trips` trips, or
    else so many times."""

    def __post_init__(self) -> None:
        if len(self.temperatures) != len(self.price_shares):
            raise ValueError("each stage needs a temperature and a price share")
        if not 0 < self.confidence <= 1:
            raise ValueError("confidence must be a share")
