"""A copy of a feed whose `block_id`s come from a plan."""

import csv
import io
import zipfile
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from turnback.formats.files import FilePath, blaming
from turnback.formats.gtfs.blocks import chain_blocks, name_blocks
from turnback.formats.gtfs.feed.archive import File, open_files
from turnback.formats.gtfs.feed.files import UNREADABLE, Feed, check_encoding
from turnback.formats.gtfs.feed.row import Row
from turnback.formats.gtfs.feed.transfers import read_linked_trips
from turnback.formats.import_notes import ImportNotes
from turnback.formats.words import counted
from turnback.railway import InputError, Plan, Situation, Trip, TripKind, as_run
from turnback.railway.model.calls import stations_called_at
from turnback.railway.movements.walk import as_held


def write_blocks(
    situation: Situation,
    plan: Plan,
    feed_path: FilePath,
    output: FilePath,
    *,
    day: date | None = None,
    encoding: str | None = None,
) -> ImportNotes:
    """Writes a zip, trips.txt alone, or a folder, by the ending of `output`. Raises `InputError`.

    `day` is the service day whose plan to use, if the scenario has several.
    """
    source, output = Path(feed_path), Path(output)
    check_encoding(encoding)
    if output.resolve().is_relative_to(source.resolve()):
        raise InputError(f"--output {output} is the feed itself, or lies in it")
    day = _service_day(situation, day)
    with open_files(source) as files:
        feed = Feed(files, encoding, lambda step, share: None)
        rows = list(feed.rows("trips.txt", ["trip_id"]))
        blocks = _block_ids(as_run(situation, plan), plan, day, rows, feed.notes)
        if any(first in blocks for first, _ in read_linked_trips(feed)):
            feed.notes.left_out.say(
                "The linked trips in transfers.txt are as they were, and overrule blocks."
            )
        trips = _trips_file(rows, blocks)
        if output.suffix.lower() == ".txt":
            contents = {}
        else:
            contents = {name: _content(name, file) for name, file in files.items() if Path(name).suffix}
    with blaming(output):
        save_files(contents | {"trips.txt": trips}, output)
    return feed.notes


def _service_day(situation: Situation, wanted: date | None) -> date:
    days = sorted({trip.gtfs.service_date for trip in situation.scenario.trips.values() if trip.gtfs})
    if not days:
        raise InputError("none of the scenario's trips came from a GTFS feed")
    if wanted in days or (wanted is None and len(days) == 1):
        return wanted or days[0]
    raise InputError(f"a trip has one block for all its days; give a --date from {days[0]} to {days[-1]}")


def _block_ids(
    situation: Situation, plan: Plan, day: date, rows: Sequence[Row], notes: ImportNotes
) -> dict[str, str]:
    """By the feed's trip id. A trip of the day that no unit runs has a blank."""
    in_feed = _feed_ids(situation, day, {row["trip_id"] for row in rows}, notes)
    in_part = {trip_id for trip_id in in_feed if _runs_in_part(situation, trip_id)}
    chains = chain_blocks(list(_as_published(situation, plan, in_feed.keys() - in_part)), plan)
    changing = set(in_feed.values())
    taken = {row["block_id"] for row in rows if row["trip_id"] not in changing}
    names = name_blocks(chains, plan, f"{day:%Y%m%d}", taken)
    notes.assumed.say(
        f"The plan for {day} puts {counted(len(names), 'trip')} into {counted(len(chains), 'block')}, "
        "which hold on every day that those trips run."
    )
    for trip_id, feed_id in in_feed.items():
        if trip_id not in names:
            why = "Run only in part" if trip_id in in_part else "Cancelled or uncovered"
            notes.left_out.count(f"{why}, so in no block", "trip", feed_id)
    # A trip that was cut into legs has the block of its first.
    legs = sorted(in_feed, key=lambda trip_id: -situation.scenario.trips[trip_id].departure)
    return {in_feed[trip_id]: names.get(trip_id, "") for trip_id in legs}


def _runs_in_part(situation: Situation, trip_id: str) -> bool:
    """No one vehicle runs a trip as published if it is shortened, rerouted or cut."""
    if trip := situation.trips.get(trip_id):
        return stations_called_at(trip) != stations_called_at(situation.scenario.trips[trip_id])
    return trip_id in situation.day.unheld.whole_of.values()


def _as_published(situation: Situation, plan: Plan, trip_ids: set[str]) -> Iterator[Trip]:
    """These trips and the empty runs, in the order run, but at the scheduled times that the feed keeps."""
    for trip in (*situation.departed, *as_held(situation, plan)):
        if trip.id in trip_ids or trip.kind is TripKind.EMPTY:
            yield replace(situation.scheduled[trip.id], next_trip_id=trip.next_trip_id)


def _feed_ids(situation: Situation, day: date, listed: set[str], notes: ImportNotes) -> dict[str, str]:
    """The feed's id of each of the day's trips that has a row of trips.txt to itself."""
    trips = situation.scenario.trips.values()
    feed_ids = {t.id: t.gtfs.trip_id for t in trips if t.gtfs and t.gtfs.service_date == day}
    starts = {(t.gtfs.trip_id, t.gtfs.start_time) for t in trips if t.gtfs and t.id in feed_ids}
    runs = Counter(feed_id for feed_id, _ in starts)
    if listed.isdisjoint(runs):
        raise InputError("trips.txt has none of the scenario's trips; is this the feed that it came from?")
    for feed_id, number in runs.items():
        if feed_id not in listed:
            notes.left_out.count("Not in the feed", "trip", feed_id)
        elif number > 1:
            notes.left_out.count("Run at a headway by several vehicles, so unchanged", "trip", feed_id)
    for trip in (*(trip for trip in trips if not trip.gtfs), *situation.reports.added.values()):
        if trip.kind is TripKind.SERVICE:
            notes.left_out.count("Not in the feed", "trip", trip.id)
    return {key: feed_id for key, feed_id in feed_ids.items() if runs[feed_id] == 1 and feed_id in listed}


def _trips_file(rows: Sequence[Row], blocks: Mapping[str, str]) -> bytes:
    columns = [name for name in rows[0].layout.columns if not name.startswith("column ")]
    columns += ["block_id"] * ("block_id" not in columns)

    def cells(row: Row) -> Iterator[str]:
        return (blocks.get(row["trip_id"], row[c]) if c == "block_id" else row[c] for c in columns)

    text = io.StringIO()
    csv.writer(text).writerows([columns, *map(cells, rows)])
    return text.getvalue().encode()


def _content(name: str, file: File) -> bytes:
    try:
        with file.open() as raw:
            return raw.read()
    except UNREADABLE as error:
        raise InputError(f"cannot read {name}: {error}") from None


def save_files(contents: Mapping[str, bytes], output: Path) -> None:
    if output.suffix.lower() == ".txt":
        output.write_bytes(contents["trips.txt"])
    elif output.suffix.lower() == ".zip":
        with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in contents.items():
                archive.writestr(name, content)
    else:
        output.mkdir(exist_ok=True)
        for name, content in contents.items():
            (output / name).write_bytes(content)
