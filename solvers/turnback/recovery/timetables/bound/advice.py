"""The answers to the choices that the cheapest courses give at the prices."""

from collections import defaultdict
from collections.abc import Mapping

from turnback.railway import Situation, WaitCause
from turnback.railway.model.calls import stations_called_at
from turnback.railway.traffic.outlook import pays_to_wait
from turnback.railway.traffic.running import Choice, Decide
from turnback.recovery.timetables.bound.runs import Charge, Run


def advice(situation: Situation, shares: Mapping[Run, float]) -> Decide:
    """A trip waits if half of its train or more does. Where courses are vague, a rule of thumb decides."""
    runs_of = defaultdict[str, list[Run]](list)
    for run in shares:
        runs_of[run.whole.id].append(run)

    def decide(choice: Choice) -> bool:
        wait, runs = choice.wait, runs_of[choice.wait.trip_id]
        if not runs or any(run.charge is Charge.HOP for run in runs):
            return pays_to_wait(situation, choice)
        if wait.cause is WaitCause.OWN_TRAIN:
            waiting = (run for run in runs if run.waits_for_train)
        else:
            waiting = (run for run in runs if wait.station_id in stations_called_at(run.trip)[:-1])
        return sum(shares[run] for run in waiting) >= 0.5

    return decide
