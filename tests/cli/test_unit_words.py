"""Defects, limits and extra trips in words."""

import re

import pytest

from tests.cli.internals import Phrasing, event_message
from tests.cli.test_shorthand import meant, vocabulary
from tests.recovery.test_upkeep import diesel
from tests.short_line import short_line
from tests.tiny import after, at
from turnback import railway as r

RAILWAY = diesel(unit={"km_limit": 500.0, "time_limit": at("40:00")}, trips={"out": {"line": "Red"}})
SLOW = r.UnitRestricted("S1", barred_lines=("Red",), max_speed_kmh=60.0, note="wheel flat")
WORDS = vocabulary(RAILWAY, SLOW, r.UnitFailed("S2", "doors", at("12:00")))


@pytest.mark.parametrize(
    ("text", "options", "incident", "history"),
    [
        (
            "fail L1",
            {"until": "+45", "note": "no [horn]"},
            r.UnitFailed("L1", "no [horn]", at("09:20")),
            "L1 failed (no [horn]), expected back at then",
        ),
        ("fail S2", {"until": "13:00"}, r.UnitFailed("S2", "doors", at("13:00")), "S2 failed (doors), exp"),
        ("fail S2", {"note": "brakes"}, r.UnitFailed("S2", "brakes", at("12:00")), "S2 failed (brakes), exp"),
        ("fail S2", {}, r.UnitFailed("S2", "doors"), "S2 failed (doors)"),
        ("restrict L1 not-on red", {}, r.UnitRestricted("L1", barred_lines=("Red",)), "; not on Red"),
        ("restrict L1 speed 80", {}, r.UnitRestricted("L1", max_speed_kmh=80.0), "; at most 80 km/h"),
        (
            "restrict L1 cab front",
            {},
            r.UnitRestricted("L1", cab_from_id="A", cab_to_id="B"),
            "from A towards B",
        ),
        (
            "restrict L1 cab rear",
            {},
            r.UnitRestricted("L1", cab_from_id="B", cab_to_id="A"),
            "from B towards A",
        ),
        ("restrict L2 cab Aston B", {}, r.UnitRestricted("L2", cab_from_id="A", cab_to_id="B"), "; no cab"),
        (
            "restrict S1 not-alone",
            {},
            r.UnitRestricted("S1", False, True, ("Red",), 60.0, note="wheel flat"),
            "S1 may not run alone; not on Red; at most 60 km/h (wheel flat)",
        ),
        (
            "unrestrict S1 speed",
            {},
            r.UnitRestricted("S1", barred_lines=("Red",), note="wheel flat"),
            "Red (",
        ),
        ("unrestrict S1", {}, r.UnitRestricted("S1"), "S1 unrestricted"),
        ("limit L1 10", {}, r.UnitLimitsChanged("L1", 10.0, at("40:00")), "10 km left, due at then"),
        ("limit L1 none", {}, r.UnitLimitsChanged("L1", None, at("40:00")), "L1 has new limits, due"),
        (
            "limit L1 40 Fuelling",
            {},
            r.UnitLimitsChanged("L1", 40.0, None, "fuelling"),
            "limits for fuelling",
        ),
        # It has run 10 km by then.
        ("due L1 2027-03-11", {}, r.UnitLimitsChanged("L1", 490.0, at("71:59:59")), "490 km left"),
        ("done L1 'b exam'", {}, r.UnitLimitsChanged("L1", None, None, "B exam", True), "has had its B exam"),
    ],
)
def test_what_the_words_mean_and_how_the_history_tells_it(text, options, incident, history):
    (event,), _ = meant(text, WORDS, at="08:35", **options)
    assert event.incident == incident
    assert history in Phrasing({}, lambda _: "then").event(event_message(event))


def test_an_extra_trip_takes_its_calls_from_one_that_goes_the_same_way():
    words = vocabulary(short_line())
    (event,), notes = meant("extra X b d 08:20 08:50 seats=90 next=in3", words)
    extra = after(short_line(), "07:00", event.incident).trips["X"]
    assert (extra.departure, extra.arrival, extra.distance_km) == (at("08:20"), at("08:50"), 20)
    assert (extra.stops, extra.demand) == ((r.Stop("C", 900, 900, 10),), 90)
    assert (extra.next_trip_id, extra.reverses) == ("in3", True)
    assert notes[1] == "Its calls and limits are those of out1."
    (event,), _ = meant("extra X Y D 08:20 09:00 km=32", words)
    assert event.incident.trip == r.Trip("X", "Y", "D", at("08:20"), at("09:00"), 32.0)


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("fail L1", {"until": "06:30"}, "--until Tue 06:30 is not after the time of the report, Tue 07:00"),
        ("cancel out", {"note": "x"}, "--note goes only with fail and restrict"),
        ("restrict L1 speed", {}, "the form is `restrict UNIT not-leading|"),
        ("restrict L1 not-on Rad", {}, "line 'Rad' is unknown"),
        ("restrict S2 cab front", {}, "has no trip to tell its front by"),
        ("unrestrict S1 cab", {}, "has no restriction of the kind cab"),
        ("restore S1", {}, "`unrestrict` clears its restrictions"),
        ("limit L1 20,000", {}, "'20,000' is not a number of km, like 20000"),
        ("limit S1 10 fuelling", {}, "unit 'S1' needs no 'fuelling', only 'maintenance'"),
        ("extra out A B 10:00", {}, "there is a trip 'out' already"),
        ("extra X A A 10:00", {}, "no trip runs from Aston to Aston, so give the arrival and km=N"),
        ("extra X A B 10:00 seat=4", {}, "the form is `extra TRIP"),
        ("extra X A B 10:00 10:00", {}, "is not after"),
    ],
)
def test_slips_are_refused_with_their_cause(text, options, words):
    with pytest.raises(r.InputError, match=re.escape(words)):
        meant(text, WORDS, **options)
