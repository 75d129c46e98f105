"""Refused events, in a controller's words and then in the API's."""

import pytest

from tests.serving import messages, run_turnback
from tests.tiny import at, tiny, trip
from turnback import railway as r
from turnback.client import Refused
from turnback.formats.messages.scenarios import scenario_message

# A trip may have a station's id, and an id may look like a field's name.
RAILWAY = {
    "stations": {"C": r.Station("C", "Cole")},
    "trips": {"out": {"short_name": "2305"}, "A": trip("A", "AB", "10:00", "10:30", short_name="17")},
}
WORDS = [
    (r.TripRelinked("out", "A"), "Trip 2305 ends at Brill, but its next trip 17 starts at Aston."),
    (r.TripShortened("A", "C"), "Trip 17 does not call at station Cole."),
    (r.TripShortened("out", "B", "A"), "Trip 2305 does not run from Brill to Aston."),
    (r.TripDelayed("out", 3600, 0), "Trip 2305: arrival is not after departure."),
    (r.TripCancelled("no_such_id"), "Trip 'no_such_id' is unknown."),
    (r.UnitFailed("l1"), "Unit 'l1' is unknown; did you mean L1?"),
    (r.AssignmentLocked("out", ("X",)), "Unit 'X' is unknown."),
    (r.TripCorrected("out", ("L1",)), "Trip 2305 has not departed; lock it instead."),
    (r.SectionBlocked("A", "C"), "The timetable shows no line from Aston to Cole."),
    (r.PlatformClosed("B", "1"), "Station Brill has no platforms in the scenario."),
    (r.UnitAdded(r.Unit("L1", "L", "A")), "Unit L1 is in the fleet already."),
    (r.UnitFailed("L1", until=at("06:00")), "Its expected end is not after the event's time."),
]


@pytest.fixture
def named(client, scenario_id):
    client.load(scenario_message(tiny(id=scenario_id, **RAILWAY)))
    return scenario_id


@pytest.mark.parametrize(("incident", "words"), WORDS)
def test_a_refusal_has_plain_words_and_then_its_particulars(client, named, incident, words):
    for call in (client.report, client.what_if):
        with pytest.raises(Refused) as refused:
            list(call(named, messages("07:00", incident)))
        assert str(refused.value).startswith(f"{words} [event '07:00/1': ")


def test_words_in_any_case_are_refused_in_words_alone(server, named):
    done = run_turnback("report", named, "SHORTEN", "OUT", "brill", "aston", "--server", server.address)
    assert done.returncode == 2
    assert done.stderr.endswith("Trip 2305 does not run from Brill to Aston.\n")
