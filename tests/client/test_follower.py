"""A real Turnback server, fed from an HTTP server on loopback."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from tests.formats.realtime.made_up import at, snapshot, update, vale, web_server
from tests.postgres import free_port
from tests.server.internals import scenario_message
from tests.serving import PATIENCE, eventually, start_server
from tests.tiny import tiny
from turnback.client import Client
from turnback.client.feed_source import FeedSource
from turnback.client.follower import Follower, Setback
from turnback.formats.realtime import Reading
from turnback.railway import TripDelayed, by_id
from turnback.recovery import SolveOptions


def late(when, delay):
    return snapshot(when, update("back", delay=delay))


def follower_of(client, scenario, web):
    source = FeedSource(web.url, timeout=PATIENCE)
    return Follower(client, scenario.id, source, interval=30, options=SolveOptions(budget=0.05))


def outcome(follower):
    """A poll's setback, or else the incidents that it reported."""
    news = list(follower.poll())
    if isinstance(news[-1], Setback):
        return news[-1]
    assert isinstance(news[0], Reading)
    assert news[-1].final if news[0].events else len(news) == 1
    return [event.incident for event in news[0].events]


@pytest.fixture(autouse=True)
def now(monkeypatch):
    """The follower's clock stands a week before the made-up day, whatever today's date is."""
    instant = at("08:00", day=2)
    monkeypatch.setattr("turnback.client.follower.time", SimpleNamespace(time=lambda: instant))
    return instant


@pytest.fixture
def scenario(client, scenario_id, tmp_path):
    scenario = vale(tmp_path / "vale", scenario_id=scenario_id)
    client.load(scenario_message(scenario))
    return scenario


def test_it_reports_changes_and_outlives_stale_empty_and_broken_replies(client, scenario):
    steps = [
        (late("08:00", 300), [TripDelayed("back", 300, 300)]),
        (late("08:00", 300), []),
        (late("08:02", 330), []),
        (late("08:01", 900), "is stale"),
        (snapshot("08:03"), []),
        (b"", "empty"),
        (b"<html>", "a web page"),
        ((500, {}), "HTTP 500"),
        (late(at("08:04", day=12), 900), "is of 2027-03-12"),
        (late("08:05", 0), [TripDelayed("back", 0, 0)]),
    ]
    with web_server(*(reply for reply, _ in steps)) as web:
        follower = follower_of(client, scenario, web)
        for _, expected in steps:
            found = outcome(follower)
            assert expected in found.cause if isinstance(expected, str) else found == expected
    assert len(client.scenario(scenario.id).batches) == 2
    assert client.revision(scenario.id).now.seconds == at("08:05")


def test_a_snapshot_that_the_server_refuses_as_misdated_spoils_none_after_it(client, scenario):
    # The last trip arrives at 00:30, so 02:10 is still of the scenario's day, but a leap from 08:00.
    misdated = snapshot(at("02:10", day=10), update("night", delay=600))
    replies = late("08:00", 300), misdated, late("08:01", 900)
    with web_server(*replies) as web:
        follower = follower_of(client, scenario, web)
        _, refused, taken = (outcome(follower) for _ in replies)
    assert refused.cause.startswith("the snapshot of 2027-03-10 02:10:00 is refused: ")
    assert (refused.cause.endswith("check its date"), refused.wait) == (True, 30)
    assert taken == [TripDelayed("back", 900, 900)]


def test_it_backs_off_as_failures_mount_or_as_told(client, scenario):
    replies = *[(503, {})] * 6, (429, {"Retry-After": 900}), snapshot("08:00"), (503, {})
    with web_server(*replies) as web:
        follower = follower_of(client, scenario, web)
        waits = [getattr(outcome(follower), "wait", None) for _ in replies]
    assert waits == [30, 60, 120, 240, 300, 300, 900, None, 30]


def test_a_new_follower_carries_on_from_what_the_server_has(client, scenario):
    with web_server(late("08:01", 300), late("08:02", 310), late("08:00", 0), late("08:03", 0)) as web:
        first, same, older, gone = (outcome(follower_of(client, scenario, web)) for _ in range(4))
    assert (first, same, gone) == ([TripDelayed("back", 300, 300)], [], [TripDelayed("back", 0, 0)])
    assert "is stale" in older.cause


def test_a_replaced_scenario_is_told_everything_again(client, scenario):
    with web_server((200, {"ETag": '"1"'}, late("08:00", 300)), (304, {})) as web:
        follower = follower_of(client, scenario, web)
        first = outcome(follower)
        client.load(scenario_message(scenario), replace=True)
        assert outcome(follower) == first == [TripDelayed("back", 300, 300)]


def test_what_a_stopped_server_missed_is_reported_when_it_is_back(tmp_path):
    scenario = vale(tmp_path / "vale")
    address = f"127.0.0.1:{free_port()}"
    answers = (200, {"ETag": '"1"'}, late("08:00", 300)), (304, {})
    with Client(address, retry_for=0) as client, web_server(*answers) as web:
        with start_server(tmp_path, listen=address):
            client.load(scenario_message(scenario))
            follower = follower_of(client, scenario, web)
        assert "is not available" in outcome(follower).cause
        with start_server(tmp_path, listen=address):
            assert eventually(lambda: outcome(follower) == [TripDelayed("back", 300, 300)])


def test_on_the_day_itself_a_feeds_clock_is_checked(client, scenario_id, now):
    base = tiny(id=scenario_id)
    shift = now - base.trips["out"].departure
    moved = (
        replace(t, departure=t.departure + shift, arrival=t.arrival + shift) for t in base.trips.values()
    )
    scenario = replace(base, trips=by_id(moved))
    client.load(scenario_message(scenario))
    with web_server(late(now + 3600, 300), late(now - 3600, 300)) as web:
        follower = follower_of(client, scenario, web)
        assert "ahead of this machine's clock" in outcome(follower).cause
        assert outcome(follower) == [TripDelayed("back", 300, 300)]
        assert "has stood still" in outcome(follower).cause


def test_a_new_follower_knows_which_trains_have_left(client, scenario):
    with web_server(late("08:45", 0), late("08:46", 0), late("08:50", 1200)) as web:
        found = [outcome(follower_of(client, scenario, web)) for _ in range(3)]
    assert found == [[TripDelayed("back", 0, 0)], [], [TripDelayed("back", 0, 1200)]]


def test_the_feed_reports_anew_what_has_been_withdrawn(client, scenario):
    with web_server(late("08:00", 300), late("08:01", 300)) as web:
        follower, told = follower_of(client, scenario, web), []
        assert outcome(follower) == [TripDelayed("back", 300, 300)]
        list(client.undo(scenario.id, list(client.history(scenario.id))[-1].undo_ids, on_remark=told.append))
        assert "The live feed will report this again" in told[-1].text
        assert outcome(follower) == [TripDelayed("back", 300, 300)]
