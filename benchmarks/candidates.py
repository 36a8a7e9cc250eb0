"""Print how many of each plan's routes are among the best-ranked: `python -m benchmarks.candidates FEED...`.

A route in the plan is listed with the plan's own headway and waiting, which helps its rank. So the routes are also
ranked as if there were no network plan, which shows what the list alone foretells.
"""

import click

from benchmarks.tables import Feed, print_with_totals
from optimize.candidates import Candidate, rank_candidates

_HEADINGS = ["Routes listed", "In the plan", "Among the best-ranked", "The same, ranked without the plan", "By chance"]
_FEWEST_BEST = 10
"""The best-ranked are so many routes, or as many as the plan has if that is more."""


def _route_ids(candidates: list[Candidate]) -> list[str]:
    return list(dict.fromkeys(candidate.route.label.route_id for candidate in candidates))


@click.command()
@click.argument("feeds", nargs=-1, required=True, type=Feed.named)
def main(feeds: tuple[Feed, ...]) -> None:
    counts = {}
    for feed in feeds:
        results = feed.screen()
        if planned := set(results.network_plans["route_id"]):
            listed, blind = (
                _route_ids(results.plans.candidates),
                _route_ids(rank_candidates(results.plans.routes, None)),
            )
            best = min(max(len(planned), _FEWEST_BEST), len(listed))
            found = [len(planned.intersection(ranked[:best])) for ranked in (listed, blind)]
            counts[feed.path.stem] = [len(listed), len(planned), *found, round(len(planned) * best / len(listed))]
    print_with_totals(_HEADINGS, counts)


if __name__ == "__main__":
    main()
