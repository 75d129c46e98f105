"""The soak in brief. `make soak` runs it at length."""

from tests.together.soak import soak


def test_a_whole_day_with_a_killed_server_and_a_midnight(location, tmp_path):
    done = soak(location, tmp_path, steps=12, interval=100, budget=0.1)
    expected = {"events_withdrawn", "what-ifs", "proposals accepted", "proposals rejected", "section_blocked"}
    assert done.shift.tally.keys() >= expected
    assert len(done.outages) == 1 and done.revisions > len(done.shift.acknowledged)
