"""Where one feature does not reach into another, whoever would expect it to is told."""

from dataclasses import replace

import pytest

from tests.line_with_drivers import spare, with_drivers
from tests.railway.hauled import hauled
from tests.serving import PATIENCE, run_turnback
from tests.short_line import blocked, short_line, story
from tests.store.in_process import serving
from tests.tiny import MINUTE, after, at, batch, tiny
from tests.together.days import AT_ONCE
from tests.together.internals import (
    Case,
    NoticeKind,
    Outcome,
    Step,
    WorkerPool,
    rank_failures,
    replay,
    solve_case,
    unit_notices,
)
from tests.together.railways import day_after
from tests.tracks.lines import laid
from turnback import railway as r
from turnback.formats.files import write_scenario


def hauled_line(**settings):
    """The short line, on which U1 stays with the locomotive E1, and U2 with E2."""
    line = short_line(**settings)
    trips = (
        replace(trip, locomotives=(r.Locomotive(line.plan[trip.id][0].replace("U", "E"), 4),))
        for trip in line.trips.values()
    )
    return replace(line, trips=r.by_id(trips))


def unhauled(situation, plan):
    notices = unit_notices(r.as_run(situation, plan), plan)
    return {each.trip_id: each.message for each in notices if each.kind is NoticeKind.NO_LOCOMOTIVE}


def test_a_cancelled_trip_leaves_its_locomotive_behind_until_another_is_reported():
    assert unhauled(*story(hauled())) == {}
    cancelled = "07:00", r.TripCancelled("out")
    assert unhauled(*story(hauled(), cancelled)) == {
        "back": "back at 08:40 needs locomotive E1, which is left at Aston. "
        "Locomotives are not re-planned, so report another."
    }
    other = "07:05", r.LocomotivesChanged("back", (r.Locomotive("E2", 4),))
    assert unhauled(*story(hauled(), cancelled, other)) == {}


def test_so_does_one_that_has_no_driver():
    line = with_drivers(spare("SD", "D"))
    line = replace(line, trips=hauled_line(runs=4).trips)
    line = replace(line, units=r.by_id([*line.units.values(), r.Unit("U9", "pair", "D")]))
    situation, plan = story(line, ("07:50", r.DriverUnavailable("DA")))
    assert (
        "out1" not in plan and "needs locomotive E1, which is left at A" in unhauled(situation, plan)["in2"]
    )


def test_a_locomotive_that_comes_in_too_late_or_is_turned_short_is_named():
    late = unhauled(*story(hauled(), ("08:10", r.TripDelayed("out", 0.0, 25 * MINUTE))))
    assert "needs locomotive E1, which is on out until 08:55." in late["back"]
    cut = unhauled(*story(hauled_line(turning="BC"), ("07:50", blocked(None))))
    assert any("needs locomotive E2, which is left at C" in text for text in cut.values())
    assert unhauled(*story(hauled_line(), ("08:05", blocked("08:14")))) == {}


def test_a_light_run_that_the_timetable_implies_is_the_railways_own():
    day = hauled(trips={"back": {"locomotives": (r.Locomotive("E2", 4),)}})
    assert unhauled(*story(day, ("07:00", r.TimePassed()))) == {}


def test_a_car_does_not_rescue_another_by_itself():
    stranded = "08:12", r.UnitStranded("U1", "B")
    situation, plan = story(hauled_line(), stranded)
    runs = [run.trip_id for run in plan.rescues["U1"].runs]
    assert runs and all("has only cars" in unhauled(situation, plan)[key] for key in runs)
    assert unhauled(*story(short_line(), stranded)) == {}


def with_siding():
    return tiny(stations={"A": {"storage_length_m": None, "sidings": (r.Siding("1", 400.0),)}})


def knowing_only(type_id):
    line = with_drivers()
    duties = r.by_id(replace(duty, unit_type_ids=(type_id,)) for duty in line.duties.values())
    return replace(line, duties=duties, unit_types=r.by_id([*line.unit_types.values(), r.UnitType("hired")]))


RELIEF = r.StationChanged(r.Station("A", may_relieve=False))


@pytest.mark.parametrize(
    ("day", "incident", "said"),
    [
        (tiny, RELIEF, "This day has no duties, so may_relieve has no effect on it."),
        (with_drivers, RELIEF, None),
        (
            tiny,
            r.PolicyChanged(r.Policy(r.Weights(taxi=1.0, coupling=1.0), meal_break=60.0)),
            "This day has no duties, so weights.taxi and meal_break have no effect on it.",
        ),
        (
            tiny,
            r.PolicyChanged(r.Policy(r.Weights(siding_move=1.0))),
            "This day has no sidings, so weights.siding_move has no effect on it.",
        ),
        (
            with_siding,
            r.StationChanged(r.Station("A", storage_length_m=900.0)),
            "The sidings of Aston hold only 400 m, and that is what counts.",
        ),
        (with_siding, r.StationChanged(r.Station("A", storage_length_m=300.0)), None),
        (
            tiny,
            r.PolicyChanged(r.Policy(), ("notice",)),
            "This changes nothing, because the day has those values already.",
        ),
        (
            with_drivers,
            r.UnitRestricted("U1", barred_lines=("main", "mian")),
            "No trip of this day is on line 'mian', so the restriction keeps the unit from nothing there.",
        ),
        (
            with_drivers,
            r.DriverAdded(spare(lines=("mian",))),
            "No trip of this day is on line 'mian', so the driver gets no work there.",
        ),
        (
            lambda: knowing_only("pair"),
            r.UnitAdded(r.Unit("H1", "hired", "A")),
            "No driver knows type hired, so H1 cannot run until one is added who does.",
        ),
        (lambda: knowing_only("pair"), r.UnitAdded(r.Unit("P1", "pair", "A")), None),
    ],
)
def test_a_value_that_the_day_has_no_use_for_gets_a_remark(day, incident, said):
    before, events = r.open_day(day()), batch("07:00", incident)
    remarks = r.remarks_on(before, before.after(events), events)
    assert [each.text for each in remarks] == [said] * bool(said)


def test_the_next_day_names_the_drivers_left_away_and_late_news_of_one_says_where_it_stops(tmp_path):
    with serving(tmp_path / "test.db", "short") as server:
        server.load(with_drivers())

        def remarks(clock, incident):
            first, *_ = server.report(batch(clock, incident), with_remarks=True)
            return [each.text for each in first.acknowledgement.remarks]

        server.solve(batch("10:10", r.TripCancelled("in4")))
        assert remarks("10:11", r.DriverUnavailable("DA")) == []
        server.solve(batch("10:12", r.DriverRestored("DA")))
        server.load(day_after(with_drivers(), "next"), after_scenario_id="short", options=AT_ONCE)
        notes = server.ask("list_history", scenario_id="next").entries[0].loaded.notes
        assert "Drivers who end short away from their stations: DA at D." in notes
        assert remarks("10:50", r.DriverUnavailable("DD")) == [
            "Drivers are not carried over to next. Report there any duty that this leaves open."
        ]


def unsolved(what, cases):
    """The notes do not depend on what the cases come to."""
    return dict.fromkeys(cases, Outcome(r.Cost(), r.Measures(), 0.0, 0.0))


def test_a_study_says_what_it_leaves_out_of_such_a_day():
    def notes(scenario):
        return " ".join(rank_failures(r.open_day(scenario), [at("08:00")], 1.0, unsolved).notes)

    days = {
        "none makes a driver late": with_drivers(),
        "Locomotives are not re-planned, and none fails": hauled(),
        "no bound is proven": laid(short_line()),
    }
    for said, scenario in days.items():
        assert [each for each in days if each in notes(scenario)] == [said]
    steps = (Step(tuple(batch("07:00", r.TimePassed()))),)
    assert "parked anew" in replay(r.open_day(with_siding()), steps, [], [1.0], unsolved).notes[-1]
    found = replay(r.open_day(tiny()), steps, [{"taxi": 1.0}], [1.0], unsolved)
    assert "This day has no duties, so weights.taxi has no effect on it." in found.notes


def test_a_replay_under_other_weights_keeps_those_that_the_day_changed():
    start = r.open_day(tiny())
    dear = r.PolicyChanged(r.Policy(r.Weights(uncovered_trip=0.0, seat_shortage_km=0.0, end_deficit=0.0)))
    steps = (Step(tuple(batch("07:00", dear))),)
    variant = replace(start.scenario.policy.weights, taxi=1.0)
    with WorkerPool(1) as pool:
        own, varied = (solve_case(start, Case(steps, PATIENCE, each), pool) for each in (None, variant))
    assert varied.cost == own.cost != r.check(after(start, "07:00", dear), start.previous).cost


def test_planning_says_what_it_leaves_of_tracks_and_replaces_of_duties(tmp_path):
    day = laid(with_drivers(), tracks=1, platforms={"A": 2})
    day = replace(day, plan=r.Plan(day.plan, platforms={"out1": (r.PlatformCall("A", "2"),)}))
    write_scenario(day, tmp_path / "day.json")
    done = run_turnback("plan", "day.json", "--duties", "--keep-starts", "--output", "new.json", cwd=tmp_path)
    said = " ".join(done.stderr.split())
    assert done.returncode == 0, said
    assert "The made-up duties take the place of the scenario's own." in said
    assert "The old plan's platforms for 1 trip are not kept" in said
    assert "Planning changes no times, so 4 conflicts on the tracks will stay." in said


def test_a_whole_day_in_a_study_pays_for_the_trips_with_no_unit_and_with_no_path():
    start = r.open_day(laid(short_line(runs=2, paths=False, spare=""), platforms={"D": 1}))
    steps = [batch("08:05", r.PlatformClosed("D", "1")), batch("12:00", r.TimePassed())]
    case = Case(tuple(Step(tuple(each), is_solved=False) for each in steps), 1.0, whole_day=True)
    found = solve_case(start, case, WorkerPool(0))
    assert (found.measures.uncovered_trips, found.measures.trips_without_path) == (2, 1)
    assert found.cost.uncovered_trip == 3 * start.scenario.policy.weights.uncovered_trip
