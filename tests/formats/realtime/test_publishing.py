"""Trip updates and alerts from a plan."""

import random
from collections import Counter
from dataclasses import replace

import pytest
from google.transit.gtfs_realtime_pb2 import Alert, TripDescriptor

from tests import tiny
from tests.formats.gtfs.made_up import FILES, Imported, linked, texts, trip, with_columns, write
from tests.formats.realtime.made_up import at
from tests.formats.realtime.published import (
    SKIPPED,
    Static,
    alerts_of,
    assert_keeps_the_reference,
    assert_true_to_the_day,
    feed_of,
    updates_of,
)
from tests.line import line
from turnback import railway as r
from turnback.recovery import repair

SEEDS = 100
# Each way has its own platform at Brill, and nothing but the branch's trains call at Fen.
STOPS = FILES["stops"].replace("B,Brill", "Bn,Brill 1,55.1,12.0,B\nBs,Brill 2,55.1,12.0,B\nB,Brill")
TRIPS = (
    trip("out", "A 08:00, Bn 08:10-08:11, C 08:20-08:21, D 08:30", block="1"),
    trip("back", "D 08:40, C 08:50, Bs 09:00, A 09:10", block="1"),
    trip("main", "A 09:30, Bn 09:40-09:45, C 09:55, D 10:05"),
    trip("wing", "Bn 09:48, F 09:58", route="G"),
    trip("exact", "D 06:00, C 06:10, Bs 06:20"),
    trip("often", "A 06:00, Bn 06:10, C 06:10, D 06:30"),
    trip("loop", "A 12:00, Bn 12:10, C 12:20, Bs 12:30, A 12:40"),
    trip("night", "A 24:10, Bn 24:20, C 24:30"),
)
VALE = {
    "stops": STOPS + "F,Fen,55.2,12.2,\n",
    "routes": FILES["routes"] + "G,Green,,2\n",
    "frequencies": "trip_id,start_time,end_time,headway_secs,exact_times\n"
    "exact,08:15:00,09:00:00,1800,1\noften,08:20:00,09:00:00,1200,0\n",
    **linked("main,wing,4"),
    **with_columns(TRIPS, "trips", direction_id={"out": 0, "back": 1}),
}


class Vale:
    def __init__(self, folder, **options):
        self.static = Static(write(folder, texts(*TRIPS, **VALE)))
        self.start = r.open_day(Imported(folder, **options).scenario)

    def feed(self, clock, *incidents, amend=lambda plan: plan):
        situation = self.start.after(r.Event(f"e{n}", at(clock), each) for n, each in enumerate(incidents))
        return assert_true_to_the_day(self.start, situation, amend(repair(situation)), self.static)


@pytest.fixture(scope="module")
def vale(tmp_path_factory):
    return Vale(tmp_path_factory.mktemp("vale"))


def told(feed):
    """By trip: its relationship, and each stop with the minutes that it is late, or "-" if it is skipped."""

    def said(stop):
        events = (getattr(stop, name) for name in ("arrival", "departure") if stop.HasField(name))
        late = (e.time - e.scheduled_time if e.scheduled_time else e.delay for e in events)
        minutes = "/".join(dict.fromkeys(f"{round(each / 60)}" for each in late))
        is_skipped = stop.schedule_relationship == SKIPPED
        return f"{stop.stop_sequence or ''}{stop.stop_id} {'-' if is_skipped else minutes}"

    return {
        f"{u.trip.trip_id} {u.trip.start_time}".strip(): ", ".join(
            [
                TripDescriptor.ScheduleRelationship.Name(u.trip.schedule_relationship),
                *map(said, u.stop_time_update),
            ]
        )
        for u in updates_of(feed)
    }


def alerts(feed):
    return {alert.header_text.translation[0].text: alert for alert in alerts_of(feed)}


def kind(alert):
    return Alert.Cause.Name(alert.cause), Alert.Effect.Name(alert.effect)


def on_the_line(clock, *incidents, **fields):
    start = r.open_day(line(**fields))
    situation = start.after(tiny.batch(clock, *incidents))
    return assert_true_to_the_day(start, situation, repair(situation))


def test_a_quiet_day_has_the_trains_of_the_next_two_hours_and_no_alert(vale):
    feed = vale.feed("08:35", r.TimePassed())
    assert feed.header.timestamp == at("08:35") and not alerts(feed)
    runs = {"exact 08:15:00", "exact 08:45:00", "often 08:20:00", "often 08:40:00"}
    assert told(feed).keys() == {"back", "main", "wing", *runs}
    assert told(feed)["back"] == "SCHEDULED, 10D 0, 20C 0, 30Bs 0, 40A 0"
    assert feed_of(vale.start, vale.start.previous).header.timestamp == at("08:00")


def test_a_delay_reaches_the_trains_next_trip_and_only_a_large_one_has_an_alert(vale):
    feed = vale.feed("07:55", r.TripDelayed("out", 600))
    assert told(feed)["out"] == "SCHEDULED, 10A 10, 20Bn 10, 30C 10, 40D 10"
    assert told(feed)["back"] == "SCHEDULED, 10D 3, 20C 3, 30Bs 3, 40A 3"
    ((header, alert),) = alerts(feed).items()
    assert header == "The 08:00 from Aston to Dean is up to 10 minutes late"
    assert kind(alert) == ("UNKNOWN_CAUSE", "SIGNIFICANT_DELAYS")
    assert (alert.informed_entity[0].trip.trip_id, alert.active_period[0].end) == ("out", at("08:40"))


def test_a_train_that_makes_up_time_does_not_arrive_before_its_last_stop(vale):
    feed = vale.feed("07:55", r.TripDelayed("out", 900, 0))
    assert told(feed)["out"] == "SCHEDULED, 10A 15, 20Bn 10/9, 30C 5/4, 40D 0"


def test_a_run_at_a_headway_goes_by_its_start_and_one_after_midnight_by_its_service_day(vale):
    feed = vale.feed("07:00", r.TripCancelled("often@08:40:00"), r.TripDelayed("night", 60))
    assert told(feed)["often 08:40:00"] == "CANCELED"
    assert told(feed)["often 08:20:00"].startswith("UNSCHEDULED")
    assert told(feed)["exact 08:15:00"].startswith("SCHEDULED")
    assert {u.trip.start_date for u in updates_of(feed)} == {"20270309"} and "night" in told(feed)


def test_the_runs_of_several_days_differ_by_their_date(tmp_path):
    feed = Vale(tmp_path, days=2).feed("07:00", r.TripCancelled("out@2027-03-10"))
    runs = [
        (u.trip.start_date, bool(u.stop_time_update)) for u in updates_of(feed) if u.trip.trip_id == "out"
    ]
    assert runs == [("20270309", True), ("20270310", False)]


@pytest.mark.parametrize(
    ("incident", "update"),
    [
        (r.TripDelayed("main/B", 120), "SCHEDULED, 10A 0, 20Bn 0/2, 30C 2, 40D 2"),
        (r.TripCancelled("main/B"), "SCHEDULED, 10A 0, 20Bn 0, 30C -, 40D -"),
        (r.TripShortened("main/B", None, "C"), "SCHEDULED, 10A 0, 20Bn 0, 30C 0, 40D -"),
    ],
)
def test_a_trip_that_the_import_cut_into_legs_is_one_again(vale, incident, update):
    assert told(vale.feed("09:00", incident))["main"] == update


def test_a_loop_is_shortened_at_the_right_one_of_its_two_calls(vale):
    feed = vale.feed("11:00", r.TripShortened("loop", None, "B"))
    assert told(feed)["loop"] == "SCHEDULED, 10A 0, 20Bn 0, 30C 0, 40Bs 0, 50A -"


def test_an_uncovered_trip_is_cancelled_and_a_failure_names_no_unit():
    feed = on_the_line("07:50", *map(r.UnitFailed, ("U1", "U2", "U5")))
    assert told(feed)["down1"] == "CANCELED"
    alert = alerts(feed)["The 08:00 from Aston to Denby is cancelled"]
    assert kind(alert) == ("TECHNICAL_PROBLEM", "NO_SERVICE")
    assert "U1" not in str(alerts_of(feed))


def test_a_cut_trip_skips_the_rest_and_what_runs_beyond_the_gap_is_a_trip_of_its_own(vale):
    spare = r.UnitAdded(r.Unit("spare", next(iter(vale.start.scenario.unit_types)), "C"))
    feed = vale.feed("07:00", spare, r.SectionBlocked("B", "C", at("08:05"), at("08:18")), amend=_cutting_out)
    assert told(feed)["out"] == "SCHEDULED, 10A 0, 20Bn 0, 30C -, 40D -"
    assert told(feed)["out+C"] == "NEW, 1C 0, 2D 0"
    part = alerts(feed)["The 08:00 from Aston to Dean runs only in part"].description_text.translation[0].text
    assert part == "It runs from Aston to Brill. Another train runs at 08:21 from Cole to Dean."


def _cutting_out(plan):
    return r.Plan(plan.set("out@C", ["spare"]), waits={})


@pytest.mark.parametrize(
    ("fields", "header", "effect"),
    [
        ({}, "No trains between Brill and Cole", "REDUCED_SERVICE"),
        ({"end": at("08:18")}, "No trains between Brill and Cole", "REDUCED_SERVICE"),
        ({"tracks_left": 1}, "Delays between Brill and Cole", "SIGNIFICANT_DELAYS"),
    ],
)
def test_a_blockage_has_an_alert_for_its_routes_and_stops(vale, fields, header, effect):
    alert = alerts(vale.feed("07:00", r.SectionBlocked("B", "C", at("08:05"), **fields)))[header]
    assert kind(alert) == ("UNKNOWN_CAUSE", effect)
    assert (alert.active_period[0].start, alert.active_period[0].end) == (at("08:05"), fields.get("end", 0))
    informed = {(each.route_id, each.stop_id) for each in alert.informed_entity}
    assert informed == {("R", stop_id) for stop_id in ("", "Bn", "Bs", "C")}


def test_what_is_over_has_no_alert():
    start = r.open_day(line())
    blocked = start.after(tiny.batch("08:05", r.SectionBlocked("B", "C", end=tiny.at("08:20"))))
    plan = repair(blocked)
    assert len(alerts(feed_of(blocked, plan))) > 1
    later = blocked.after(tiny.batch("10:30", r.TimePassed()), plan)
    feed = assert_true_to_the_day(start, later, repair(later))
    assert not alerts(feed) and told(feed)["down1"] == "SCHEDULED, A 0, B 0/10, C 10, D 10"


def test_a_stranded_train_has_an_alert_and_its_rescue_is_not_published():
    feed = on_the_line("08:12", r.UnitStranded("U1", "B"))
    assert told(feed)["down1"] == "SCHEDULED, A 0, B 0, C -, D -"
    alert = alerts(feed)["A train has broken down at Brook"]
    assert kind(alert) == ("TECHNICAL_PROBLEM", "REDUCED_SERVICE") and alert.active_period[0].end
    assert "rescue" not in str(feed)


def test_an_extra_trip_gets_the_route_and_the_platforms_of_its_way(vale):
    stops = (r.Stop("B", 600, 600, 11.0),)
    extra = r.Trip("X", "C", "A", at("15:00"), at("15:20"), 22.0, stops=stops)
    spare = r.UnitAdded(r.Unit("spare", next(iter(vale.start.scenario.unit_types)), "C"))
    feed = vale.feed("14:00", spare, r.TripAdded(extra), r.TripDelayed("X", 120))
    assert told(feed)["X"] == "NEW, 1C 2, 2Bs 2, 3A 2"
    assert kind(alerts(feed)["The 15:00 from Cole to Aston is an extra train"])[1] == "ADDITIONAL_SERVICE"
    assert "X" not in told(vale.feed("14:00", r.TripAdded(extra), r.TripCancelled("X")))


def test_a_diverted_trip_is_a_replacement_and_one_that_keeps_its_way_is_not(vale):
    via_brill = at("08:00"), at("08:25"), 25.0, (r.Stop("B", 600, 660, 11.0),)
    feed = vale.feed("07:00", r.TripRerouted("out", "A", "F", *via_brill))
    assert told(feed)["out"] == "REPLACEMENT, 1A 0, 2Bn 0, 3F 0"
    assert kind(alerts(feed)["The 08:00 from Aston to Dean takes another way"])[1] == "DETOUR"
    feed = vale.feed("07:00", r.TripRerouted("out", "A", "C", *via_brill))
    assert told(feed)["out"] == "SCHEDULED, 10A 0, 20Bn 0, 30C 5, 40D -"


def test_a_depot_that_the_feed_lacks_and_a_trip_that_it_lacks(vale):
    scenario = vale.start.scenario
    stations = {**scenario.stations, "depot": r.Station("depot")}
    own = r.Trip("own", "depot", "A", at("07:00"), at("07:30"), 30.0, stops=(r.Stop("B", 600, 600, 10.0),))
    unit = r.Unit("spare", next(iter(scenario.unit_types)), "depot")
    more = {"trips": {**scenario.trips, "own": own}, "units": {**scenario.units, "spare": unit}}
    day = r.open_day(replace(scenario, stations=stations, plan=scenario.plan.set("own", ["spare"]), **more))
    assert_keeps_the_reference(feed := feed_of(day, day.previous), vale.static)
    assert told(feed)["own"] == "NEW, 2Bs 0, 3A 0"


def test_empty_runs_are_not_published():
    start = r.open_day(line(empty_routes=r.by_id([r.EmptyRoute("ecs", "A", "D", 1200.0, 30.0)])))
    plan = start.previous.set("ecs/1", ["U5"])
    assert r.check(start, plan).valid and "ecs" not in str(assert_true_to_the_day(start, start, plan))


def random_news(rng, situation, now):
    to_come = [t for t in situation.remaining if t.kind is r.TripKind.SERVICE and t.departure >= now]
    chosen = rng.choice(to_come or list(situation.scenario.trips.values()))
    way = [chosen.origin_id, *(stop.station_id for stop in chosen.stops), chosen.destination_id]
    first, unit_id = rng.randrange(len(way) - 1), rng.choice(list(situation.units))
    late, end = 60 * rng.randint(0, 25), rng.choice([None, now + 60 * rng.randint(5, 60)])
    extra = r.Trip(f"X{now}-{late}", way[0], way[1], now + 1800 + late, now + 2700 + late, 11.0)
    diversion = r.TripRerouted(chosen.id, way[0], "F", chosen.departure, chosen.arrival + late, 30.0)
    return rng.choice(
        [
            r.TripDelayed(chosen.id, late),
            r.TripDelayed(chosen.id, late, late + 60 * rng.randint(-4, 10)),
            r.TripCancelled(chosen.id),
            r.TripShortened(chosen.id, way[first], rng.choice(way[first + 1 :])),
            # The reader takes no diversion of a trip that the import has cut into legs.
            r.TimePassed() if chosen.id.startswith("main") else diversion,
            r.TripAdded(extra),
            r.SectionBlocked(*way[first : first + 2], end=end),
            r.SectionBlocked(*way[first : first + 2], end=end),
            r.UnitFailed(unit_id),
            r.UnitStranded(unit_id),
        ]
    )


def test_any_day_is_published_truly_and_reads_back_as_the_same_timetable(vale):
    seen = Counter()
    for seed in range(SEEDS):
        rng = random.Random(seed)
        start, static = (vale.start, vale.static) if seed % 2 else (r.open_day(line()), None)
        situation, plan, now = start, start.previous, start.scenario.first_departure - 1200
        for batch in range(3):
            now += 60 * rng.randint(0, 40)
            news = [r.Event(f"{batch}/{n}", now, random_news(rng, situation, now)) for n in range(2)]
            try:
                situation = situation.after(news, plan)
            except r.InputError:
                continue
            plan = repair(situation)
            said = told(assert_true_to_the_day(start, situation, plan, static))
            seen.update(word for each in said.values() for word in each.replace(",", "").split())
    assert min(seen[word] for word in ("CANCELED", "NEW", "REPLACEMENT", "UNSCHEDULED", "-")) > 0
