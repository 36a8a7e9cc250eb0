"""Print the tables of docs/network.md and docs/steps.md: `python -m benchmarks.network FEED...`.

A feed may be followed by `@` and the date to screen, and by `@` and a blocks file.
"""

import click

from benchmarks.other_rules import HIDDEN_BLOCKS, OTHER_RULES, under_other_rules, with_blocks_hidden
from benchmarks.tables import Feed, print_headings, print_row, print_with_totals
from deadhead.process import usable_cores
from ingest.cores import using_cores

_COLUMNS = {
    "Our blocks today": "buses_now",
    "Claimed": "buses_saved",
    "At the estimates": "buses_saved_at_estimates",
    "Low": "buses_saved_low",
    "High": "buses_saved_high",
    "If counted": "buses_if_counted",
    "By re-timing alone": "buses_by_retiming",
    "Not ruled out": "most_possible",
    "Trips removed": "reverse_trips_removed",
    "Links changed": "links_changed",
}


@click.command()
@click.argument("feeds", nargs=-1, required=True, type=Feed.named)
def main(feeds: tuple[Feed, ...]) -> None:
    print_headings(["Feed", "Agency's blocks", *_COLUMNS, "Platform hours saved", "Net saving (US$ thousand a year)"])
    recounts, hidden, links = {}, {}, {}
    for feed in feeds:
        with using_cores(usable_cores()):
            results = feed.screen()
            name, network = feed.path.stem + ", with its blocks" * bool(feed.blocks), results.summary["network"]
            figures = [results.agency_buses, *(network[key] for key in _COLUMNS.values())]
            hours = network["platform_hours_now"] - network["platform_hours_proposed"]
            print_row([name, *figures, hours, network["net_saving_a_year"] / 1000])
            if network["buses_saved"]:
                recounts[name] = under_other_rules(results)
            if network["from_agency_blocks"] and any(counts := with_blocks_hidden(results)):
                hidden[feed.path.stem] = counts
            if network["from_agency_blocks"] and network["buses_saved"]:
                links[name] = network["links_now"], network["links_changed"]
    print_with_totals(OTHER_RULES, recounts)
    print_with_totals(HIDDEN_BLOCKS, hidden)
    print_headings(["Feed", "Links in the agency's blocks", "Broken by the whole plan, step 0 included", "Kept"])
    for name, (in_all, broken) in links.items():
        print_row([name, in_all, broken, f"{1 - broken / in_all:.1%}"])


if __name__ == "__main__":
    main()
