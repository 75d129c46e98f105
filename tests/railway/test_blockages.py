"""A line A - K - M - N - B with ten minutes between stations, and a train each way every twenty."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.railway.internals import calls, hold_times, whereabouts_now
from tests.tiny import MINUTE, SEEDED, after, at, tiny
from turnback.railway import (
    Event,
    InputError,
    Policy,
    Scenario,
    SectionBlocked,
    Station,
    Stop,
    TimePassed,
    Trip,
    TripCancelled,
    TripDelayed,
    TripRelinked,
    Unit,
    UnitStranded,
    UnitType,
    as_run,
    by_id,
    check,
    open_day,
)
from turnback.recovery import repair


def run(trip_id, way, minute, following=None):
    stops = tuple(Stop(s, 600.0 * n, 600.0 * n, 5.0 * n) for n, s in enumerate(way[1:-1], 1))
    leaves = at("08:00") + minute * MINUTE
    return Trip(
        trip_id,
        way[0],
        way[-1],
        leaves,
        leaves + 2400,
        20.0,
        stops=stops,
        next_trip_id=following,
        reverses=True,
    )


def line(*extra, no_turning=""):
    """Trips d0, d1, ... run down from A, and u0, u1, ... up from B. Each turns into the third after it."""
    trips = [
        run(f"{own}{n}", way, 20 * n, f"{other}{n + 3}" if n < 3 else None)
        for own, other, way in (("d", "u", "AKMNB"), ("u", "d", "BNMKA"))
        for n in range(6)
    ]
    units = [Unit(f"{end}{n}", "T", end) for end in "AB" for n in range(3)]
    plan = {f"{way}{n}": (f"{'AB'[(way == 'u') ^ (n > 2)]}{n % 3}",) for way in "du" for n in range(6)}
    stations = (Station(name, may_turn=name not in no_turning) for name in "AKMNBZ")
    return Scenario(
        "line", by_id(stations), by_id([UnitType("T")]), by_id(units), by_id([*trips, *extra]), plan
    )


def block(start, end, section="MN"):
    return SectionBlocked(*section, at(start), end and at(end))


def ways(situation, *wholes):
    parts = (t for t in situation.trips.values() if t.id.split("@")[0] in wholes)
    return {t.id: t.origin_id + t.destination_id for t in parts}


def test_trips_are_cut_at_both_ends_of_the_section_and_trains_turn_there():
    situation = after(line(), "07:50", block("08:00", "08:35"))
    assert ways(situation, "d0", "u0", "d1") == {
        "d0": "AM",
        "d0@N": "NB",
        "u0": "BN",
        "u0@M": "MA",
        "d1": "AB",
    }
    assert (situation.trips["u0"].next_trip_id, situation.trips["u0"].reverses) == ("d0@N", True)
    assert situation.trips["d0@N"].next_trip_id == "u3"
    assert situation.trips["d0@N"].departure == at("08:30")


def test_trips_are_cut_further_back_where_trains_may_not_turn():
    situation = after(line(no_turning="MN"), "07:50", block("08:00", "08:25"))
    assert ways(situation, "d0", "u0") == {"d0": "AK", "u0@K": "KA"}


def test_a_train_past_its_last_turning_place_stops_short_of_the_section():
    assert ways(after(line(no_turning="M"), "08:15", block("08:15", "08:25")), "d0")["d0"] == "AM"


def test_a_train_in_the_section_when_it_is_reported_runs_on():
    assert ways(after(line(), "08:22", block("08:22", "08:28")), "d0") == {"d0": "AB"}
    assert ways(after(line(), "08:00", block("08:22", "08:28")), "d0") == {"d0": "AM", "d0@N": "NB"}


def test_a_section_may_span_stations_and_stops_trains_that_do_not_call():
    express = replace(run("x", "AKMNB", 5), stops=())
    situation = after(line(express), "07:50", block("08:00", "09:00", "NK"))
    assert ways(situation, "d0", "x") == {"d0": "AK", "d0@N": "NB"}


def test_a_later_report_moves_the_end_and_restores_only_what_is_not_yet_missed():
    blocked = after(line(), "07:50", block("08:00", "08:35"))
    longer = after(blocked, "08:25", block("08:00", "09:30", "NM"))
    assert ways(longer, "d1")["d1"] == ways(longer, "d2")["d2"] == "AM"
    lifted = after(longer, "08:45", block("08:00", "08:45"))
    assert ways(lifted, "d1", "d2") == {"d1": "AM", "d1@N": "NB", "d2": "AB"}
    assert (lifted.trips["d2"].arrival, lifted.trips["d2"].next_trip_id) == (at("09:20"), "u5")


def test_reports_in_one_batch_act_in_turn_and_an_overtaken_one_changes_nothing():
    first = Event("first", at("07:50"), block("08:00", None))
    lifting = Event("lifting", at("08:45"), block("08:00", "08:45"))
    together = open_day(line()).after([lifting, first])
    assert together.trips == open_day(line()).after([first]).after([lifting]).trips
    assert together.after([Event("late", at("08:30"), block("08:00", "10:00"))]).trips == together.trips


def test_a_delay_moves_a_trip_into_a_blockage_or_out_of_it():
    blocked = after(line(), "07:50", block("08:35", "08:45"))
    late = after(blocked, "07:55", TripDelayed("d0", 10 * MINUTE), TripDelayed("d1", 10 * MINUTE))
    assert ways(late, "d0", "d1") == {"d0": "AM", "d0@N": "NB", "d1": "AB"}


def test_the_dispatcher_can_name_parts():
    blocked = after(line(), "07:50", block("08:00", "09:30"))
    told = after(blocked, "07:55", TripRelinked("u0", "d1@N"), TripCancelled("u0@M"), TripDelayed("u1@M", 60))
    assert told.trips["u0"].next_trip_id == "d1@N" and "u0@M" not in told.trips
    assert told.trips["u1@M"].departure == at("08:41")
    with pytest.raises(InputError, match="'u0@Z' is unknown"):
        after(blocked, "07:55", TripCancelled("u0@Z"))


@pytest.mark.parametrize(
    ("section", "words"), [("MZ", "no line from 'M' to 'Z'"), ("MM", "no line"), ("MQ", "'Q' is unknown")]
)
def test_a_section_must_be_on_the_railway(section, words):
    with pytest.raises(InputError, match=words):
        after(line(), "07:50", block("08:00", "09:00", section))


@pytest.mark.parametrize(("said", "stands"), [(None, "K"), ("M", "M")])
def test_a_stranded_unit_ends_its_trip_on_the_way(said, stands):
    situation = after(line(), "08:12", UnitStranded("A0", said))
    assert ways(situation, "d0") == {"d0": "A" + stands, f"d0@{stands}": stands + "B"}
    assert whereabouts_now(situation)["A0"].station_id == stands


@pytest.mark.parametrize(("known", "days"), [(None, 2), ("08:30", 1)])
def test_an_event_dated_days_ahead_is_refused(known, days):
    situation = after(line(), known, TimePassed()) if known else open_day(line())
    with pytest.raises(InputError, match="hours after the timetable's last arrival; check its date"):
        situation.after([Event("typo", at("08:40") + days * 86_400, TimePassed())])
    assert not after(situation, "23:00", TimePassed()).remaining


MINUTES = st.integers(0, 12).map(lambda n: n * 5 * MINUTE)
NEWS = st.one_of(
    st.tuples(st.sampled_from(["MN", "KN", "AK"]), MINUTES),
    st.builds(TripDelayed, st.sampled_from(sorted(line().trips)), MINUTES.map(lambda span: span / 3)),
)


@settings(SEEDED, max_examples=150)
@given(st.sampled_from(["", "M", "KMN"]), st.lists(st.tuples(MINUTES, NEWS), max_size=6))
def test_no_train_enters_a_blocked_section_and_no_unit_jumps(no_turning, reports):
    situation, now = open_day(line(no_turning=no_turning)), at("07:55")
    plan = situation.previous
    for n, (wait, news) in enumerate(reports):
        now += wait / 3
        if isinstance(news, tuple):
            news = SectionBlocked(*news[0], at("07:55"), now + news[1])
        elif news.trip_id in situation.trips and situation.trips[news.trip_id].departure < now:
            continue
        situation = situation.after([Event(str(n), now, news)], plan)
        plan = repair(situation)
        assert check(situation, plan).valid
        for window in situation.windows:
            ends = sorted(map("AKMNB".index, (window.closure.from_station_id, window.closure.to_station_id)))
            for trip in as_run(situation, plan).trips.values():
                for call, following in zip(calls(trip), calls(trip)[1:], strict=False):
                    inside = all(ends[0] <= "AKMNB".index(c.station_id) <= ends[1] for c in (call, following))
                    assert not (inside and now <= trip.departure + call.departure_offset < window.end)
        places = {unit.id: unit.station_id for unit in situation.units.values()}
        for trip in as_run(situation, plan).running_order:
            for unit_id in plan.get(trip.id, ()):
                assert places[unit_id] == trip.origin_id
                places[unit_id] = trip.destination_id


@pytest.mark.parametrize(("begins", "may_be_held"), [("07:00", True), ("08:00", False)])
def test_a_hop_of_no_time_is_not_held_into_a_blockage_that_begins_as_it_leaves(begins, may_be_held):
    trips = {
        "out": {"stops": (Stop("M", 0, 60, 1),)},
        "feeder": Trip("feeder", "B", "A", at("07:30"), at("07:52"), 10),
    }
    scenario = tiny(stations={"M": Station("M")}, trips=trips, policy=Policy(max_hold_for_unit=300))
    situation = after(scenario, "07:00", SectionBlocked("A", "M", at(begins), at(begins) + 600))
    assert ("out" in hold_times(situation)) is may_be_held


def test_a_terminus_that_is_listed_twice_does_not_hide_the_way_that_a_train_came():
    short = replace(run("short", "AKMM", 0), distance_km=10.0)
    onward = run("onward", "MNB", 50)
    assert not line(short, onward).tracks.reverses(short, onward)
