import io

import pytest
from rich.console import Console

from tests.briefing import branch
from tests.cli.internals import (
    INCIDENTS,
    STOP_REASONS,
    first_draft,
    printable,
    revision_message,
    screen,
    words,
)
from tests.railway.hauled import hauled
from tests.tiny import after, at, tiny
from turnback.railway import CarsRequested, DemandChanged, UnitFailed
from turnback.v1.event_pb2 import Event
from turnback.v1.revision_pb2 import StopReason
from turnback.v1.verdict_pb2 import Cost


def revision(**fields):
    return revision_message(first_draft(after(tiny(**fields), "08:45", UnitFailed("L2"), UnitFailed("S2"))))


def shown(message, width=80, lines=23):
    console = Console(file=io.StringIO(), width=width, force_terminal=False)
    for part in screen(message, console, lines):
        console.print(part)
    return console.file.getvalue()


def test_changes_and_uncovered_trips_are_shown_in_local_time():
    message = revision(time_zone="Asia/Kolkata")
    message.uncovered.add(trip={"id": "owl", "departure": {"seconds": int(at("19:00"))}})
    text = shown(message)
    assert "revision 0: provisional" in text
    assert "Tue 2027-03-09 14:15 IST" in text
    assert "14:30  local  Brill - Aston  L2 -> no unit  for 08:45/1" in text
    assert "Brill - Aston  L2 has failed." in text
    assert "Uncovered: 2 trips" in text
    assert "Wed 00:30  owl" in text


@pytest.mark.parametrize(("width", "lines"), [(80, 23), (60, 23), (200, 49)])
def test_a_bad_day_still_fits_on_one_screen(width, lines):
    message = revision(stations={"B": {"name": "A station with a very long name indeed " * 3}})
    message.changes.extend([message.changes[0]] * 300)
    message.uncovered.extend([message.uncovered[0]] * 300)
    text = shown(message, width, lines)
    assert len(text.splitlines()) == lines
    assert text.count("shown; --json lists them all") == 2
    assert "L2 -> no unit" in text


def test_requests_come_with_their_reasons_and_still_fit():
    events = CarsRequested("out", (900, 800)), DemandChanged("back", 30, "first")
    message = revision_message(first_draft(after(hauled(), "07:00", *events)))
    assert (
        "Requests: 1 of 2 cars granted; 900 earned, 800 forgone\n"
        "08:00  out  Aston - Brill  1 of 2 standard cars  900 earned, 800 forgone\n"
        "    No other standard car is at Aston, or on its way there.\n"
    ) in shown(message)
    assert "30 first short." in shown(message)
    message.requests.extend([message.requests[0]] * 50)
    assert len(shown(message).splitlines()) in (22, 23)


@pytest.mark.parametrize("width", [50, 80, 110])
def test_a_long_reason_is_wrapped_and_the_screen_still_fits(width):
    why = "L2 has failed. The nearest spare, SA-8101 at 東京, could not be ready here until 09:45."
    message = revision()
    message.uncovered[0].reason.message = why
    message.short_trips.add(trip=message.uncovered[0].trip, seats_short=60, reason={"message": why})
    assert " ".join(shown(message, width).split()).count(why) == 2
    message.uncovered.extend([message.uncovered[0]] * 50)
    text = shown(message, width)
    assert " ".join(text.split()).count(why) >= 2
    assert len(text.splitlines()) <= 23


def test_routine_empty_runs_do_not_hide_a_hold():
    message = revision()
    for number in range(50):
        message.empty_runs.add(trip={"id": f"AB/{number}", "departure": {"seconds": int(at("08:50"))}})
    message.holds.add(trip=message.changes[0].trip, duration={"seconds": 600})
    assert "held 10 min for a unit" in shown(message)


def test_a_calm_plan_with_no_bound_says_that_its_price_is_not_known():
    message = revision()
    message.calm = True
    assert "no bound yet, so what the cheapest plan would save is not known" in shown(message)


def test_trips_of_several_days_have_dates_even_before_any_event():
    message = revision()
    message.ClearField("now")
    message.uncovered.add(trip={"id": "owl", "departure": {"seconds": int(at("67:00"))}})
    assert "Tue 09 Mar 09:00  local" in shown(message)
    assert "Thu 11 Mar 19:00  owl" in shown(message)


def on_the_branch(day, **size):
    return shown(revision_message(first_draft(day[0])), **size)


def test_waits_are_shown_with_what_they_cost_and_when_to_decide():
    text = on_the_branch(branch.blocked(earliest_end="07:56", latest_end="07:59"))
    assert "Lost    0 trips cut, 0 calls missed, 600 passenger-minutes" in text
    assert "Decide  by 07:57: report the end again" in text
    assert "Waiting: 2 trips, 4 min in all" in text
    assert "07:55  out2  Avon - Dell  at Bank until 07:57  for the line to open" in text
    assert "Decide" not in on_the_branch(branch.blocked())


def test_a_blockage_with_no_end_does_not_read_as_harmless():
    text = on_the_branch(branch.blocked(None), width=100)
    assert "10 trips cut, 0 calls missed, 180,000 passenger-minutes, 1,500 left behind" in text
    assert "Uncovered: none, but 10 trips cut" in text
    assert "Displaced: 1,500 passengers, left behind" in text


def test_a_rescue_is_shown_with_the_passengers_whom_it_strands():
    text = on_the_branch(branch.stranded(), lines=60)
    assert "Rescue: U1 from Bank to Yard; the line is clear at 07:43" in text
    assert "07:34  rescue/U1/2  Bank - Yard  U3 hauls U1, arriving 07:52" in text
    assert "no unit -> U3 U1 (towed)" in text
    assert "is split at Bank, and the rest is out1@B" in text
    assert "150 at Bank: on out2, 45 min late" in text
    text = on_the_branch(branch.left_standing())
    assert "In the way: U1 is left standing at Bank" in text
    assert "No working unit couples with it." in text


def test_every_term_of_the_cost_is_named():
    terms = {field.name: 1 for field in Cost.DESCRIPTOR.fields if field.name != "total"}
    assert len(words.cost_terms(Cost(**terms)).split(", ")) == len(terms)


def test_users_text_is_neither_markup_nor_an_escape_code():
    text = shown(revision(id="[/bold]:tada:", stations={"B": {"name": "[red]\x1b[2J\nKøge"}}), width=120)
    assert text.startswith("[/bold]:tada:, revision")
    assert r"[red]\x1b[2J\nKøge - Aston" in text


def test_only_what_a_terminal_would_obey_is_spelled_out():
    assert printable("東京\N{NO-BREAK SPACE}駅\x9b\u202e") == "東京\N{NO-BREAK SPACE}駅\\x9b\\u202e"


def test_every_kind_of_event_and_every_stop_reason_has_its_words():
    assert INCIDENTS.keys() == {field.name for field in Event.DESCRIPTOR.oneofs_by_name["incident"].fields}
    assert {"STOP_REASON_UNSPECIFIED", *STOP_REASONS} == set(StopReason.keys())
