"""Files for other systems, and the day's log: by the client, over HTTP and at the command line."""

import csv
import io

import httpx
import openpyxl
import pytest
from google.transit.gtfs_realtime_pb2 import FeedMessage, TripDescriptor

from tests.formats.realtime.published import alerts_of, assert_keeps_the_reference, updates_of
from tests.line import line
from tests.server.internals import scenario_message
from tests.serving import AMPLE, MANUAL, PATIENCE, messages, run_turnback
from tests.tiny import at, batch
from turnback.client import Refused
from turnback.formats.files import read_events, write_events, write_message, write_scenario
from turnback.railway import SectionBlocked, TripCancelled, TripDelayed, UnitFailed

NEWS = TripCancelled("down6"), TripDelayed("up1", 900)


@pytest.fixture
def get(server):
    url = f"http://{server.http_address}/exports"
    with httpx.Client(base_url=url, timeout=PATIENCE, trust_env=False) as web:
        yield web.get


@pytest.fixture
def turnback(server, tmp_path):
    def run(*arguments, live=True):
        done = run_turnback(*arguments, *(("--server", server.address) if live else ()), cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        return done

    return run


def rows_of(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def cancelled(content):
    updates = updates_of(FeedMessage.FromString(content))
    return {u.trip.trip_id for u in updates if u.trip.schedule_relationship == TripDescriptor.CANCELED}


def test_files_and_a_live_day_give_the_same_exports_on_every_way(
    client, get, turnback, scenario_id, tmp_path
):
    scenario_id += "/ø"
    client.load(scenario_message(scenario := line(id=scenario_id)))
    *_, final = client.report(scenario_id, messages("07:55", *NEWS), options=AMPLE)
    write_scenario(scenario, tmp_path / "day.json")
    write_events(batch("07:55", *NEWS), tmp_path / "events.json")
    write_message(final, tmp_path / "plan.json")
    files = "day.json", "--events", "events.json", "--plan", "plan.json"
    for command, name in (
        ("gtfs-rt", "gtfs-rt.pb"),
        *((each, f"{each}.csv") for each in ("diagrams", "maintenance")),
    ):
        answer = get(f"/{scenario_id}/{name}")
        assert (answer.status_code, answer.headers["turnback-revision"]) == (200, str(final.number))
        for subject, live in ([scenario_id], True), (files, False):
            assert not turnback("export", command, *subject, "--output", name, live=live).stderr
            assert (tmp_path / name).read_bytes() == answer.content
    turnback("import", "gtfs-rt", "day.json", "gtfs-rt.pb", "--output", "read.json", live=False)
    read = {event.incident for event in read_events(tmp_path / "read.json")}
    assert read >= {TripCancelled("down6"), TripDelayed("up1", 900, 900)}


def test_trip_updates_and_alerts_can_be_had_apart(client, get, turnback, scenario_id, tmp_path):
    client.load(scenario_message(line(id=scenario_id)))
    list(client.report(scenario_id, messages("07:55", *NEWS), options=AMPLE))
    names = "gtfs-rt", "trip-updates", "alerts"
    both, updates, alerts = (FeedMessage.FromString(get(f"/{scenario_id}/{n}.pb").content) for n in names)
    assert_keeps_the_reference(both)
    assert (updates_of(updates), alerts_of(updates)) == (updates_of(both), []) and updates.entity
    assert (updates_of(alerts), alerts_of(alerts)) == ([], alerts_of(both)) and alerts.entity
    turnback("export", "gtfs-rt", scenario_id, "--only", "alerts", "--output", "alerts.pb")
    assert FeedMessage.FromString((tmp_path / "alerts.pb").read_bytes()) == alerts


def test_a_proposal_is_not_published_until_it_is_accepted(client, get, turnback, scenario_id):
    client.load(scenario_message(line(id=scenario_id)), control=MANUAL)
    failures = messages("07:50", *map(UnitFailed, ("U1", "U2", "U5")))
    *_, proposal = client.report(scenario_id, failures, options=AMPLE)
    answer = get(f"/{scenario_id}/gtfs-rt.pb")
    assert not cancelled(answer.content) and int(answer.headers["turnback-violations"]) > 0
    warning = turnback("export", "gtfs-rt", scenario_id, "--output", "feed.pb").stderr
    assert "revision 1, which cannot be run as it is" in warning
    proposed = cancelled(client.export_file(scenario_id, "gtfs-rt.pb", number=proposal.number).content)
    client.accept(scenario_id, proposal.number)
    assert cancelled(get(f"/{scenario_id}/gtfs-rt.pb").content) == proposed >= {"down1"}


def test_a_report_that_is_only_acknowledged_is_published_with_its_repair(client, scenario_id):
    client.load(scenario_message(line(id=scenario_id)))
    client.submit(scenario_id, messages("08:05", SectionBlocked("B", "C", end=at("08:20"))))
    file = client.export_file(scenario_id, "gtfs-rt.pb")
    assert file.number > 1 and not file.violations


def test_the_diagrams_have_a_row_for_a_cancelled_trip(client, get, scenario_id):
    client.load(scenario_message(line(id=scenario_id)))
    list(client.report(scenario_id, messages("07:55", *NEWS), options=AMPLE))
    (row,) = (r for r in rows_of(get(f"/{scenario_id}/diagrams.csv").content) if r["trip_id"] == "down6")
    assert (row["status"], row["unit_id"], row["departure"]) == ("cancelled", "", "2027-03-09 09:40:00")
    book = openpyxl.load_workbook(io.BytesIO(get(f"/{scenario_id}/diagrams.xlsx").content))
    assert "cancelled" in {cell.value for cell in book.active["C"]}


def test_an_unknown_day_or_file_is_named(get, loaded):
    assert get("/nowhere/gtfs-rt.pb").status_code == 404
    answer = get(f"/{loaded.id}/feed.pb")
    assert answer.status_code == 400 and "'feed.pb' is none of gtfs-rt.pb" in answer.text


def test_a_note_is_in_the_history_and_nowhere_else(client, get, turnback, loaded):
    before = client.revision(loaded.id), client.scenario(loaded.id), get(f"/{loaded.id}/gtfs-rt.pb").content
    turnback("note", loaded.id, "Signaller rang:", "points\nfrozen", "--as", "Desk 2")
    entry = list(client.history(loaded.id))[-1]
    assert (entry.caller, entry.noted.text) == ("Desk 2", "Signaller rang: points\nfrozen")
    assert not entry.revision_number and not entry.undo_ids
    assert r'Desk 2 noted: "Signaller rang: points\nfrozen"' in turnback("history", loaded.id).stdout
    after = client.revision(loaded.id), client.scenario(loaded.id), get(f"/{loaded.id}/gtfs-rt.pb").content
    assert after == before


@pytest.mark.parametrize(("text", "cause"), [(" ", "has no text"), ("x" * 1001, "it may have 1,000")])
def test_an_empty_or_overlong_note_is_refused(client, loaded, text, cause):
    with pytest.raises(Refused, match=cause):
        client.note(loaded.id, text)
    assert len(list(client.history(loaded.id))) == 1


def test_the_history_has_a_row_for_each_event_and_note_and_text_stays_text(
    client, turnback, loaded, tmp_path
):
    events = messages("07:50", UnitFailed("L2"), TripCancelled("last"))
    list(client.report(loaded.id, events, options=AMPLE))
    turnback("note", loaded.id, "=1+1", "--as", "@desk")
    for name in "log.csv", "log.xlsx":
        turnback("export", "history", loaded.id, "--output", name)
    rows = rows_of((tmp_path / "log.csv").read_bytes())
    assert [(row["entry"], row["action"], row["kind"], row["what"]) for row in rows] == [
        ("1", "loaded", "", "loaded the scenario"),
        ("2", "reported", "unit_failed", "L2 failed"),
        ("2", "reported", "trip_cancelled", "last cancelled"),
        ("3", "noted", "", 'noted: "=1+1"'),
    ]
    assert (rows[1]["id"], rows[1]["event_time"]) == (events[0].id, "2027-03-09 07:50:00")
    assert (rows[3]["caller"], rows[3]["note"]) == ("'@desk", "'=1+1")
    cell = openpyxl.load_workbook(tmp_path / "log.xlsx").active["I5"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_a_withdrawn_report_leaves_the_feed_and_is_marked_in_the_log(client, get, turnback, loaded, tmp_path):
    (event,) = messages("07:50", TripCancelled("last"))
    list(client.report(loaded.id, [event], options=AMPLE))
    assert cancelled(get(f"/{loaded.id}/gtfs-rt.pb").content) == {"last"}
    list(client.undo(loaded.id, [event.id], options=AMPLE))
    assert not cancelled(get(f"/{loaded.id}/gtfs-rt.pb").content)
    turnback("export", "history", loaded.id, "--output", "log.csv")
    _, mistake, undo = rows_of((tmp_path / "log.csv").read_bytes())
    assert mistake["withdrawn_by"] == undo["id"] and undo["kind"] == "events_withdrawn"
