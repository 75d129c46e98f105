"""Work that units need again and again, such as exams, fuelling and cleaning, and how near each is to it."""

import math
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

from turnback.railway.errors import InputError, require_amounts, require_finite

MAINTENANCE = "maintenance"
"""The id of the upkeep that every unit has, and that its `km_limit` and `time_limit` count down to."""

USUAL_RESERVE_KM = 100.0
MOST_UPKEEP = 20


def or_no_limit(limit: float | None) -> float:
    return math.inf if limit is None else limit


@dataclass(frozen=True, slots=True)
class Upkeep:
    """After it a unit may run `interval_km`, and start trips for `interval` seconds. None is no limit.

    A unit with less than `reserve_km` left should end the day at one of `station_ids`, or else at a workshop.
    One that `may_overrun` keeps no unit off a trip.
    """

    id: str
    interval_km: float | None = None
    interval: float | None = None
    _: KW_ONLY
    station_ids: tuple[str, ...] = ()
    reserve_km: float = USUAL_RESERVE_KM
    may_overrun: bool = False


@dataclass(frozen=True, slots=True)
class Due:
    """When a unit next needs an upkeep. With None, it is as if that was done as the timetable begins."""

    upkeep_id: str
    km_left: float | None = None
    time_limit: float | None = None


class Gauge(NamedTuple):
    """How far and until when a unit may run before one upkeep. Infinite is no limit."""

    upkeep: Upkeep
    km_left: float
    time_limit: float

    @classmethod
    def renewed(cls, upkeep: Upkeep, instant: float) -> "Gauge":
        return cls(upkeep, or_no_limit(upkeep.interval_km), instant + or_no_limit(upkeep.interval))


def tightest(gauges: Iterable[Gauge]) -> tuple[float, float]:
    """The km left and the time limit that keep a unit within all those that it may not overrun."""
    binding = [gauge for gauge in gauges if not gauge.upkeep.may_overrun]
    return (
        min((gauge.km_left for gauge in binding), default=math.inf),
        min((gauge.time_limit for gauge in binding), default=math.inf),
    )


def require_sound_upkeep(owner: str, all_upkeep: tuple[Upkeep, ...]) -> None:
    if len(all_upkeep) > MOST_UPKEEP:
        raise InputError(f"{owner} has {len(all_upkeep):,} kinds of upkeep; the limit is {MOST_UPKEEP}")
    for each in all_upkeep:
        if not each.id:
            raise InputError(f"{owner}: an upkeep has no id")
        if each.id == MAINTENANCE:
            raise InputError(
                f"{owner}: upkeep {each.id!r} is given by maintenance_km and maintenance_interval"
            )
        amounts = {"interval_km": each.interval_km, "interval": each.interval, "reserve_km": each.reserve_km}
        require_amounts(f"{owner}: upkeep {each.id!r}", **amounts)
    _require_once(f"{owner}: upkeep", [each.id for each in all_upkeep])


def require_sound_dues(owner: str, dues: tuple[Due, ...]) -> None:
    for due in dues:
        require_amounts(f"{owner}: due {due.upkeep_id!r}", km_left=due.km_left)
        require_finite(f"{owner}: due {due.upkeep_id!r}", time_limit=due.time_limit)
        if due.upkeep_id == MAINTENANCE:
            raise InputError(f"{owner}: due {due.upkeep_id!r} is given by km_limit and time_limit")
    _require_once(f"{owner}: dues", [due.upkeep_id for due in dues])


def _require_once(owner: str, ids: list[str]) -> None:
    if len(set(ids)) < len(ids):
        raise InputError(f"{owner} lists {next(each for each in ids if ids.count(each) > 1)!r} twice")
