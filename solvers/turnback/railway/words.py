"""Trips, trains, stations and times as railway staff say them."""

from collections.abc import Iterable

from turnback.railway.events.incidents import Closure, PlatformClosed, SectionBlocked, StorageClosed
from turnback.railway.events.situation import Situation
from turnback.railway.model.calls import trip_label
from turnback.railway.model.plan import Units
from turnback.railway.model.timetable import Trip, TripKind

# One day's service may run into the next morning, and its times still need no date.
LONGEST_DAY = 30 * 3600.0


def minute(situation: Situation, instant: float) -> str:
    return situation.scenario.clock(instant).rsplit(":", 1)[0]


def has_several_days(situation: Situation) -> bool:
    return situation.scenario.last_arrival - situation.scenario.first_departure > LONGEST_DAY


def horizon(situation: Situation) -> str:
    return "last day" if has_several_days(situation) else "day"


def moment(situation: Situation, instant: float) -> str:
    """The minute, and before it the date if the timetable is for several days."""
    if has_several_days(situation) and (local := situation.scenario.local_time(instant)):
        return f"{local:%a} {local.day} {local:%b %H:%M}"
    return minute(situation, instant)


def moment_from_now(situation: Situation, instant: float) -> str:
    """As `moment`, with the weekday if that is not today's."""
    local, today = map(situation.scenario.local_time, (instant, situation.now))
    if local and today and local.date() != today.date() and not has_several_days(situation):
        return f"{local:%a %H:%M}"
    return moment(situation, instant)


def ready_by(situation: Situation, instant: float) -> str:
    """As `moment`, but rounded up, so that a unit is never said to be ready sooner than it is."""
    return moment(situation, instant + 59.999)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(names: Iterable[str], most: int = 3) -> str:
    """Like "a, b and c", or "a, b, c and 2 more"."""
    every = list(names)
    *others, last = [*every[:most], f"{len(every) - most:,} more"] if len(every) > most else every
    return f"{', '.join(others)} and {last}" if others else last


def money(amount: float) -> str:
    return f"{amount:,.2f}".removesuffix(".00")


def station(situation: Situation, station_id: str) -> str:
    return situation.scenario.stations[station_id].label


def closed_place(situation: Situation, closure: Closure) -> str:
    if isinstance(closure, SectionBlocked):
        ends = closure.from_station_id, closure.to_station_id
        return " - ".join(station(situation, end) for end in ends)
    if isinstance(closure, PlatformClosed):
        return f"platform {closure.platform_id} at {station(situation, closure.station_id)}"
    what = "storage" if isinstance(closure, StorageClosed) else "shunting"
    return f"{what} at {station(situation, closure.station_id)}"


def aside(note: str) -> str:
    """A user's note, on one line and in brackets."""
    return f" ({' '.join(note.split())})" if note.strip() else ""


def train(units: Units) -> str:
    return " + ".join(units)


def trip(situation: Situation, trip_id: str) -> str:
    """What people call the trip of this id."""
    return trip_label(trip_id, situation.scheduled)


def other_name(situation: Situation, trip_id: str | None) -> str:
    """As `trip`, but empty where that would only repeat the id."""
    return "" if not trip_id or (label := trip(situation, trip_id)) == trip_id else label


def is_nameless(situation: Situation, trip_id: str) -> bool:
    """Whether it is an empty run whose id Turnback has made up, and which staff therefore do not know."""
    if not (trip := situation.trips.get(trip_id) or situation.scheduled.get(trip_id)):
        return False
    whole_id = situation.day.unheld.whole_of.get(trip_id, trip_id)
    is_given = whole_id in situation.scenario.trips or whole_id in situation.reports.added
    return trip.kind is TripKind.EMPTY and not is_given


def trip_in_sentence(situation: Situation, trip_id: str) -> str:
    """As `trip`, but a nameless empty run goes by its time."""
    if is_nameless(situation, trip_id):
        return trip_name(situation, situation.trips.get(trip_id) or situation.scheduled[trip_id])
    return trip(situation, trip_id)


def trip_name(situation: Situation, trip: Trip) -> str:
    """The line and the label, such as "A+ S012", unless the label begins with the line."""
    if trip.kind is TripKind.EMPTY:
        if is_nameless(situation, trip.id):
            return f"the {moment(situation, trip.departure)} empty run"
        return f"empty run {trip.label}"
    if trip.kind is TripKind.WORKSHOP:
        return "the workshop"
    rest = (label := trip.label).removeprefix(trip.line)
    names_line = rest != label and not rest[:1].isalnum()
    if names_line or not trip.line:
        return label
    # Two numbers side by side would read as one.
    are_numbers = trip.line.isdigit() and label[:1].isdigit()
    return f"{label} of line {trip.line}" if are_numbers else f"{trip.line} {label}"


def trip_at(situation: Situation, trip: Trip) -> str:
    name = trip_name(situation, trip)
    return name if is_nameless(situation, trip.id) else f"{name} at {moment(situation, trip.departure)}"
