"""The platform of each call, and the calls that are not at their booked ones."""

from collections.abc import Iterator
from dataclasses import dataclass

from turnback.railway import Plan, Situation, Trip
from turnback.railway.movements.walk import movements
from turnback.railway.paths.survey import Survey
from turnback.railway.paths.trains import turns


@dataclass(frozen=True, slots=True)
class PlatformChange:
    """`time` is when the train comes in, or when one that starts there leaves."""

    trip: Trip
    station_id: str
    platform_id: str
    booked_platform_id: str
    time: float


class Platforms:
    """In a situation as it is run."""

    def __init__(self, situation: Situation, plan: Plan) -> None:
        self._survey = None
        if any(station.platforms for station in situation.scenario.stations.values()):
            known = plan.only(key for key, units in plan.items() if situation.units.keys() >= set(units))
            self._survey = Survey(situation, known, list(turns(situation, movements(situation, known))))

    def of_calls(self, trip: Trip) -> list[str | None]:
        """None at a station with no platforms, and for a trip with no units."""
        if not (survey := self._survey) or trip.id not in survey.plan or trip.unit_id:
            return [None] * (len(trip.stops) + 2)
        path = survey.paths.get(trip.id) or survey.path(trip)
        return [path.platforms[n] for n in path.way.calls]

    def changes(self) -> list[PlatformChange]:
        """Those to come, by time. A train that turns is named by the trip on which it comes in."""
        return sorted(self._changes(), key=lambda each: (each.time, each.trip.id))

    def _changes(self) -> Iterator[PlatformChange]:
        if not (survey := self._survey):
            return
        for path in filter(None, map(survey.paths.get, survey.plan.platforms)):
            booked = survey.platforms(path, Plan())
            for n in filter(path.own_points.__contains__, path.way.calls):
                own, usual, time = path.platforms[n], booked[n], path.times[2 * n]
                if own and usual and own != usual and time >= survey.situation.now:
                    yield PlatformChange(path.trip, path.way.station_ids[n], own, usual, time)
