"""Staff read no id that Turnback has made up, and no two numbers side by side."""

import re

import pytest

from tests.briefing.internals import Draft, revision_message
from tests.short_line import blocked, short_line, story
from tests.tiny import after, tiny, trip
from turnback import railway as r
from turnback.briefing import summary, work_orders
from turnback.formats.phrases import INCIDENTS
from turnback.railway import words

MADE_UP = re.compile(r"\w/\d")


def sentences(situation, plan):
    revision = revision_message(Draft(situation, plan, r.check(situation, plan)))
    yield summary(situation, plan)
    yield from (order.message for order in work_orders(situation, plan))
    yield from (sheet.message for sheet in revision.changed_duties)
    yield from (each.reason.message for each in (*revision.uncovered, *revision.short_trips))


@pytest.mark.parametrize(
    ("scenario", "reports"),
    [
        (short_line(), [("07:20", r.UnitFailed("U1"))]),
        (short_line(), [("07:58", r.UnitFailed("U1"))]),
        (short_line(), [("08:05", blocked("08:40")), ("08:12", r.UnitStranded("U1"))]),
    ],
)
def test_an_empty_run_goes_by_its_time(scenario, reports):
    said = list(sentences(*story(scenario, *reports)))
    assert any(re.search(r"the \d\d:\d\d empty run", each) for each in said)
    assert not [each for each in said if MADE_UP.search(each)]


def test_an_empty_run_that_the_railway_has_named_keeps_its_name():
    extra = trip("5X01", "BA", "10:00", "10:30", kind=r.TripKind.EMPTY)
    situation = after(tiny(), "07:00", r.TripAdded(extra))
    assert words.trip_at(situation, extra) == "empty run 5X01 at 10:00"


def test_a_numbered_line_does_not_run_into_a_trains_number():
    situation = r.open_day(tiny(trips={"out": {"line": "12", "short_name": "9803"}}))
    assert words.trip_name(situation, situation.trips["out"]) == "9803 of line 12"


def test_no_phrase_puts_a_value_straight_after_an_id():
    side_by_side = re.compile(r"[._]id\} \[?\{")
    assert [kind for kind, (_, phrase) in INCIDENTS.items() if side_by_side.search(phrase)] == []
