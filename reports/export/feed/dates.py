"""The tables that say what the feed is, and on which dates it holds."""

import datetime as dt

import numpy as np
import pandas as pd

from ingest.feed.dates.calendar import WEEKDAYS
from ingest.files.values import Ints
from reports.export.feed.references import Feed
from reports.export.ids import unused_id
from reports.export.reader import column


def calendar_tables(days_of: dict[str, Ints], weekly: bool = True) -> Feed:
    """`calendar` and `calendar_dates` for services that run on exactly these days, which are rising ordinals.

    With `weekly`, a service runs on each day of the week on which it mostly does, and the rest are exceptions.
    """
    weeks, dates = [], []
    for service_id, days in days_of.items():
        usual = days[:0]
        if weekly:
            span = np.arange(days[0], days[-1] + 1)
            week = 2 * np.bincount((days - 1) % 7, minlength=7) > np.bincount((span - 1) % 7, minlength=7)
            usual = span[week[(span - 1) % 7]]
            if week.any():
                weeks.append((service_id, *week.astype(int).astype(str), gtfs_date(days[0]), gtfs_date(days[-1])))
        changed = np.setxor1d(days, usual)
        kinds = np.where(np.isin(changed, days), "1", "2")
        dates += [(service_id, gtfs_date(day), kind) for day, kind in zip(changed, kinds.tolist(), strict=True)]
    return {
        "calendar": pd.DataFrame(weeks, columns=["service_id", *WEEKDAYS, "start_date", "end_date"], dtype=str),
        "calendar_dates": pd.DataFrame(dates, columns=["service_id", "date", "exception_type"], dtype=str),
    }


def gtfs_date(day: int) -> str:
    return dt.date.fromordinal(day).isoformat().replace("-", "")


def with_booking_days(feed: Feed, weeks: pd.DataFrame, dates: pd.DataFrame) -> Feed:
    """A booking rule may count its notice in a service's days. It gets a whole copy of that published service."""
    rules, taken = feed["booking_rules"], {*feed["calendar"]["service_id"], *feed["calendar_dates"]["service_id"]}
    counted = column(rules, "prior_notice_service_id")
    copies = {service: unused_id(f"{service}-booking", taken) for service in counted.unique() if service}
    if not copies:
        return feed
    weeks, dates = (
        table.assign(service_id=table["service_id"].map(copies)).dropna(subset="service_id") for table in (weeks, dates)
    )
    return feed | {
        "booking_rules": rules.assign(prior_notice_service_id=counted.replace(copies)),
        **{
            name: pd.concat([feed[name], rows.reindex(columns=feed[name].columns, fill_value="")])
            for name, rows in (("calendar", weeks), ("calendar_dates", dates))
        },
    }


def feed_info_table(feed: Feed, agency: str, date: dt.date, days: Ints, proposed: bool) -> pd.DataFrame:
    """The publisher's contacts are left out: this feed is not theirs to answer for."""

    def first(info_column: str, agency_column: str, otherwise: str) -> str:
        given = [*column(feed["feed_info"], info_column), *column(feed["agency"], agency_column)]
        return next(filter(None, given), otherwise)

    kind = "proposal" if proposed else "baseline"
    row = {
        "feed_publisher_name": f"{' '.join(agency.split())}: deadhead {kind} for {date}, not a published timetable",
        "feed_publisher_url": first("feed_publisher_url", "agency_url", "https://example.org"),
        "feed_lang": first("feed_lang", "agency_lang", "und"),  # the code for an undetermined language
        "default_lang": first("default_lang", "", ""),
        "feed_start_date": gtfs_date(days[0]),
        "feed_end_date": gtfs_date(days[-1]),
        "feed_version": f"{kind}-{date}",
    }
    return pd.DataFrame([{name: value for name, value in row.items() if value}])
