"""`plan` on a day with workshop bookings."""

from dataclasses import replace

from tests.short_line import short_line
from tests.tiny import at
from tests.together.internals import Planner
from turnback import railway as r


def test_where_units_start_does_not_renumber_the_workshop_visits():
    """The trains are chosen before the units are placed, and are then looked up by their numbers."""
    line = short_line(paths=False)
    visits = {"U1": r.Maintenance("D", at("08:35"), 600.0), "U2": r.Maintenance("A", at("07:00"), 600.0)}
    units = r.by_id(replace(unit, maintenance=visits.get(unit.id)) for unit in line.units.values())
    planner = Planner(replace(line, units=units), frozenset(), False, False)
    before, placed = planner._network_with([]), planner._network_with([units["U2"], units["U1"]])
    assert before.trip.tolist() == placed.trip.tolist()
