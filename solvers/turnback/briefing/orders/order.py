"""One job for a station's staff."""

from dataclasses import dataclass
from enum import Enum

from turnback.railway import OpenEnd, SidingEnd, Situation, Trip, TripKind, words
from turnback.railway.model.plan import Units


class OrderKind(Enum):
    """Orders for the same instant are listed in this order."""

    FROM_WORKSHOP = "from_workshop"
    SPLIT = "split"
    UNCOUPLE = "uncouple"
    STABLE = "stable"
    MOVE = "move"
    PARK = "park"
    TURN = "turn"
    INSPECT = "inspect"
    CHECK_REPAIR = "check_repair"
    TURN_CARS = "turn_cars"
    PLATFORM = "platform"
    HOLD = "hold"
    WAIT = "wait"
    BRING_OUT = "bring_out"
    JOIN = "join"
    COUPLE = "couple"
    EMPTY_RUN = "empty_run"
    GO_ON = "go_on"
    RESCUE = "rescue"
    TOW = "tow"
    TO_WORKSHOP = "to_workshop"
    UPKEEP = "upkeep"


INTO_STORAGE = frozenset({OrderKind.UNCOUPLE, OrderKind.STABLE, OrderKind.FROM_WORKSHOP})
IN_THE_SIDINGS = frozenset({OrderKind.MOVE, OrderKind.PARK})
# These say when a train may leave, and it may be at any of its calls.
ON_THE_WAY = frozenset({OrderKind.WAIT, OrderKind.GO_ON})
_RANK = {kind: place for place, kind in enumerate(OrderKind)}


@dataclass(frozen=True, slots=True)
class SidingPlace:
    """The way of a unit into a siding or out of it. No `siding_id`: none has room for it."""

    unit_id: str
    siding_id: str | None
    end: SidingEnd


@dataclass(frozen=True, slots=True)
class WorkOrder:
    """One job, to begin at `time` and to be done by `due`. `message` is the whole sentence.

    The units come off the arriving trip and go on the leaving one; an uncoupling names the trip as which
    the rest goes on. `unit_ids` are front to rear. They and `end` speak of the arriving train when units
    are taken off it, and otherwise of the train as it leaves. Switching in the body has no `end`, and
    names the whole `train` as it leaves if it puts units in. An inspection lists its units by id.
    `sidings` say where each unit is put or fetched from. A move has two: from and to.
    """

    kind: OrderKind
    station_id: str
    time: float
    due: float
    unit_ids: Units
    arriving_trip_id: str | None
    leaving_trip_id: str | None
    end: OpenEnd | None
    message: str
    train: Units = ()
    sidings: tuple[SidingPlace, ...] = ()
    platform_id: str | None = None
    failed_unit_ids: Units = ()

    @property
    def id(self) -> str:
        """The same for the same job in every plan, whatever its units and its time."""
        if self.kind in IN_THE_SIDINGS or self.kind is OrderKind.UPKEEP:
            trip_ids = self.arriving_trip_id or "", self.leaving_trip_id or ""
            return "/".join((self.kind.value, self.station_id, *self.unit_ids, *trip_ids))
        trip_id = self.arriving_trip_id if self.kind in INTO_STORAGE else self.leaving_trip_id
        return f"{self.kind.value}/{self.station_id}/{trip_id}"


def order_text(situation: Situation, time: float, station_id: str, task: str) -> str:
    return f"{words.moment(situation, time)} {words.station(situation, station_id)}: {task}"


def in_time_order(order: WorkOrder) -> tuple[float, str, int, str]:
    """Moves at one instant stay in the order in which they are given, since that is how they must be made."""
    return order.time, order.station_id, _RANK[order.kind], "" if order.kind in IN_THE_SIDINGS else order.id


def stabled_by(situation: Situation, trip: Trip) -> float:
    """Until then an arrived train may yet be wanted at the platform, for its own next trip or another."""
    if trip.kind is TripKind.WORKSHOP:
        return trip.arrival
    if following := situation.trips.get(trip.next_trip_id or ""):
        return max(trip.arrival, following.departure)
    onward = situation.scheduled.get(situation.scheduled.get(trip.id, trip).next_trip_id or "")
    in_storage = situation.scenario.stations[trip.destination_id].ready_at(trip.arrival)
    is_here = onward is not None and onward.origin_id == trip.destination_id
    return max(in_storage, onward.departure) if onward and is_here else in_storage
