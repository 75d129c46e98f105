"""Made-up days that, between them, leave in a store everything that one can hold."""

from dataclasses import replace

from tests.formats.crewed import crewed
from tests.line import line
from tests.server.internals import HAULED, options_message, plan_message
from tests.serving import MANUAL, PATIENCE
from tests.store.internals import DAY
from tests.tiny import MINUTE, at, batch, tiny, trip
from turnback import railway
from turnback.formats.files import read_events, read_scenario
from turnback.recovery import SolveOptions, recover
from turnback.v1.control_pb2 import CLOCK_WALL, Control

HOUR = 60 * MINUTE


def contested_morning(server):
    """A replacement, a rejection, an edit, a hold, a lock and a blockage. A proposal is left waiting."""
    late = {"late": trip("late", "AB", "11:00", "11:30"), "night": trip("night", "BA", "12:00", "12:30")}
    policy = railway.Policy(max_hold_for_unit=600)
    server.id = "tiny"
    server.load(tiny(), caller="Planning")
    server.load(
        tiny(trips=late, plan={"late": "L2", "night": "L2"}, policy=policy), replace=True, caller="Planning"
    )
    shortage = railway.UnitFailed("L2"), railway.UnitFailed("S2"), railway.TripCancelled("back")
    server.ask("set_control", "Dörte", control=MANUAL)
    first = server.solve(batch("07:50", *shortage, railway.TripDelayed("out", 28 * MINUTE)), caller="Feed")
    server.ask("reject_proposal", "Dörte", number=first.number, note="local must run")
    held = put_the_best_plan_in_force(server, note="hold it for L1")
    server.solve(batch("07:55", railway.AssignmentLocked("local", held["local"])), caller="Dörte")
    server.solve(batch("08:00", railway.SectionBlocked("A", "B", at("11:45"))))
    extra = railway.TripAdded(trip("extra", "BA", "10:10", "10:30"))
    waiting = server.solve(batch("08:10", railway.UnitRestored("L2"), railway.TripCancelled("late"), extra))
    assert waiting.holds and waiting.locks and waiting.cut_trips and server.state.proposal


def blocked_weekend(server):
    """Hauled trains with requests, a lock, a blockage and an acceptance. A proposal is left waiting."""
    scenario, requests = read_scenario(HAULED[0]), read_events(HAULED[1])

    def report(name, incident):
        return server.solve([railway.Event(name, requests[0].time, incident)])

    server.id = scenario.id
    server.load(scenario)
    server.solve(requests)
    plan = put_the_best_plan_in_force(server)
    report("lock", railway.AssignmentLocked("Fri-11", plan["Fri-11"]))
    report("stronger", railway.LocomotivesChanged("Sun-21", (railway.Locomotive("L3", 6),)))
    sunday = scenario.trips["Sun-12"].departure
    report("slide", railway.SectionBlocked("HAR", "LAK", sunday - HOUR, sunday + 4 * HOUR))
    server.ask("set_control", control=MANUAL)
    server.ask("accept_proposal", number=report("axle", railway.UnitFailed(plan["Fri-21"][-1])).number)
    waiting = report("door", railway.UnitFailed(plan["Fri-21"][0]))
    assert waiting.requests and waiting.locks and server.state.proposal
    assert "Sun-12" not in server.state.situation.trips


def eventful_morning(server):
    """The other kinds of event, and a train that is cut on its way. Its last solve is left open."""
    calls = (railway.Stop("M", 10 * MINUTE, 11 * MINUTE),)
    platforms = railway.Platform("1"), railway.Platform("2")
    moss = {"M": railway.Station("M", "Moss", may_turn=True, platforms=platforms)}
    server.id = "eventful"
    server.load(tiny(id=server.id, stations=moss, trips={"out": {"stops": calls}, "local": {"stops": calls}}))
    server.solve(
        batch(
            "07:00",
            railway.UnitAdded(railway.Unit("X1", "S", "A")),
            railway.UnitLocated("X1", "B"),
            railway.UnitRestricted("X1", not_leading=True),
            railway.UnitLimitsChanged("X1", 25.0),
            railway.DemandChanged("last", 100),
            railway.TripRelinked("back"),
            railway.StorageClosed("A", at("10:00"), at("11:00"), 40.0),
            railway.ShuntingClosed("B", at("10:00")),
            railway.PlatformClosed("M", "2", at("11:00")),
        )
    )
    server.solve(batch("07:10", railway.TripCancelled("last"), railway.AssignmentLocked("local", ("L2",))))
    server.solve(batch("07:20", railway.TripReinstated("last"), railway.AssignmentUnlocked("local")))
    server.solve(batch("07:30", railway.SectionBlocked("A", "M", at("09:00"), at("09:15"))))
    server.solve(batch("08:05", railway.TripCorrected("out", ("S1", "L1")), railway.TimePassed()))
    server.solve(batch("08:15", railway.UnitStranded("L1")))
    server.solve(batch("18:15", railway.TripCancelled("out")))
    server.solve([railway.Event("undo", at("18:15"), railway.EventsWithdrawn(("18:15/1",)))])
    server.solve(batch("08:16", railway.TripShortened("local", None, "M")))
    server.solve(batch("08:17", railway.UnitRestored("L1")))
    leave_open(server, batch("08:18", railway.DemandChanged("last", 200)))


def stranded_morning(server):
    """Only an earlier plan shows which train the stranding stopped. Its last solve is left open."""
    server.id = "stranded"
    server.load(tiny(id=server.id))
    server.solve(batch("07:50", railway.TripDelayed("back", 12 * MINUTE)))
    server.solve(batch("08:01", railway.TimePassed()))
    server.solve(batch("08:10", railway.UnitStranded("L1", "A")))
    leave_open(server, batch("08:15", railway.UnitRestored("L1")))


def amended_morning(server):
    """New master data, defects, a note and a withdrawal. Its checkpoint has a departure taken back."""
    fuelled = railway.UnitType("H", 400, 90.0, 3.0, upkeep=(railway.Upkeep("fuelling", 800.0),))
    server.id = "amended"
    server.load(tiny(id=server.id))
    server.solve(
        batch(
            "07:00",
            railway.PolicyChanged(railway.Policy(railway.Weights(coupling=500.0))),
            railway.StationChanged(railway.Station("A", min_turn=240.0)),
            railway.UnitTypeChanged(fuelled, is_new=True),
            railway.UnitAdded(railway.Unit("H1", "H", "A")),
            railway.UnitLimitsChanged("H1", 300.0, upkeep_id="fuelling"),
            railway.VisitBooked("L2", railway.Maintenance("A", at("11:00"), HOUR)),
            railway.EndStationChanged("H1", "A"),
        )
    )
    door = railway.UnitFailed("S2", "door", at("09:00") + DAY)
    server.solve(batch("07:10", door, railway.UnitRestricted("L2", max_speed_kmh=60.0, note="wheel flat")))
    server.ask("add_note", "Dörte", text="The fitter is at Brill")
    server.solve(batch("08:05", railway.TimePassed()))
    server.solve(batch("08:06", railway.TripDelayed("out", 20 * MINUTE)))
    server.solve(batch("08:07", railway.UnitFailed("L2")))
    server.solve([railway.Event("undo", at("08:07"), railway.EventsWithdrawn(("08:07/1",)))])


def obstructed_line(server):
    """Its checkpoint has a wait that is over, one that goes on, and a rescue that has set out."""
    server.id = "line"
    server.load(line())
    server.solve(batch("08:05", railway.SectionBlocked("C", "D", end=at("08:22"), latest_end=at("08:25"))))
    server.solve(batch("08:31", railway.UnitStranded("U2", "B")))
    server.solve(batch("08:36", railway.TripRerouted("up6", "D", "C", at("09:40"), at("09:50"), 10.0)))
    final = server.solve(batch("08:42", railway.TimePassed()))
    assert final.plan.waits and final.plan.rescues


def crewed_morning(server):
    """Every kind of report on a driver. A spare has taken over, and the trip that they drove has left."""
    server.id = "crewed"
    server.load(crewed(id=server.id))
    extra = railway.DriverAdded(railway.Duty("X", "A", at("08:00"), at("12:00"), driver_name="Driver X"))
    server.solve(
        batch("07:50", railway.DriverLate("SP", at("08:15")), railway.DriverLocked("last", "D1"), extra)
    )
    server.solve(batch("08:10", railway.DriverUnavailable("D1"), railway.DriverUnlocked("last")))
    server.solve(batch("08:45", railway.DriverLocated("X", "B"), railway.DriverRestored("D1")))
    server.solve(batch("08:50", railway.DriverUnavailable("D2")))
    final = server.solve(batch("09:05", railway.DriverLocked("last", "SP")))
    assert final.plan.duties and not final.measures.uncovered_trips


def next_morning(server):
    """It starts from the end of the stranded morning, and follows the wall clock."""
    server.id = "tomorrow"
    server.load(
        a_day_later(server.id),
        after_scenario_id="stranded",
        control=Control(clock=CLOCK_WALL),
        options=options_message(SolveOptions(budget=3600)),
    )


def following_morning(server):
    """It takes over the amended morning's master data and defects."""
    server.id = "following"
    server.load(a_day_later(server.id), after_scenario_id="amended")


def a_day_later(scenario_id):
    trips = (replace(t, departure=t.departure + DAY, arrival=t.arrival + DAY) for t in tiny().trips.values())
    return replace(tiny(id=scenario_id), trips=railway.by_id(trips))


def put_the_best_plan_in_force(server, **fields):
    state = server.state
    plan = recover(state.after(()), SolveOptions(budget=PATIENCE, threads=1)).plan
    server.ask("edit_plan", "Dörte", plan=plan_message(plan), base_number=state.in_force.number, **fields)
    return plan


def leave_open(server, events):
    acknowledgement_and_repair = server.report(events, budget=3600)
    next(acknowledgement_and_repair)
    next(acknowledgement_and_repair)
