"""The scenario table, which has one setting a row."""

from collections.abc import Iterable
from dataclasses import asdict, replace
from difflib import get_close_matches
from functools import cache
from typing import Any
from zoneinfo import available_timezones

from turnback.formats.spreadsheets.columns import Layout
from turnback.formats.spreadsheets.row import Row
from turnback.formats.tables.layouts import POLICY_FIELDS, SETTINGS
from turnback.railway import Policy


def read_settings(rows: Iterable[Row], known: Layout = SETTINGS) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for row in rows:
        text = row.required("setting")
        if not (heading := known.heading(text)):
            names = [column.name for column in known.columns]
            close = get_close_matches(text.lower(), names, n=1)
            hint = f"did you mean {close[0]}?" if close else f"there are {', '.join(names)}"
            raise row.refusal("setting", f"is unknown; {hint}")
        name = heading.column.name
        if name in settings:
            raise row.refusal("setting", "is given twice")
        setting = Row(replace(row.header, columns={name: (0, heading)}), row.number, [row.cell("value")])
        settings |= setting.facts(name)
        if name == "time_zone" and name in settings:
            settings[name] = _zone(setting)
    return settings


def _zone(row: Row) -> str:
    if zone := _zones().get(row.text("time_zone").lower().replace(" ", "_")):
        return zone
    raise row.refusal("time_zone", "is not an IANA time zone such as Europe/Copenhagen")


@cache
def _zones() -> dict[str, str]:
    """By their names in lower case. Listing them opens every zone's file."""
    return {zone.lower(): zone for zone in available_timezones()}


def policy_with(policy: Policy, settings: dict[str, Any]) -> Policy:
    weights = {name: settings[name] for name in asdict(policy.weights) if name in settings}
    others = {name: settings[name] for name in POLICY_FIELDS if name in settings}
    return replace(policy, weights=replace(policy.weights, **weights), **others)
