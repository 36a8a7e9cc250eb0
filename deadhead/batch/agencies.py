"""Which runs are one agency's. It is worked out afresh from the runs, which never change."""

import re
import unicodedata
from collections.abc import Callable
from functools import cache
from urllib.parse import urlsplit

from deadhead.batch.footprint import Footprint
from deadhead.batch.store import Store, damaged
from reports.tables.schema import Record


def by_agency(store: Store, oldest_first: list[Record]) -> list[list[Record]]:
    """Each agency's runs in order, under the `agency_key` of its first, each with the folder of its `changes`."""
    by_name: dict[str, list[Record]] = {}
    for run in oldest_first:
        by_name.setdefault(run["agency_key"], []).append(run)
    footprint = cache(lambda run_id: Footprint(store.root / "runs" / run_id))
    order = {run["run_id"]: place for place, run in enumerate(oldest_first)}
    agencies: list[list[Record]] = []
    by_host: dict[str, list[list[Record]]] = {}
    for runs in by_name.values():
        host = _host(store, runs[0])
        neighbours = [] if host is None else by_host.setdefault(host, [])
        if known := next((earlier for earlier in neighbours if _renamed(earlier, runs[0], footprint)), None):
            known[:] = sorted(known + runs, key=lambda run: order[run["run_id"]])
        else:
            neighbours.append(runs)
            agencies.append(runs)
    return [_linked(runs) for runs in sorted(agencies, key=lambda runs: runs[0]["agency_key"])]


def _linked(runs: list[Record]) -> list[Record]:
    return [
        run
        | {"agency_key": runs[0]["agency_key"]}
        | {"changes": f"changes/{before['run_id']}-{run['run_id']}" if before else None}
        for before, run in zip([None, *runs], runs, strict=False)
    ]


def _host(store: Store, run: Record) -> str | None:
    """None for an agency that the user named: that name alone says who it is."""
    if (summary := store.read_json(f"runs/{run['run_id']}/summary.json")) is None:
        raise damaged(store.root / "runs" / run["run_id"])
    if summary["settings"]["feed"]["name"]:
        return None
    url = summary["agency_url"]
    try:
        return (urlsplit(url if "//" in url else f"//{url}").hostname or "").removeprefix("www.")
    except ValueError:
        return url


def _renamed(earlier: list[Record], first: Record, footprint: Callable[[str], Footprint]) -> bool:
    """Whether `first`, the first run of a new name on the same web host, carries on the `earlier` runs.

    It must serve the same stops. So may two operators in one town, so it must also show two of three signs:
    a shortened or lengthened name, the same routes, and a timetable later than any under the earlier name.
    """
    date = first["service_date"] or ""
    nearest = [run for run in earlier if (run["service_date"] or "") <= date][-1]
    was, now = footprint(nearest["run_id"]), footprint(first["run_id"])
    signs = _shortened(nearest["agency"], first["agency"]) + ((earlier[-1]["service_date"] or "") < date)
    return (signs == 2 or (signs == 1 and was.same_routes(now))) and was.same_stops(now)


def _shortened(one: str, other: str) -> bool:
    """Whether leaving letters out of one name gives the other, as "MBTA" or "Halifax Transit" is made.

    A number is kept or left out whole: "Zone 1" is not short for "Zone 10".
    """
    plain = (unicodedata.normalize("NFKD", name.casefold()) for name in (one, other))
    short, long = sorted((re.findall(r"\d+|[^\W\d_]", name) for name in plain), key=len)
    rest = iter(long)
    return bool(short) and all(part in rest for part in short)
