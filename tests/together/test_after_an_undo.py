"""The revisions from before an undo can still be looked at."""

from tests.store.in_process import serving
from tests.tiny import at, batch, tiny, trip
from tests.together.days import FILES
from turnback import railway as r


def test_one_is_drawn_and_exported_without_the_trip_and_the_unit_that_were_withdrawn(tmp_path):
    added = r.TripAdded(trip("extra", "BA", "10:00", "10:30")), r.UnitAdded(r.Unit("X", "L", "B"))
    events = batch("07:00", *added, r.AssignmentLocked("local", ("X",)))
    with serving(tmp_path / "test.db") as server:
        server.load(tiny())
        old = server.solve(events)
        assert {"extra", "local"} <= {each.trip_id for each in old.plan.assignments}
        server.solve([r.Event("undo", at("07:00"), r.EventsWithdrawn(tuple(each.id for each in events)))])
        diagram = server.ask("get_diagram", number=old.number).diagram
        trains = {each.id: list(each.unit_ids) for each in diagram.trips}
        assert (diagram.number, trains["local"], "extra" in trains) == (old.number, [], False)
        assert all(server.ask("export_file", name=name, number=old.number).content for name in FILES)
