"""A walk gives way to urgent work in another thread. The waits are so long that speed does not matter."""

import threading
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import nullcontext

import pytest

from tests.tiny import tiny
from turnback.railway import open_day, urgency
from turnback.railway.urgency import give_way, idling, urgently

PATIENCE = 30


@pytest.fixture
def other(monkeypatch):
    """A thread that has not given way before, and would do so for longer than a test waits for it."""
    monkeypatch.setattr(urgency, "LONGEST_WAIT", 2 * PATIENCE)
    with ThreadPoolExecutor(1) as pool:
        yield pool


def is_waiting(work):
    return not wait([work], timeout=0.1).done


def ends(work):
    work.result(PATIENCE)
    return True


def test_a_walk_through_a_plan_waits_until_urgent_work_is_done(other):
    with urgently():
        walk = other.submit(open_day, tiny())
        assert is_waiting(walk)
    assert ends(walk)


def test_urgent_work_gives_way_to_nothing(other):
    with urgently():
        assert ends(other.submit(urgently()(give_way)))


def test_a_walk_waits_for_the_last_of_several(other):
    began, may_end = threading.Event(), threading.Event()

    @urgently()
    def report():
        began.set()
        may_end.wait(PATIENCE)

    with ThreadPoolExecutor(1) as third:
        with urgently():
            third.submit(report)
            assert began.wait(PATIENCE)
            walk = other.submit(give_way)
        still_waits = is_waiting(walk)
        may_end.set()
    assert still_waits
    assert ends(walk)


def test_urgent_work_that_fails_holds_nothing_up(other):
    with pytest.raises(OSError, match="full"), urgently():
        raise OSError("the disk is full")
    assert ends(other.submit(give_way))


@pytest.mark.parametrize("is_urgent", [True, False])
def test_a_walk_goes_on_while_work_idles_which_is_then_as_urgent_as_before(other, is_urgent):
    with urgently() if is_urgent else nullcontext():
        with idling():
            assert ends(other.submit(give_way))
        walk = other.submit(give_way)
        assert is_waiting(walk) if is_urgent else ends(walk)


def test_endless_urgent_work_cannot_starve_a_walk(other, monkeypatch):
    monkeypatch.setattr(urgency, "LONGEST_WAIT", 0.01)
    monkeypatch.setattr(urgency, "SHARE_KEPT", 1e6)
    with urgently():
        assert ends(other.submit(give_way))
        monkeypatch.setattr(urgency, "LONGEST_WAIT", 2 * PATIENCE)
        assert ends(other.submit(give_way))
