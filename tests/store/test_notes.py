"""Free entries in the history, and exports, on both stores."""

from tests.server.internals import scenario_message
from tests.serving import start_server
from tests.tiny import tiny
from turnback.client import Client


def test_a_note_outlasts_a_restart_and_changes_no_export(tmp_path, location):
    with start_server(tmp_path, store=location) as server, Client(server.address) as client:
        client.load(scenario_message(tiny()))
        feed = client.export_file("tiny", "gtfs-rt.pb")
        client.note("tiny", "Ønsker\0 ro")
    with start_server(tmp_path, store=location) as server, Client(server.address) as client:
        assert [entry.noted.text for entry in client.history("tiny")] == ["", "Ønsker\0 ro"]
        assert client.export_file("tiny", "gtfs-rt.pb") == feed
