"""`deadhead route`: what-ifs for one route, without a feed."""

import json
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import click

import deadhead as furth
from deadhead.cli.terminal import say
from ingest.errors import InputError
from optimize.furth.fleet import buses_gained
from optimize.furth.inputs import exact
from reports.words import buses, figure, minutes


def _options[Command: Callable[..., None]](*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def add(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return add


def _minutes(flag: str, text: str, required: bool = True, **more: Any) -> Any:
    # Values stay text until they become exact fractions, so "4/9" and "2.4" lose nothing.
    return click.option(flag, metavar="MIN", help=text, required=required, **more)


_RUN_TIMES = (
    _minutes("--peak-run", "Run time in the peak direction, with layover."),
    _minutes("--reverse-run", "Run time back in service, with layover."),
    _minutes("--deadhead", "Time back empty, with layover."),
    _minutes("--at-headway", "The headway at which the run times hold. Default: the peak headway.", required=False),
    click.option("--peak-slope", default="0", metavar="S", help="Minutes of run time for each minute of headway."),
    click.option("--reverse-slope", default="0", metavar="S", help="The same, in reverse."),
)
_STEPS = (
    _minutes("--step", "Headways are multiples of this. Default: 1.", required=False),
    click.option("--integer-ratio", is_flag=True, help="Allow only whole multiples of the peak headway in reverse."),
)
_LIMITS = (
    _minutes("--max-peak-headway", "The longest peak headway allowed."),
    _minutes("--max-reverse-headway", "The longest reverse headway allowed."),
    *_STEPS,
)
_RIDERS = (
    click.option(
        "--peak-riders", metavar="N", help="Boardings an hour. Default: 40 a trip at the longest peak headway."
    ),
    click.option("--reverse-riders", metavar="N", help="Boardings an hour. Default: 60% of the peak direction's."),
)
_OUTPUT = (
    click.option("--schedule", is_flag=True, help="List the repeating schedule, bus by bus."),
    click.option("--json", "as_json", is_flag=True, help="Print JSON."),
)


class _Calculator(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        """The formulas raise ValueError or OverflowError for figures that they cannot use, which is bad input."""
        try:
            return super().invoke(ctx)
        except (ValueError, OverflowError) as fault:
            raise InputError(str(fault)) from None


@click.group(cls=_Calculator)
def route() -> None:
    """Answer a what-if for one route, without a feed."""


@route.command()
@_options(
    *_RUN_TIMES,
    _minutes("--peak-headway", "In the peak direction."),
    _minutes("--reverse-headway", "Of reverse trips in service."),
    _minutes(
        "--reverse-headway-now", "Today's, at which the reverse run time holds. Default: the peak headway.", False
    ),
    _minutes("--max-reverse-headway", "Where the table of other headways ends.", required=False),
    *_STEPS,
    *_OUTPUT,
)
def fleet(peak_headway: str, reverse_headway: str, **options: Any) -> None:
    """The buses that these headways need."""
    times = _times(options, exact(peak_headway, "peak headway"))
    design = furth.fleet(times, peak_headway, reverse_headway)
    now = max(exact(options["reverse_headway_now"] or peak_headway, "reverse headway now"), design.peak_headway)
    usual = max(design.reverse_headway, 3 * design.peak_headway)
    longest = exact(options["max_reverse_headway"] or usual, "max reverse headway")
    step = options["step"] or max(1, longest // 100)
    limits = furth.Limits(design.peak_headway, longest, step, options["integer_ratio"])
    gained = float(buses_gained(times, now, design.reverse_headway))
    text = f"Before rounding to whole buses, it gains {gained:.2f} on a reverse headway of {minutes(now)}."
    _answer(times, limits, design, options, {"buses_gained": gained}, [text] * (design.reverse_headway > now))


@route.command("min-fleet")
@_options(*_RUN_TIMES, *_LIMITS, *_OUTPUT)
def min_fleet(**options: Any) -> None:
    """The fewest buses within the headway limits."""
    times, limits = _problem(options)
    _answer(times, limits, furth.min_fleet(times, limits), options)


@route.command("min-wait")
@_options(
    *_RUN_TIMES,
    *_LIMITS,
    click.option("--buses", "fleet_size", type=click.IntRange(1, 100_000), required=True, help="The fleet."),
    *_RIDERS,
    *_OUTPUT,
)
def min_wait(fleet_size: int, **options: Any) -> None:
    """The least waiting with a given fleet."""
    times, limits = _problem(options)
    riders, assumed = _riders(options, limits)
    design = furth.min_wait(times, limits, fleet_size, riders)
    waiting = riders.waiting(design.peak_headway, design.reverse_headway)
    mean = 60 * waiting / (riders.peak + riders.reverse)
    more = {"mean_wait_min": float(mean), "assumed": assumed}
    _answer(times, limits, design, options, more, [f"Riders wait {minutes(mean)} on average.", *assumed])


@route.command("min-cost")
@_options(
    *_RUN_TIMES,
    *_LIMITS,
    *_RIDERS,
    click.option("--bus-hour-cost", metavar="COST", help="Of running a bus for an hour. Default: 65 (US dollars)."),
    click.option(
        "--wait-hour-cost", metavar="COST", help="Of a rider's hour of waiting. Default: a tenth of a bus-hour."
    ),
    *_OUTPUT,
)
def min_cost(bus_hour_cost: str | None, wait_hour_cost: str | None, **options: Any) -> None:
    """The least operator plus passenger cost."""
    times, limits = _problem(options)
    riders, assumed = _riders(options, limits)
    bus_hour = exact(bus_hour_cost or 65, "bus-hour cost")
    weight = exact(wait_hour_cost, "wait-hour cost", allow_zero=True) / bus_hour if wait_hour_cost else Fraction(1, 10)
    assumed += ["Assumed: a bus-hour costs 65 US dollars."] * (not bus_hour_cost)
    assumed += ["Assumed: an hour of waiting is worth a tenth of a bus-hour."] * (not wait_hour_cost)
    found = furth.min_cost(times, limits, riders, weight)
    plain = found.conventional
    cost, plain_cost = float(found.cost * bus_hour), float(found.conventional_cost * bus_hour)
    more = {
        "cost_per_hour": cost,
        "no_deadheading": _headways(plain) | {"cost_per_hour": plain_cost},
        "assumed": assumed,
    }
    text = (
        f"Buses and waiting cost {figure(cost, 0)} an hour. The best schedule without deadheading, "
        f"{buses(plain.buses)} every {minutes(plain.peak_headway)}, costs {figure(plain_cost, 0)}."
    )
    _answer(times, limits, found.best, options, more, [text, *assumed])


def _times(options: dict[str, Any], peak_headway: Fraction) -> furth.RunTimes:
    peak, reverse, deadhead = (options[name] for name in ("peak_run", "reverse_run", "deadhead"))
    slopes = options["peak_slope"], options["reverse_slope"]
    at_headway = options["at_headway"] or peak_headway
    return furth.RunTimes(peak, reverse, deadhead, at_headway, *slopes, options.get("reverse_headway_now"))


def _problem(options: dict[str, Any]) -> tuple[furth.RunTimes, furth.Limits]:
    limits = furth.Limits(
        options["max_peak_headway"], options["max_reverse_headway"], options["step"] or 1, options["integer_ratio"]
    )
    return _times(options, limits.max_peak_headway), limits


def _riders(options: dict[str, Any], limits: furth.Limits) -> tuple[furth.Riders, list[str]]:
    """The riders, and a sentence for each figure that had to be assumed."""
    peak = exact(options["peak_riders"] or 40 * 60 / limits.max_peak_headway, "peak riders")
    assumed = [f"Assumed: {figure(peak, 0)} riders an hour in the peak direction."] * (not options["peak_riders"])
    assumed += ["Assumed: the reverse direction has 60% as many riders."] * (not options["reverse_riders"])
    return furth.Riders(peak, options["reverse_riders"] or peak * Fraction(3, 5)), assumed


def _headways(design: furth.Design) -> dict[str, Any]:
    return {
        "buses": design.buses,
        "peak_headway_min": float(design.peak_headway),
        "reverse_headway_min": float(design.reverse_headway),
    }


def _answer(
    times: furth.RunTimes,
    limits: furth.Limits,
    design: furth.Design,
    options: dict[str, Any],
    more: dict[str, Any] | None = None,
    sentences: list[str] | None = None,
) -> None:
    conventional = furth.conventional_fleet(times, design.peak_headway)
    trade_offs = furth.superior_solutions(times, limits, design.peak_headway)
    schedule = furth.repeating_schedule(times, design, min(2 * design.buses, 2000)) if options["schedule"] else []
    if options["as_json"]:
        answer = _headways(design) | {
            "conventional_buses": conventional,
            "deadhead_share": float(design.deadhead_share),
            "deadhead_pattern": furth.deadhead_pattern(design),
            "all_deadhead_buses": design.all_deadhead_buses,
            "extra_buses": design.extra_buses,
            "deadhead_premium_min": float(design.deadhead_premium),
            "phase_loss": float(design.phase_loss),
            "trade_offs": [_headways(option) for option in trade_offs],
        }
        listed = {"schedule": [vars(trip) for trip in schedule]} if schedule else {}
        click.echo(json.dumps(answer | (more or {}) | listed, indent=2, default=float))
        return
    say(
        f"{buses(design.buses)}: every {figure(design.peak_headway, 2)} minutes in the peak direction, "
        f"and every {figure(design.reverse_headway, 2)} in reverse."
    )
    say(furth.deadhead_pattern(design).capitalize() + ".")
    if design.ratio > 1:
        say(f"With every bus returning in service, this peak headway needs {buses(conventional)}.")
    for sentence in sentences or ():
        say(sentence)
    say("\nAt this peak headway:\n  Buses  Reverse headway  Pattern")
    for option in trade_offs:
        say(f"  {option.buses:5}  {figure(option.reverse_headway, 2):>11} min  {furth.deadhead_pattern(option)}")
    if schedule:
        say("\nMinutes from the first departure:\n    Bus  Leaves  Starts back  Ready again")
    for trip in schedule:
        leaves, back, ready = (figure(time, 2) for time in (trip.depart, trip.return_depart, trip.ready))
        say(f"  {trip.bus:5}  {leaves:>6}  {back:>11}  {ready:>11}  {'empty' if trip.returns_empty else 'in service'}")
    say("\nThis is the formula's steady peak. A short or uneven peak frees fewer: screen the feed to be sure.")
