"""What a study leaves out of a day that has drivers, hauled trains or tracks. Its findings say so."""

from collections.abc import Iterator

from turnback.railway import Situation


def left_out(start: Situation, *, makes_up_trouble: bool, whole_days: bool) -> Iterator[str]:
    """A study counts either `whole_days`, or what is left of the day after one solve."""
    if start.has_drivers and makes_up_trouble:
        yield "Every case plans the drivers, but none makes a driver late or unavailable, or adds one."
    if any(trip.locomotives for trip in start.trips.values()):
        fail = ", and none fails" * makes_up_trouble
        yield f"Locomotives are not re-planned{fail}. Each is taken to be there for its trips."
    if start.scenario.yards and whole_days:
        yield "Each day is parked anew to count it, so its moves in sidings may differ from those made."
    if start.has_tracks and not whole_days:
        yield "On a day with tracks no bound is proven, so each is 0."
