"""A day again, as a calm service would have run it or for the least cost."""

from tests.formats.crewed import crewed
from tests.serving import overlong
from tests.study.test_findings import AMPLE, here
from tests.tiny import batch
from turnback.railway import DriverUnavailable, TimePassed, check, open_day
from turnback.study.kinds.replay import replay, steps_of


def test_a_replay_is_calm_unless_it_is_told_to_seek_the_cheapest_plan():
    start, steps = open_day(overlong()), steps_of([batch("07:00", TimePassed())])
    calm, cheapest = (
        replay(start, steps, [], [AMPLE], here(start), calm=calm).rows[0] for calm in (True, False)
    )
    assert (calm["measures"].reassignments, cheapest["measures"].reassignments) == (0, 3)


def test_a_replay_counts_what_the_drivers_cost_though_it_is_all_past_by_the_end():
    start = open_day(crewed())
    steps = steps_of([batch("08:35", DriverUnavailable("D1")), batch("11:00", TimePassed())])
    (row,) = replay(start, steps, [], [AMPLE], here(start)).rows
    cost, measures = row["cost"], row["measures"]
    assert (measures.changed_duties, measures.spare_drivers, measures.uncovered_trips) == (1, 1, 0)
    assert (cost.changed_duty, cost.spare_driver, cost.taxi) == (500, 200, 0)
    (row,) = replay(start, steps[1:], [], [AMPLE], here(start)).rows
    assert (row["measures"].taxis, row["cost"].total) == (1, check(start, start.previous).cost.total)
