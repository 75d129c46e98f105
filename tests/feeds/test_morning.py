"""A controller's blocked morning, command by command, on LA Metro's rail timetable of 11 October 2022.

The feed is the Los Angeles County Metropolitan Transportation Authority's. The fleet and the incident
are made up.
"""

import shlex

from tests.feeds.internals import events_from_messages, plan_from_message
from tests.serving import run_turnback
from turnback.formats.files import read_scenario
from turnback.railway import check, open_day
from turnback.v1.revision_pb2 import STOP_REASON_BUDGET, STOP_REASON_EXHAUSTED, STOP_REASON_OPTIMAL

MORNING = """\
import gtfs gtfs.zip --date 2022-10-11 --id la --output la.json
load la.json
report la block '103rd Street / Watts Towers Station' 'Compton Station' --at 07:30 --until 08:30
orders la --station 'Compton Station'
what-if la block 80113S 80111S --at 08:15 --until 10:00
report la block 80113S 80111S --at 08:15 --until 09:15
orders la --station 80111S
report la spare extra-1 tram 'Downtown Long Beach Station' --at 08:20
report la lock 56657710 extra-1 --at 08:20
report la unblock --at 08:50
history la
"""
WATTS, COMPTON = "80113S", "80111S"


def commands(files):
    for line in MORNING.splitlines():
        yield [str(files.get(word, word)) for word in shlex.split(line)]


def turning(situation, plan):
    """The stations at which a train with units is still to turn back as another trip."""
    return {
        trip.destination_id
        for trip in situation.trips.values()
        if trip.reverses
        and trip.next_trip_id
        and not situation.has_departed(situation.trips[trip.next_trip_id])
        and plan.get(trip.id, "none") == plan.get(trip.next_trip_id)
    }


def test_a_blockage_is_reported_extended_and_lifted(feeds, tmp_path, server, client):
    files = {"gtfs.zip": feeds / "la-metro-rail-2022" / "gtfs.zip", "la.json": tmp_path / "la.json"}
    situation, plan, turns, uncovered = None, None, [], []
    for words in commands(files):
        done = run_turnback(*words, *["--server", server.address] * (words[0] != "import"))
        assert done.returncode == 0, done.stderr
        if words[0] == "report":
            events = events_from_messages(client.scenario("la").batches[-1].events)
            situation = (situation or open_day(read_scenario(files["la.json"]))).after(events, plan)
            revision = client.revision("la")
            plan = plan_from_message(revision.plan)
            # A calm plan that passes over a saving is not optimal, even when nothing is left to try.
            assert revision.stop_reason in (STOP_REASON_OPTIMAL, STOP_REASON_BUDGET, STOP_REASON_EXHAUSTED)
            assert check(situation, plan).valid
            turns.append(turning(situation, plan) & {WATTS, COMPTON})
            uncovered.append(revision.measures.uncovered_trips)
    assert turns == [{WATTS, COMPTON}] * 4 + [set()]
    assert uncovered == [0] * 5
    assert plan["56657710"] == ("extra-1",)
