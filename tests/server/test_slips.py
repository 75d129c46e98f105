"""Reports that look like slips are asked about, but only of a caller who wants that."""

import pytest

from tests.line import line
from tests.serving import AMPLE, messages
from tests.short_line import short_line
from tests.store.in_process import serving
from tests.tiny import MINUTE, at, batch, trip
from turnback import railway as r
from turnback.client import LooksLikeASlip


@pytest.fixture
def day(tmp_path):
    with serving(tmp_path / "test.db", "line") as server:
        server.load(line())
        server.solve(batch("08:15", r.TimePassed()))
        yield server


def test_a_slip_is_asked_about_and_not_stored_until_it_comes_unasked(day):
    slips = [
        ("18:15", r.TimePassed(), "on by 10 hours, to 18:15, so 10 more trips will count as having left"),
        ("05:15", r.UnitFailed("U5"), "dated 05:15, which is 3 hours ago"),
        ("08:16", r.TripDelayed("down2", 9999 * MINUTE), "down2 would be 166 hours 39 minutes late"),
        ("08:16", r.TripDelayed("down4", -30 * MINUTE), "down4 would be 30 minutes early"),
        ("08:16", r.TripCancelled("down1"), "down1 left Aston at 08:00. Cancelling it"),
        ("08:35", r.TripCancelled("up1"), "up1 left Denby at 08:00, and arrived at 08:30."),
        ("08:25", r.TripShortened("down1", None, "B"), "takes away calls that it has made"),
        ("08:16", r.TripAdded(trip("extra", "AB", "07:00", "07:10")), "at 07:00, which has passed"),
        ("08:16", r.DemandChanged("down2", 1000), "would need 1,000 seats"),
        ("08:15", r.SectionBlocked("B", "C", end=at("32:10")), "ends only at 08:10 on Wed 10 Mar"),
    ]
    for clock, incident, words in slips:
        (answer,) = day.report(batch(clock, r.TimePassed(), incident)[1:], ask_first=True)
        (question,) = answer.questions
        assert words in question.text and question.event_id == f"{clock}/2"
        assert not answer.HasField("acknowledgement") and day.event_ids() == ["08:15/1"]
    assert day.solve(jump := batch("18:15", r.TripCancelled("down1"))).final
    assert next(day.report(jump, ask_first=True)).acknowledgement.repeated


def test_an_everyday_report_is_not_asked_about(day):
    everyday = [
        r.TripDelayed("down3", 45 * MINUTE),
        r.TripCancelled("down4"),
        r.TripShortened("down1", None, "C"),
        r.DemandChanged("up4", 250),
        r.SectionBlocked("B", "C", at("12:00"), at("14:00")),
    ]
    through_the_day = [event for hour in range(9, 14) for event in batch(f"{hour}:00", r.TimePassed())]
    assert day.solve(batch("08:16", *everyday) + through_the_day, ask_first=True).final


def test_what_would_be_refused_is_refused_with_no_question(day):
    with pytest.raises(r.InputError, match="unit_id 'X9' is unknown"):
        day.solve(batch("18:00", r.UnitFailed("X9")), ask_first=True)


def test_the_client_raises_the_questions_and_passes_on_the_remarks(client, loaded):
    told = []
    with pytest.raises(LooksLikeASlip, match="moves the clock on"):
        next(client.report(loaded.id, messages("18:00", r.TimePassed()), ask_first=True))
    needless = messages("07:00", r.UnitRestored("L2"))
    *_, final = client.report(loaded.id, needless, options=AMPLE, ask_first=True, on_remark=told.append)
    assert final.final and [(each.event_id, "L2" in each.text) for each in told] == [("07:00/1", True)]


def test_a_jump_of_the_clock_counts_no_empty_paths(tmp_path):
    with serving(tmp_path / "test.db", "short") as server:
        server.load(short_line())
        (answer,) = server.report(batch("18:00", r.TimePassed()), ask_first=True)
        assert "so 6 more trips will count as having left" in answer.questions[0].text
