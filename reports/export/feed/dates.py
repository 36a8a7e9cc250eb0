"""The tables that say what the feed is, and that it holds for one day."""

import datetime as dt

import pandas as pd

from ingest.feed.dates.calendar import WEEKDAYS
from reports.export.feed.references import Feed
from reports.export.plan.movements import unused_id
from reports.export.reader import column


def calendar_table(service_ids: set[str], date: dt.date) -> pd.DataFrame:
    """Each service runs on this day alone. The plan is not checked for any other."""
    week = {name: str(int(number == date.weekday())) for number, name in enumerate(WEEKDAYS)}
    dates = dict.fromkeys(("start_date", "end_date"), f"{date:%Y%m%d}")
    return pd.DataFrame({"service_id": sorted(service_ids)} | week | dates)


def with_booking_days(feed: Feed, weeks: pd.DataFrame, dates: pd.DataFrame) -> Feed:
    """A booking rule may count its notice in a service's days. It gets a whole copy of that published service."""
    rules, taken = feed["booking_rules"], set(feed["calendar"]["service_id"])
    counted = column(rules, "prior_notice_service_id")
    copies = {service: unused_id(f"{service}-booking", taken) for service in counted.unique() if service}
    if not copies:
        return feed
    weeks, dates = (
        table.assign(service_id=table["service_id"].map(copies)).dropna(subset="service_id") for table in (weeks, dates)
    )
    return feed | {
        "booking_rules": rules.assign(prior_notice_service_id=counted.replace(copies)),
        "calendar": pd.concat([feed["calendar"], weeks.reindex(columns=feed["calendar"].columns, fill_value="")]),
        "calendar_dates": dates,
    }


def feed_info_table(feed: Feed, agency: str, date: dt.date, proposed: bool) -> pd.DataFrame:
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
        "feed_start_date": f"{date:%Y%m%d}",
        "feed_end_date": f"{date:%Y%m%d}",
        "feed_version": f"{kind}-{date}",
    }
    return pd.DataFrame([{name: value for name, value in row.items() if value}])
