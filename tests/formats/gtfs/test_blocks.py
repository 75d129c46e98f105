"""A plan as block ids."""

import csv
import zipfile
from dataclasses import replace
from datetime import date

import pytest

from tests.formats.gtfs.made_up import BACK, OUT, Imported, texts, trip, write
from tests.formats.internals import chain_blocks, write_blocks
from tests.tiny import plan_with, tiny
from tests.tiny import trip as tiny_trip
from turnback.railway import EmptyRoute, Event, InputError, SectionBlocked, by_id, make_plan, open_day
from turnback.recovery import repair


def blocks_in(path):
    return {row["trip_id"]: row["block_id"] for row in csv.DictReader(path.read_text().splitlines())}


def test_where_units_part_the_block_stays_with_the_train():
    scenario = tiny(trips={"early": tiny_trip("early", "BA", "08:35", "09:00")})
    plan = plan_with(scenario.plan, early="S1", back="L1", last="L1 S1", local="")
    blocks = chain_blocks(open_day(scenario).running_order, plan)
    assert [[trip.id for trip in block] for block in blocks] == [["out", "back", "last"], ["early"]]


def test_the_copy_imports_with_the_same_trains_and_is_otherwise_unchanged(tmp_path):
    files = texts(trips='trip_id,route_id,service_id,trip_headsign\nout,R,daily,"Cole, Sø"\nback,R,daily,\n')
    feed = write(tmp_path / "feed", files)
    scenario = Imported(feed).scenario
    write_blocks(open_day(scenario), scenario.plan, feed, tmp_path / "copy.zip")
    again = Imported(tmp_path / "copy.zip")
    assert again.scenario == scenario
    assert "1 link from blocks" in again.assumed
    with zipfile.ZipFile(tmp_path / "copy.zip") as copy:
        copied = {name: copy.read(name).decode() for name in copy.namelist()}
    assert copied["trips.txt"].splitlines()[1] == 'out,R,daily,"Cole, Sø",20270309-rail-1'
    assert copied | {"trips.txt": files["trips.txt"]} == files


def test_headway_trips_and_other_days_keep_their_blocks_and_uncovered_trips_lose_theirs(tmp_path):
    files = texts(
        OUT,
        trip("lost", "B 12:00, C 12:10", block="old"),
        trip("often", "A 06:00, D 06:30", block="loop"),
        trip("other", "A 08:00, C 08:20", service="never", block="20270309-rail-1"),
        frequencies="trip_id,start_time,end_time,headway_secs\noften,14:00:00,15:00:00,1800\n",
    )
    feed = write(tmp_path / "feed", files)
    scenario = Imported(feed).scenario
    notes = write_blocks(open_day(scenario), plan_with(scenario.plan, lost=""), feed, tmp_path / "trips.txt")
    expected = {"out": "20270309-rail-1-2", "lost": "", "often": "loop", "other": "20270309-rail-1"}
    assert blocks_in(tmp_path / "trips.txt") == expected
    assert "several vehicles, so unchanged: 1 trip (often)" in " ".join(notes.left_out)


def test_an_empty_run_carries_a_block_on_and_a_hold_makes_no_block_overlap(tmp_path):
    trips = (
        trip("one", "A 08:00, B 08:10"),
        trip("two", "C 09:00, D 09:10"),
        trip("tight", "D 09:09, A 09:40"),
    )
    feed = write(tmp_path / "feed", texts(*trips))
    scenario = Imported(feed).scenario
    first, unit = scenario.trips["one"].arrival + 900, scenario.plan["one"]
    route = EmptyRoute("fetch", "B", "C", 600, first_departure=first, last_departure=first)
    day = open_day(replace(scenario, empty_routes=by_id([route])))
    holds = {"tight": scenario.trips["two"].arrival + 600}
    write_blocks(day, make_plan(dict.fromkeys(day.trips, unit), holds), feed, tmp_path / "trips.txt")
    blocks = blocks_in(tmp_path / "trips.txt")
    assert blocks.keys() == {"one", "two", "tight"}
    assert blocks["one"] == blocks["two"] != blocks["tight"] != ""


def test_a_trip_that_a_blockage_cuts_is_in_no_block_and_one_that_waits_is_in_one(tmp_path):
    feed = write(tmp_path / "feed", texts(OUT, trip("later", "A 12:00, B 12:10, C 12:20")))
    scenario = Imported(feed).scenario
    out = scenario.trips["out"]
    day = open_day(scenario).after([Event("e", out.departure, SectionBlocked("B", "C", end=out.arrival))])
    notes = write_blocks(day, day.previous, feed, tmp_path / "trips.txt")
    assert [bool(block) for block in blocks_in(tmp_path / "trips.txt").values()] == [False, True]
    assert list(notes.left_out) == ["Run only in part, so in no block: 1 trip (out)."]
    waiting = repair(day)
    assert waiting.waits.keys() == {"out"}
    assert not list(write_blocks(day, waiting, feed, tmp_path / "trips.txt").left_out)
    assert all(blocks_in(tmp_path / "trips.txt").values())


def test_one_of_several_days_must_be_chosen_and_the_feed_is_never_overwritten(tmp_path):
    feed = write(tmp_path / "feed", texts(OUT, BACK))
    day = open_day(Imported(feed, days=2).scenario)
    with pytest.raises(InputError, match="give a --date from 2027-03-09 to 2027-03-10"):
        write_blocks(day, day.previous, feed, tmp_path / "copy")
    with pytest.raises(InputError, match="is the feed itself, or lies in it"):
        write_blocks(day, day.previous, feed, feed / "trips.txt")
    write_blocks(day, day.previous, feed, tmp_path / "copy", day=date(2027, 3, 10))
    assert blocks_in(tmp_path / "copy" / "trips.txt") == dict.fromkeys(["out", "back"], "20270310-rail-1")
