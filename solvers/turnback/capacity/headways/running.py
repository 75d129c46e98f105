"""One train's run: when it is where, and where it would stop."""

import numpy as np
from numpy.typing import ArrayLike

from turnback.capacity.headways.problem import GRAVITY, KMH, Problem, TrainType
from turnback.mip.program import Floats

HAIR = 1e-6
"""Metres: either side of a jump."""
# Further than any train needs to stop.
BEYOND = 1e6


class Run:
    """Times are from its head's entry. Past the exit it keeps its speed and the last gradient."""

    def __init__(self, problem: Problem, kind: TrainType) -> None:
        self.kind, self.reaction = kind, problem.detection_time + kind.brake_delay
        given, speeds = np.array([(each.position_m, each.speed_kmh * KMH) for each in kind.speeds]).T
        self._points = np.unique([0, *given, problem.length_m, problem.length_m + BEYOND])
        self._speeds = np.interp(self._points, given, speeds)
        spans = 2 * np.diff(self._points) / (self._speeds[:-1] + self._speeds[1:])
        self._times = np.append(0, spans.cumsum())
        self._brakings, self.stops = self._braking_points(problem)
        self._inside = self._brakings <= problem.length_m

    def time_at(self, position: ArrayLike) -> Floats:
        position = np.asarray(position)
        last = self._points.searchsorted(position, "right") - 1
        mean_speed = (self._speeds[last] + np.sqrt(self._squared_speed(position))) / 2
        return np.asarray(self._times[last] + (position - self._points[last]) / mean_speed)

    def position_at(self, time: float) -> float:
        last = self._times.searchsorted(time, "right") - 1
        mean_speed = (self._speeds[last] + np.interp(time, self._times, self._speeds)) / 2
        return float(self._points[last] + (time - self._times[last]) * mean_speed)

    def first_alarm_beyond(self, limits: Floats) -> Floats:
        """The first moment at which an alarm would stop it beyond each limit: 0 if any would."""
        return self.time_at(_first_above(self._brakings, self.stops, limits)) - self.reaction

    def last_alarm_within(self, limits: Floats) -> Floats:
        """The last moment at which an alarm brakes it on the line and stops it by each limit, or -inf."""
        brakings, stops = self._brakings[self._inside], self.stops[self._inside]
        last = self.time_at(_first_above(brakings[::-1], -stops[::-1], -limits - HAIR / 100)) - self.reaction
        return np.where(limits >= stops.min(), last, -np.inf)

    def _squared_speed(self, position: Floats) -> Floats:
        """It is linear in the position while the acceleration is even."""
        return np.asarray(np.interp(position, self._points, self._speeds**2))

    def _braking_points(self, problem: Problem) -> tuple[Floats, Floats]:
        """Places where braking can begin, and where it then ends. Between them, that is linear too."""
        changes = np.array([each.position_m for each in problem.gradients])
        rises = np.array([0, *(each.per_mille / 1000 for each in problem.gradients)])
        first = self.position_at(self.reaction)
        points = np.unique([first, *self._points, *changes, *(changes - HAIR)])
        points = points[points >= first]
        deceleration = self.kind.deceleration + GRAVITY * rises[changes.searchsorted(points, "right")]
        return points, points + self._squared_speed(points) / (2 * deceleration)


def _first_above(points: Floats, values: Floats, limits: Floats) -> Floats:
    """Where a broken line is first above each limit, or its end if it never is."""
    after = np.maximum.accumulate(values).searchsorted(limits, "right")
    high, low = after.clip(max=len(points) - 1), (after - 1).clip(0)
    rise = np.where(high > low, values[high] - values[low], np.inf)
    return np.asarray(points[low] + (points[high] - points[low]) * (limits - values[low]) / rise)
