"""What a controller is told of a report that does nothing, or other than it says."""

import pytest

from tests.line import line
from tests.line_with_drivers import with_drivers
from tests.railway.internals import whereabouts_now
from tests.serving import run_turnback
from tests.tiny import after, at, batch, tiny, trip
from turnback import railway as r
from turnback.formats.files import write_events, write_scenario

EXTRA = r.TripAdded(trip("extra", "BA", "10:00", "10:30"))
ENGINE = (r.Locomotive("E1", 5),)
# Each changes something when it is first reported at 07:00, and nothing when it is reported again.
REPEATED = [
    (r.TripDelayed("local", 300), "local has that delay already"),
    (r.TripCancelled("local"), "local is cancelled already"),
    (r.TripRelinked("out"), "out ends its train already"),
    (r.TripRelinked("out", "local"), "out is to go on as local already"),
    (EXTRA, "extra has been added already"),
    (r.TripRerouted("local", "B", "A", at("09:05"), at("09:45")), "local runs that way already"),
    (r.DemandChanged("local", 7), "local needs 7 seats already"),
    (r.CarsRequested("local", (500.0,)), "local has that request already"),
    (r.LocomotivesChanged("local", ENGINE), "local is hauled in that way already"),
    (r.UnitFailed("S2"), "S2 failed already, at 07:00"),
    (r.UnitStranded("S2"), "S2 is stranded already"),
    (r.UnitRestricted("S2", not_alone=True), "S2 is restricted in that way already"),
    (r.AssignmentLocked("local", ("L2",)), "local is locked to L2 already"),
    (r.SectionBlocked("A", "B", end=at("07:30")), "Aston - Brill is closed until 07:30 already"),
    (r.StorageClosed("A"), "storage at Aston is closed until further notice already"),
    (r.ShuntingClosed("B", end=at("31:00")), "shunting at Brill is closed until Wed 07:00 already"),
]


def told(start, clock, *incidents):
    before = r.Situation.before_events(start) if isinstance(start, r.Scenario) else start
    events = batch(clock, *incidents)
    return r.remarks_on(before, before.after(events), events)


def said(start, clock, *incidents):
    return " ".join(remark.text for remark in told(start, clock, *incidents))


def idle(start, clock, *incidents):
    [remark] = told(start, clock, *incidents)
    assert remark.changes_nothing
    return remark.text.removeprefix("This changes nothing, because ").removesuffix(".")


@pytest.mark.parametrize(("incident", "because"), REPEATED)
def test_a_report_that_is_made_again_changes_nothing(incident, because):
    assert told(tiny(), "07:00", incident) == []
    assert idle(after(tiny(), "07:00", incident), "07:10", incident) == because
    assert [remark.event_id for remark in told(tiny(), "07:00", incident, incident)] == ["07:00/2"]


@pytest.mark.parametrize(
    ("incident", "because"),
    [
        (r.TripDelayed("local", 0), "local has not been reported late"),
        (r.TripReinstated("local"), "local is not cancelled"),
        (r.TripShortened("local"), "local runs from Brill to Aston already"),
        (r.TripCorrected("out", ("L1", "S1")), "out is recorded with L1 + S1 already"),
        (r.CarsRequested("local"), "local has no such request"),
        (r.CarsRequested("out", (500.0,)), "out left at 08:00 and its cars stay as they are"),
        (r.AssignmentUnlocked("local"), "local is not locked"),
        (r.UnitRestored("S2"), "S2 has not failed"),
        (r.UnitRestricted("S2"), "S2 is not restricted"),
        (r.UnitLocated("S2", "B"), "S2 is at Brill already"),
        (r.UnitLimitsChanged("S2"), "S2 has those limits already"),
        (r.SectionBlocked("A", "B", end=at("08:10")), "Aston - Brill is not closed at 08:10"),
    ],
)
def test_a_report_of_how_things_are_changes_nothing(incident, because):
    assert idle(after(tiny(), "08:10"), "08:10", incident) == because


def test_limits_that_are_said_to_change_nothing_leave_the_unit_as_it_was():
    before, same = after(tiny(), "08:10"), r.UnitLimitsChanged("S2")
    assert idle(before, "08:10", same)
    assert whereabouts_now(after(before, "08:10", same)) == whereabouts_now(before)


@pytest.mark.parametrize(
    "incident",
    [
        r.TripDelayed("local", 300),
        r.TripRelinked("out", "local"),
        r.DemandChanged("local", 1),
        r.AssignmentLocked("local", ("L2",)),
    ],
)
def test_a_cancelled_trip_must_be_reinstated_first(incident):
    cancelled = after(tiny(), "07:00", r.TripCancelled("local"))
    assert idle(cancelled, "07:10", incident) == "local is cancelled; reinstate it first"
    assert told(cancelled, "07:10", r.TripReinstated("local"), incident) == []


def test_a_blocked_trip_cannot_be_reinstated_and_its_delay_may_not_count():
    blocked = after(line(), "07:50", r.SectionBlocked("B", "C"))
    assert idle(blocked, "07:55", r.TripReinstated("down2")).endswith("a blockage keeps it from running")
    assert "keeps L down2 from leaving Aston" in said(blocked, "07:55", r.TripDelayed("down2", 60))


@pytest.mark.parametrize(
    ("incident", "words"),
    [
        (r.TripDelayed("out", 0, 300), "out left at 08:00, so only its arrival changes, to 08:35."),
        (r.TripDelayed("out", 1200), "and now as waiting at Aston until 08:20"),
        (r.TripCancelled("out"), "It now counts as never having run"),
        (r.DemandChanged("out", 900), "so its train stays as it is"),
        (r.AssignmentLocked("out", ("L1",)), "keeps the units that it left with"),
        (r.UnitFailed("L1"), "L1 finishes out, at Brill at 08:30. If it cannot move, report it as stranded."),
    ],
)
def test_what_a_report_means_for_a_train_that_has_left(incident, words):
    assert words in said(after(tiny(), "08:10"), "08:10", incident)


def test_a_late_train_that_has_left_and_arrives_on_time_is_said_to_have_left_late():
    late = after(after(tiny(), "07:50", r.TripDelayed("out", 600)), "08:15")
    words = "out left at 08:10, so only its arrival changes, to 08:30."
    assert said(late, "08:15", r.TripDelayed("out", 600, 0)) == words


def test_a_correction_that_is_news_needs_no_remark():
    assert told(after(tiny(), "08:10"), "08:10", r.TripCorrected("out", ("L1",))) == []


def test_a_trip_that_comes_back_after_its_time_has_no_units():
    cancelled = after(tiny(), "07:00", r.TripCancelled("local")).with_previous({})
    assert "counts as having left with no units" in said(cancelled, "09:10", r.TripReinstated("local"))


def test_a_delay_or_a_link_that_the_train_cannot_keep():
    late = after(tiny(), "08:20", r.TripDelayed("out", 0, 720))
    assert "does not leave before 08:45" in said(late, "08:21", r.TripDelayed("back", 60))
    assert "local leaves at 09:00 without that train" in said(late, "08:21", r.TripRelinked("last", "local"))


def test_a_stale_report_gives_way_to_a_newer_one():
    late = after(tiny(), "07:30", r.TripDelayed("local", 120))
    assert said(late, "07:00", r.TripDelayed("local", 600)).endswith("so the report of 07:30 counts.")


@pytest.mark.parametrize(
    "incident", [r.DriverUnavailable("DA"), r.DriverLate("DA", at("08:05")), r.DriverLocked("out1", "DA")]
)
def test_a_report_about_a_driver_that_is_made_again(incident):
    assert told(with_drivers(), "07:00", incident) == []
    assert "the driver of DA" in idle(after(with_drivers(), "07:00", incident), "07:10", incident)


def test_a_driver_who_was_neither_off_nor_locked():
    assert idle(with_drivers(), "07:00", r.DriverRestored("DA")).endswith("reported as unavailable")
    assert idle(with_drivers(), "07:00", r.DriverUnlocked("out1")).endswith("not locked to a driver")


def test_solve_prints_them_beside_its_result(tmp_path):
    write_scenario(tiny(), tmp_path / "day.json")
    write_events(batch("07:00", r.TripCancelled("local"), r.TripDelayed("local", 60)), tmp_path / "news.json")
    done = run_turnback("solve", "day.json", "--events", "news.json", "--budget", 1, "--json", cwd=tmp_path)
    assert done.returncode == 0
    assert "Event 07:00/2: This changes nothing, because local is cancelled" in done.stderr
    assert "changes nothing" not in done.stdout
