import pytest

from tests.dispatch.problems import due, run
from turnback.dispatch import Delay, Event, Operation, Problem, Use, check, cost_of
from turnback.railway import InputError

MEETING = due([run((10, "west"), (10, "east"), release=5), run((10, "east"), (10, "west"))], 20, 20)
IN_TURN = [(0, 0, 0), (0, 1, 0), (0, 0, 1), (10, 0, 2), (20, 0, 3), (25, 1, 1), (35, 1, 2), (45, 1, 3)]


def faults(problem, events):
    return check(problem, [Event(*each) for each in events])


def test_a_valid_answer_has_no_faults_and_its_cost():
    assert faults(MEETING, IN_TURN) == []
    assert cost_of(MEETING, IN_TURN) == 25


@pytest.mark.parametrize(
    ("place", "event", "fault"),
    [
        (5, (24, 1, 1), "train 1 takes 'east' at 24, but train 0 releases it at 25"),
        (3, (9, 0, 2), "train 0 starts operation 2 at 9, but operation 1 lasts until 10"),
        (1, (1, 1, 0), "train 1 starts operation 0 at 1, after its start_ub of 0"),
        (6, (35, 1, 3), "train 1 starts operation 3 at 35, but it is no successor of operation 1"),
        (1, None, "train 1 starts operation 1 at 25, but has not entered"),
        (7, None, "train 1 does not reach its exit"),
        (4, (26, 0, 3), "event 5 is at 25, before the event that is listed before it"),
        (0, (0, -1, 0), "event 0: there is no operation 0 of train -1"),
        (0, (-1, 0, 0), "train 0 starts operation 0 at -1, before its start_lb of 0"),
    ],
)
def test_each_fault_is_named(place, event, fault):
    assert fault in faults(MEETING, [*IN_TURN[:place], *filter(None, [event]), *IN_TURN[place + 1 :]])


def test_two_trains_cannot_swap_places_at_one_instant():
    problem = due([run((10, "west"), (10, "east")), run((10, "east"), (10, "west"))], 20, 20)
    swap = [(0, 0, 0), (0, 1, 0), (0, 0, 1), (0, 1, 1), (10, 0, 2), (10, 1, 2), (20, 0, 3), (20, 1, 3)]
    assert faults(problem, swap) == ["train 0 takes 'east' at 10, while train 1 has it"]


def test_an_exit_keeps_its_resources_and_an_earlier_release_time_still_counts():
    stays = [Operation(resources=[Use("a")])]
    assert faults(Problem([stays, stays]), [(0, 0, 0), (9, 1, 0)]) == [
        "train 1 takes 'a' at 9, while train 0 has it"
    ]
    twice = [Operation([1], resources=[Use("a", 9)]), Operation([2], resources=[Use("a", 1)]), Operation()]
    assert faults(Problem([twice, stays]), [(0, 0, 0), (0, 0, 1), (0, 0, 2), (5, 1, 0)]) == [
        "train 1 takes 'a' at 5, but train 0 releases it at 9"
    ]


def test_an_increment_is_paid_from_the_threshold_on_and_only_on_the_path():
    problem = Problem([run((1, "a", "b"))], [Delay(0, 1, 5, 2, 7)])
    assert [cost_of(problem, [Event(time, 0, 1)]) for time in (4, 5, 6)] == [0, 7, 9]
    assert cost_of(problem, [Event(6, 0, 2)]) == 0


@pytest.mark.parametrize(
    ("trains", "objective", "cause"),
    [
        ([[]], [], r"trains\[0\] has no operations"),
        ([[Operation(), Operation()]], [], r"trains\[0\]\[0\].successors is empty"),
        ([[Operation([1]), Operation([0])]], [], r"\[1\].successors: 0 is not a later operation"),
        ([[Operation([2]), Operation()]], [], "2 is not a later operation of this train, whose last is 1"),
        ([[Operation(min_duration=-1)]], [], "min_duration must be a whole number from 0"),
        ([[Operation(start_ub=True)]], [], "start_ub must be a whole number"),
        ([[Operation(resources=[Use("a", 0.5)])]], [], r"resources\[0\].release_time must be a whole"),
        ([[Operation(resources=[Use(7)])]], [], "resource must be a name in quotes, not 7"),
        ([[Operation()]], [Delay(1, 0)], r"objective\[0\]: there is no train 1"),
        ([[Operation()]], [Delay(0, 1)], "train 0 has no operation 1"),
        ([[Operation()]], [Delay(0, 0, coeff=-1)], r"objective\[0\].coeff must be"),
        ([[Operation(min_duration=10**12)]] * 2, [], "the durations add up to"),
        ([[Operation(start_lb=10**11)]], [Delay(0, 0, coeff=10**9)], "the cost could be above"),
        ([[Operation()] * 250_001], [], "250,001 operations; the limit is 250,000"),
    ],
)
def test_a_malformed_problem_is_refused_with_its_place(trains, objective, cause):
    with pytest.raises(InputError, match=cause):
        Problem(trains, objective)
