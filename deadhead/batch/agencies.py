"""Which runs are one agency's. It is worked out afresh from the runs, which never change."""

import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache
from urllib.parse import urlsplit

from deadhead.batch.store import Store
from deadhead.comparison.matching import in_other_places, same_route_names
from deadhead.comparison.runs import Run
from reports.tables.schema import Record

Opener = Callable[[str], Run]
"""Opens a run by its id."""


def by_agency(store: Store, oldest_first: list[Record]) -> list[list[Record]]:
    """Each agency's runs in order, under the `agency_key` of its first, each with the folder of its `changes`."""
    by_name: dict[str, list[Record]] = {}
    for run in oldest_first:
        by_name.setdefault(run["agency_key"], []).append(run)
    opened = lru_cache(maxsize=32)(lambda run_id: Run(store.root / "runs" / run_id))
    order = {run["run_id"]: place for place, run in enumerate(oldest_first)}
    agencies: list[list[Record]] = []
    by_host: dict[str, list[list[Record]]] = {}
    for namesakes in by_name.values():
        host = _host(opened(namesakes[0]["run_id"]))
        neighbours = [] if host is None else by_host.setdefault(host, [])
        for runs in [namesakes] if host is None else _by_place(namesakes, opened):
            if known := next((earlier for earlier in neighbours if _renamed(earlier, runs[0], opened)), None):
                known[:] = sorted(known + runs, key=lambda run: order[run["run_id"]])
            else:
                neighbours.append(runs)
                agencies.append(runs)
    return [_linked(runs) for runs in sorted(agencies, key=lambda runs: runs[0]["agency_key"])]


def _by_place(namesakes: list[Record], opened: Opener) -> list[list[Record]]:
    """Part the runs of one name into networks, such as one operator's in two towns. Each gets a key of its own."""
    networks = [namesakes[:1]]
    for run in namesakes[1:]:
        for runs in networks:
            # A run with no service has no stops, so compare with the last run that had trips.
            last = next((past for past in runs[::-1] if past["trips"]), runs[-1])
            if not in_other_places(opened(last["run_id"]), opened(run["run_id"])):
                runs.append(run)
                break
        else:
            networks.append([run | {"agency_key": f"{run['agency_key']} #{len(networks) + 1}"}])
    return networks


def _linked(runs: list[Record]) -> list[Record]:
    return [
        run
        | {"agency_key": runs[0]["agency_key"]}
        | {"changes": f"changes/{before['run_id']}-{run['run_id']}" if before else None}
        for before, run in zip([None, *runs], runs, strict=False)
    ]


def _host(run: Run) -> str | None:
    """The web host of a run's agency, or None if the user named the agency, since that name alone says who it is."""
    if run.settings["feed"]["name"]:
        return None
    url = run.summary["agency_url"]
    try:
        return (urlsplit(url if "//" in url else f"//{url}").hostname or "").removeprefix("www.")
    except ValueError:
        return url


def _renamed(earlier: list[Record], first: Record, opened: Opener) -> bool:
    """Whether `first`, the first run of a new name on the same web host, carries on the `earlier` runs.

    It must serve the same stops. So may two operators in one town, so it must also show two of three signs:
    a shortened or lengthened name, the same routes, and a timetable later than any under the earlier name.
    """
    date = first["service_date"] or ""
    nearest = [earlier[0], *(run for run in earlier if (run["service_date"] or "") <= date)][-1]
    was, now = opened(nearest["run_id"]), opened(first["run_id"])
    signs = _shortened(nearest["agency"], first["agency"]) + ((earlier[-1]["service_date"] or "") < date)
    return (signs == 2 or (signs == 1 and same_route_names(was, now))) and was.places.same_as(now.places)


def _shortened(one: str, other: str) -> bool:
    """Whether leaving letters out of one name gives the other, as "MBTA" or "Halifax Transit" is made.

    A number is kept or left out whole: "Zone 1" is not short for "Zone 10".
    """
    plain = (unicodedata.normalize("NFKD", name.casefold()) for name in (one, other))
    short, long = sorted((re.findall(r"\d+|[^\W\d_]", name) for name in plain), key=len)
    rest = iter(long)
    return bool(short) and all(part in rest for part in short)
