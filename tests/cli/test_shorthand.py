"""Events in words: what they mean, and as a user types them."""

import json
import re
import shlex
from dataclasses import replace
from datetime import datetime

import pytest

from tests.cli.internals import (
    FORMS,
    Phrasing,
    Reports,
    Typed,
    Vocabulary,
    event_message,
    events_from_messages,
    events_meant,
    scenario_message,
)
from tests.railway.hauled import hauled
from tests.serving import AMPLE, PATIENCE, messages, run_turnback
from tests.tiny import after, at, batch, tiny, trip
from turnback import railway as r

NO_WAITING = r.Policy(r.Weights(late_minute=10_000))
DUTIES = (
    r.Duty("D1", "A", at("07:00"), at("12:00"), trip_ids=("out", "back"), driver_name="Driver One"),
    r.Duty("D2", "A", at("07:00"), at("12:00"), driver_name="Driver Two"),
    r.Duty("D3", "B", at("13:00"), at("18:00"), driver_name="Driver Two"),
)
RAILWAY = tiny(stations={"B": {"platforms": (r.Platform("1a"), r.Platform("2"))}}, duties=r.by_id(DUTIES))
SO_FAR = (
    r.UnitFailed("S2"),
    r.UnitRestricted("L2", not_alone=True),
    r.UnitAdded(r.Unit("X1", "S", "A")),
    r.TripCancelled("last"),
    r.AssignmentLocked("local", ("L2",)),
    r.SectionBlocked("A", "B", at("07:15"), at("07:45")),
    r.StorageClosed("A"),
    r.CarsRequested("back", (500.0,)),
    r.LocomotivesChanged("local", (r.Locomotive("E1", 5),)),
    r.ShuntingClosed("B", at("09:00"), at("10:00")),
    r.PlatformClosed("B", "1a"),
    r.PlatformClosed("B", "2"),
    r.DriverUnavailable("D2"),
    r.VisitBooked("L1", r.Maintenance("A", at("11:00"), 600)),
    r.DriverLocked("back", "D1"),
)
MEANINGS = {
    "fail l1 X1": [r.UnitFailed("L1"), r.UnitFailed("X1")],
    "strand L1": [r.UnitStranded("L1")],
    "strand L1 brill": [r.UnitStranded("L1", "B")],
    "restore S2": [r.UnitRestored("S2")],
    "restrict L1 not-leading": [r.UnitRestricted("L1", not_leading=True)],
    "restrict L1 not-alone": [r.UnitRestricted("L1", not_alone=True)],
    "unrestrict L2": [r.UnitRestricted("L2")],
    "limit L1 10": [r.UnitLimitsChanged("L1", 10.0)],
    "due L1 09:00": [r.UnitLimitsChanged("L1", None, at("09:00"))],
    "done L1": [r.UnitLimitsChanged("L1", renewed=True)],
    "extra X9 Aston Brill 10:00": [r.TripAdded(trip("X9", "AB", "10:00", "10:30"))],
    "spare X2 L Aston": [r.UnitAdded(r.Unit("X2", "L", "A"))],
    "locate S1 B": [r.UnitLocated("S1", "B")],
    "delay out 12": [r.TripDelayed("out", 720)],
    "delay out 2,5 -1": [r.TripDelayed("out", 150, -60)],
    "cancel out back": [r.TripCancelled("out"), r.TripCancelled("back")],
    "reinstate last": [r.TripReinstated("last")],
    "shorten out Aston Brill": [r.TripShortened("out", "A", "B")],
    "relink out": [r.TripRelinked("out")],
    # The tiny railway's own trains do not reverse at Brill.
    "relink out local": [r.TripRelinked("out", "local", reverses=False)],
    "demand out 250": [r.DemandChanged("out", 250)],
    "request out Standard 900 99,50": [r.CarsRequested("out", (900, 99.5))],
    "request out standard 900 seats=40 priority=1": [r.CarsRequested("out", (900,), "", 1, 40)],
    "unrequest back": [r.CarsRequested("back")],
    "haul out,back e1": [r.LocomotivesChanged(t, (r.Locomotive("E1", 5),)) for t in ("out", "back")],
    "haul out E1=3 E2=4@rear": [
        r.LocomotivesChanged("out", (r.Locomotive("E1", 3), r.Locomotive("E2", 4, True)))
    ],
    "lock back S1 L1": [r.AssignmentLocked("back", ("S1", "L1"))],
    "lock back": [r.AssignmentLocked("back", ("L1", "S1"))],
    "unlock local": [r.AssignmentUnlocked("local")],
    "correct out L1": [r.TripCorrected("out", ("L1",))],
    "correct out none": [r.TripCorrected("out")],
    "block Brill Aston": [r.SectionBlocked("B", "A")],
    "unblock": [r.SectionBlocked("A", "B", at("07:15"), at("07:30"))],
    "unblock B A": [r.SectionBlocked("A", "B", at("07:15"), at("07:30"))],
    "close-storage B 80": [r.StorageClosed("B", remaining_length_m=80)],
    "open-storage A": [r.StorageClosed("A", at("07:00"), at("07:30"))],
    "close-shunting A": [r.ShuntingClosed("A")],
    "open-shunting B": [r.ShuntingClosed("B", at("09:00"), at("09:00"))],
    "block A B 1": [r.SectionBlocked("A", "B", tracks_left=1)],
    "close-platform Brill 1A": [r.PlatformClosed("B", "1a")],
    "open-platform B 2": [r.PlatformClosed("B", "2", at("07:00"), at("07:30"))],
    "driver-off 'driver one' d3": [r.DriverUnavailable("D1"), r.DriverUnavailable("D3")],
    "driver-back D2": [r.DriverRestored("D2")],
    "driver-late D1 08:10": [r.DriverLate("D1", at("08:10"))],
    "driver-late D1 +20": [r.DriverLate("D1", at("07:50"))],
    "driver-at D1 Brill": [r.DriverLocated("D1", "B")],
    "driver-spare X Brill 15:00": [r.DriverAdded(r.Duty("X", "B", at("07:30"), at("15:00")))],
    "driver-lock out D3": [r.DriverLocked("out", "D3")],
    "driver-lock out": [r.DriverLocked("out", "D1")],
    "driver-unlock back": [r.DriverUnlocked("back")],
    "weight coupling=500 end-deficit=0": [r.PolicyChanged(r.Policy(r.Weights(coupling=500, end_deficit=0)))],
    "policy notice=10 may_tow=yes": [r.PolicyChanged(r.Policy(notice=600, may_tow=True))],
    "station brill min_turn=90s couple_time=4": [r.StationChanged(r.Station("B", min_turn=90))],
    "type s lines=red,blue": [r.UnitTypeChanged(r.UnitType("S", lines=("red", "blue")))],
    "new-type H seats=9 length_m=20.5 cost_per_km=0": [
        r.UnitTypeChanged(r.UnitType("H", 9, 20.5), ("cost_per_km",), is_new=True)
    ],
    "book s1 Brill 10:00 2h": [r.VisitBooked("S1", r.Maintenance("B", at("10:00"), 7200))],
    "rebook L1 +30": [r.VisitBooked("L1", r.Maintenance("A", at("08:00"), 600))],
    "unbook L1": [r.VisitBooked("L1")],
    "end-at L1 Aston": [r.EndStationChanged("L1", "A")],
    "time": [r.TimePassed()],
}


def vocabulary(scenario=None, *incidents, clock="07:00"):
    scenario = scenario or RAILWAY
    reports = Reports.none(scenario).adding(scenario, batch(clock, *incidents))
    return Vocabulary(scenario, reports, at(clock) if incidents else None, scenario.plan)


def meant(text, words=None, **times):
    return events_meant(Typed(shlex.split(text), **times), words or vocabulary(None, *SO_FAR))


@pytest.mark.parametrize(
    ("now", "until", "since"),
    [("07:30", "08:00", "07:15"), ("07:50", "07:40", "07:15"), ("07:50", "08:00", "07:50")],
)
def test_a_blockage_is_confirmed_with_its_start_when_its_end_moves(now, until, since):
    _, notes = meant("block A B", at=now, until=until)
    assert notes[-1].startswith(f"Closed from Tue {since} until Tue {until}")


@pytest.mark.parametrize("text", MEANINGS)
def test_what_words_mean(text):
    events, _ = meant(text, at="07:30")
    assert [(event.time, event.incident) for event in events] == [(at("07:30"), i) for i in MEANINGS[text]]


@pytest.mark.parametrize(
    ("text", "incident"),
    [
        ("cancel OUT", r.TripCancelled("out", from_next_call=True)),
        ("delay out 20", r.TripDelayed("out", 300, 1200)),
        ("delay out 20 20", r.TripDelayed("out", 1200, 1200)),
        ("delay out 0", r.TripDelayed("out", 0)),
        ("correct out NONE", r.TripCorrected("out")),
    ],
)
def test_a_train_that_is_on_its_way_is_not_put_back_at_its_origin(text, incident):
    (event,), _ = meant(text, vocabulary(None, r.TripDelayed("out", 300)), at="08:10")
    assert event.incident == incident


def test_a_refusal_calls_a_trip_by_its_number():
    with pytest.raises(r.InputError, match="trip '2305' is not locked"):
        meant("unlock out", vocabulary(tiny(trips={"out": {"short_name": "2305"}})))


def test_an_end_on_another_day_is_told_with_its_day_and_one_in_the_past_may_end_a_closure():
    assert "until Wed 04:00" in meant("block A B", at="08:15", until="04:00")[1][-1]
    (event,), _ = meant("block A B", at="07:40", until="07:35")
    assert event.incident == r.SectionBlocked("A", "B", end=at("07:35"))


def test_a_class_is_named_in_any_case_and_only_its_request_is_withdrawn():
    words = vocabulary(hauled(), r.CarsRequested("out", (900.0,), "first"), r.CarsRequested("out", (500.0,)))
    assert meant("demand out 30 FIRST", words)[0][0].incident == r.DemandChanged("out", 30, "first")
    assert [e.incident for e in meant("unrequest out first", words)[0]] == [
        r.CarsRequested("out", (), "first")
    ]
    assert len(meant("unrequest out", words)[0]) == 2
    assert "in place of the earlier request" in meant("request out first 700", words)[1][-1]


def test_a_blockage_may_have_three_ends_and_lifting_it_drops_them():
    (event,), notes = meant("block A B", at="08:00", until="08:30", earliest="+10", latest="09:15")
    assert event.incident == r.SectionBlocked("A", "B", None, at("08:30"), at("08:10"), at("09:15"))
    assert notes[-1].endswith("Tue 08:10 at the earliest and Tue 09:15 at the latest.")
    (lifted,), _ = meant("unblock", vocabulary(None, event.incident, clock="08:00"), at="08:05")
    assert lifted.incident == r.SectionBlocked("A", "B", at("08:00"), at("08:05"))


@pytest.mark.parametrize(
    ("text", "times", "error"),
    [
        ("block A B", {"latest": "09:00"}, "need --until, which is the likely end"),
        (
            "block A B",
            {"until": "08:30", "latest": "08:20"},
            "--latest Tue 08:20 is before --until Tue 08:30",
        ),
        ("block A B", {"until": "08:30", "earliest": "08:40"}, "--until Tue 08:30 is before --earliest"),
        ("block A B", {"start": "08:20", "until": "08:30", "earliest": "08:10"}, "is before --from"),
        ("block A B", {"until": "08:30", "latest": "soon"}, "--latest 'soon' is not a time"),
        ("close-storage A", {"until": "08:30", "latest": "09:00"}, "go only with block"),
    ],
)
def test_ends_that_make_no_sense_are_refused(text, times, error):
    with pytest.raises(r.InputError, match=error):
        meant(text, at="08:00", **times)


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("weight cupling=5", "did you mean 'coupling'"),
        ("weight coupling", "coupling needs a value"),
        ("weight coupling=1,200", "must be a number like 1200"),
        ("weight coupling=50", "that changes nothing"),
        ("weight taxi=1 taxi=2", "given twice"),
        ("weight", "the form is"),
        ("policy notice=soon", "not a number of minutes"),
        ("policy may_tow=perhaps", "yes or no"),
        ("station B platforms=none", "cannot change while the day runs"),
        ("station B shifts=6", "`turnback update` takes it from a file"),
        ("type S seats=1.5", "a whole number"),
        ("new-type H seats=9", "needs length_m=NUMBER and cost_per_km=NUMBER"),
        ("rebook S1 10:00", "no booking to move"),
        ("unbook S1", "no workshop visit that is yet to begin"),
    ],
)
def test_master_data_that_makes_no_sense_is_refused(text, error):
    with pytest.raises(r.InputError, match=error):
        meant(text)


def test_a_change_says_the_value_that_it_replaces():
    words = vocabulary(tiny(stations={"B": {"storage_length_m": 400.0}}))
    assert meant("station B storage_length_m=none min_turn=5", words)[1][1:] == [
        "storage_length_m: none, in place of 400.",
        "min_turn: 5 min, in place of 3 min.",
    ]


def test_every_form_has_a_meaning_above():
    assert {text.split()[0] for text in MEANINGS} == FORMS.keys()


@pytest.mark.parametrize("text", ["unblock", "open-storage A", "open-shunting B", "open-platform B 2"])
def test_a_closure_that_is_lifted_holds_no_longer(text):
    before = after(RAILWAY, "07:00", *SO_FAR)
    lifted = before.after(meant(text, at="07:30")[0])
    standing = [sum(w.overlaps(at("07:30"), at("23:00")) for w in s.windows) for s in (before, lifted)]
    assert standing == [5, 4]


@pytest.mark.parametrize(
    ("text", "times", "words"),
    [
        ("fial L1", {}, "'fial' is not a kind of report; did you mean 'fail'?"),
        ("driver-off D4", {}, "duty 'D4' is unknown"),
        ("driver-off 'Driver Two'", {}, "that driver has the duties 'D2' and 'D3'; give an id"),
        ("driver-back D1", {}, "the driver of duty 'D1' has not been reported as unavailable"),
        ("driver-late D1 soon", {}, "the time 'soon' is not a time like 08:30"),
        ("driver-lock local", {}, "trip 'local' has no driver in the plan in force"),
        ("driver-unlock out", {}, "trip 'out' is not locked to a driver"),
        ("fail", {}, "the form is `fail UNIT...`"),
        ("cancel lokal", {}, "trip 'lokal' is unknown; did you mean 'local'?"),
        ("block Asten Brill", {}, "station 'Asten' is unknown; did you mean 'Aston'?"),
        ("block Br A", {}, "station 'Br' is unknown; did you mean 'Brill'?"),
        ("block Aston Brill Road", {}, "put quotes round a name with spaces"),
        ("delay out soon", {}, "'soon' is not a number of minutes"),
        ("delay out nan", {}, "'nan' is not a number of minutes"),
        ("delay last 5", {}, "trip 'last' is cancelled"),
        ("restore L1", {}, "unit 'L1' has not failed"),
        ("reinstate out", {}, "trip 'out' has not been reported as cancelled"),
        ("unlock out", {}, "trip 'out' is not locked"),
        ("demand out 40 first", {}, "class 'first' is unknown"),
        ("request out standard", {}, "the form is `request TRIP CLASS REVENUE..."),
        ("request out standard 900 priorty=1", {}, "the form is `request TRIP CLASS REVENUE..."),
        ("request out standard 1,200", {}, "'1,200' is not a car's revenue"),
        ("request out standard 900 priority=high", {}, "priority must be a whole number"),
        ("unrequest out", {}, "trip 'out' has no request for cars"),
        ("haul out E7", {}, "for a new one, say what it pulls, like E7=8"),
        ("fail L1", {"at": "Fry 08:00"}, "is not a time like 08:30, 'Fri 08:30'"),
        ("correct out", {}, "the form is `correct TRIP none|UNIT...`"),
        ("open-storage B", {}, "there is no such closure of storage to lift; there is Aston"),
        ("unblock", {"at": "07:45"}, "there is none at all"),
        ("time", {}, "the form is `time --at TIME`"),
        ("restore S2", {"until": "09:00"}, "--until goes only with block"),
        ("block A B", {"at": "08:15", "until": "08:10"}, "Tue 08:10 is in the past, as it is Tue 08:15"),
        ("close-storage B", {"at": "08:15", "until": "08:10"}, "Tue 08:10 is in the past"),
        ("fail L1", {"start": "09:00"}, "--from goes only with block"),
        ("fail L1", {"at": "8:61"}, "--at '8:61' is not a time like 08:30"),
        ("fail L1", {"at": "2027-02-30 08:00"}, "is not a date and time"),
        ("fail L1", {"at": "0001-01-01 08:00"}, "--at must be in the years 1900 to 2999"),
        ("block A B", {"start": "09:00", "until": "08:30"}, "--until Tue 08:30 is before --from Tue 09:00"),
    ],
)
def test_slips_are_refused_with_their_cause(text, times, words):
    with pytest.raises(r.InputError, match=re.escape(words)):
        meant(text, **times)


def test_a_trip_that_a_blockage_has_taken_is_said_not_to_run(client, scenario_id):
    loaded = tiny(id=scenario_id, policy=NO_WAITING)
    client.load(scenario_message(loaded))
    list(
        client.report(
            loaded.id, messages("07:00", r.SectionBlocked("A", "B", None, at("08:20"))), options=AMPLE
        )
    )
    words = Vocabulary.fetch(client, loaded.id)
    assert "out does not run" in meant("delay out 5", words)[1][-1]
    assert len(meant("delay last 5", words)[1]) == 1
    with pytest.raises(r.InputError, match="'out' does not run"):
        meant("lock out", words)


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("strand L1", "L1 stranded"),
        ("restrict L1 not-leading", "L1 may not lead"),
        ("spare X2 L Aston", "spare X2 added at Aston"),
        ("delay out 2,5 -1", "out is 2.5 min late on departure, and 1 min early on arrival"),
        ("delay out 10 0", "out is 10 min late on departure, and on time on arrival"),
        ("shorten out A B", "out shortened, to run from Aston to B"),
        ("unrequest back", "the request for standard cars on back is withdrawn"),
        ("unlock local", "local unlocked"),
        ("close-storage A", "storage at Aston closed until further notice"),
        ("open-shunting B", "shunting at B open again"),
        ("time", "time passed"),
    ],
)
def test_the_history_tells_an_event_in_words(text, told):
    (event,), _ = meant(text, at="07:30")
    assert Phrasing({"A": "Aston"}, str).event(event_message(event)) == told


def test_a_name_that_two_stations_have_is_refused():
    words = vocabulary(tiny(stations={"C": r.Station("C", "Brill")}))
    with pytest.raises(r.InputError, match="could be the station 'B' or 'C'"):
        meant("locate L1 Brill", words)


def test_with_no_time_given_nothing_more_departs_and_that_is_said():
    (event,), notes = meant("fail L1")
    assert (event.time, notes) == (at("07:00"), ["Time: Tue 07:00, the scenario's now. --at gives another."])
    (event,), (note,) = meant("fail L1", vocabulary())
    assert r.open_day(tiny()).after([event]).departed == ()
    assert "Tue 08:00, the start of the day" in note


@pytest.mark.parametrize(
    ("now", "times", "wanted"),
    [
        ("07:00", {"until": "8:30"}, ("07:00", None, "08:30")),
        ("07:00", {"at": "+10", "start": "+20", "until": "+45"}, ("07:10", "07:30", "08:15")),
        ("07:00", {"at": "00:30"}, ("24:30", None, None)),
        ("07:00", {"at": "24:30"}, ("24:30", None, None)),
        ("07:00", {"at": "wed 09:00", "until": "Tuesday 08:00"}, ("33:00", None, "176:00")),
        ("07:00", {"at": "03:00"}, ("03:00", None, None)),
        ("23:00", {"until": "04:30"}, ("23:00", None, "28:30")),
        ("24:20", {"at": "23:55"}, ("23:55", None, None)),
        ("08:40", {"start": "08:20", "until": "08:30"}, ("08:40", "08:20", "08:30")),
        ("07:00", {"at": "2027-03-09T09:15+01:00"}, ("08:15", None, None)),
    ],
)
def test_a_clock_time_finds_its_day(now, times, wanted):
    scenario = tiny(trips={"night": trip("night", "AB", "24:10", "25:00")})
    (event,), _ = meant("block A B", vocabulary(scenario, r.TimePassed(), clock=now), **times)
    assert (event.time, event.incident.start, event.incident.end) == tuple(t and at(t) for t in wanted)


def test_times_are_local_and_one_that_comes_twice_is_refused():
    words = vocabulary(tiny(time_zone="Europe/Copenhagen"))
    assert meant("fail L1", words, at="09:30")[0][0].time == at("08:30")
    autumn = replace(words, now=datetime.fromisoformat("2027-10-31T01:00+02:00").timestamp())
    with pytest.raises(r.InputError, match=r"comes twice .* like 2027-10-31T02:30\+02:00"):
        meant("fail L1", autumn, at="02:30")


def test_a_morning_in_words(server, client, scenario_id, tmp_path):
    calls = (r.Stop("M", 600, 600, 3), r.Stop("N", 1200, 1200, 7))
    stations = {"M": r.Station("M", "Mill Lane"), "N": r.Station("N")}
    line = {"out": {"stops": calls}}
    client.load(scenario_message(tiny(id=scenario_id, stations=stations, trips=line, policy=NO_WAITING)))

    def turnback(text, code=0):
        command, *arguments = shlex.split(text)
        options = "--budget", PATIENCE / 2, "--server", server.address
        result = run_turnback(command, scenario_id, *arguments, *options, cwd=tmp_path)
        assert result.returncode == code, result.stderr
        return result

    assert "L2" in turnback("what-if fail L2").stdout
    blocked = turnback("report block 'Mill Lane' N --at 07:30 --until 08:25 --json")
    assert "Closed from Tue 07:30 until Tue 08:25: Mill Lane - N." in blocked.stderr
    assert json.loads(blocked.stdout.splitlines()[-1])["final"]
    assert "did you mean 'out@N'" in turnback("report cancel out@M", code=2).stderr
    turnback("report unblock --at 07:40")
    history = run_turnback("history", scenario_id, "--server", server.address).stdout
    assert "Mill Lane - N blocked until 08:25\n" in history
    assert "Mill Lane - N open again\n" in history
    forgetful = run_turnback("report", "fail", "L2", "--server", server.address)
    assert "the scenario's id comes before `fail`" in forgetful.stderr
    assert "say what happened" in turnback("report", code=2).stderr
    assert "not both" in turnback("report fail L1 --events events.json", code=2).stderr
    assert "a file has its own times" in turnback("report --events events.json --at 08:00", code=2).stderr
    stored = events_from_messages(e for each in client.scenario(scenario_id).batches for e in each.events)
    assert [event.incident for event in stored] == [
        r.SectionBlocked("M", "N", None, at("08:25")),
        r.SectionBlocked("M", "N", at("07:30"), at("07:40")),
    ]
