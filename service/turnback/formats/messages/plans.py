"""Plans, to and from their message."""

from collections.abc import Iterable

from turnback.formats.limits import require_at_most
from turnback.formats.messages.convert import from_message, instant, to_message
from turnback.formats.messages.times import timestamp
from turnback.formats.words import counted
from turnback.railway import Berth, InputError, Leg, Plan, PlatformCall, Rescue, Wait
from turnback.railway.model.duties import MOST_LEGS, Duties
from turnback.railway.model.parking import by_station
from turnback.railway.model.waits import by_trip
from turnback.v1 import duty_pb2, plan_pb2, revision_pb2


def plan_from_message(message: plan_pb2.Plan) -> Plan:
    assignments: dict[str, tuple[str, ...]] = {}
    holds, towed = dict[str, float](), dict[str, tuple[str, ...]]()
    platforms, no_path = dict[str, tuple[PlatformCall, ...]](), dict[str, bool]()
    for place, assignment in enumerate(message.assignments):
        if not (trip_id := assignment.trip_id):
            raise InputError(f"plan.assignments[{place}]: trip_id is missing")
        if trip_id in assignments:
            raise InputError(f"plan: trip_id {trip_id!r} has two assignments")
        assignments[trip_id] = tuple(assignment.unit_ids)
        if assignment.HasField("held_until"):
            holds[trip_id] = instant(f"plan for trip {trip_id!r}: held_until", assignment.held_until)
        if assignment.towed_unit_ids:
            towed[trip_id] = _towed(assignment)
        if assignment.platforms:
            owner = f"plan for trip {trip_id!r}: platforms"
            platforms[trip_id] = tuple(
                from_message(each, PlatformCall, owner) for each in assignment.platforms
            )
        if assignment.no_path:
            no_path[trip_id] = True
    waits = (from_message(each, Wait, f"plan.waits[{n}]") for n, each in enumerate(message.waits))
    parking = by_station(
        from_message(each, Berth, f"plan.parking[{n}]") for n, each in enumerate(message.parking)
    )
    return Plan(
        assignments,
        holds=holds,
        towed=towed,
        waits=by_trip(waits),
        rescues=_rescues(message),
        parking=parking,
        platforms=platforms,
        no_path=no_path,
        duties=_duties(message),
    )


def _duties(message: plan_pb2.Plan) -> Duties:
    duties = {}
    for place, each in enumerate(message.duties):
        if not each.duty_id:
            raise InputError(f"plan.duties[{place}]: duty_id is missing")
        if each.duty_id in duties:
            raise InputError(f"plan: duty_id {each.duty_id!r} is revised twice")
        require_at_most(f"plan for duty {each.duty_id!r}", len(each.legs), "legs", MOST_LEGS)
        duties[each.duty_id] = legs_from_messages(f"plan for duty {each.duty_id!r}", each.legs)
    return duties


def legs_from_messages(owner: str, messages: Iterable[duty_pb2.Leg]) -> tuple[Leg, ...]:
    legs = []
    for place, message in enumerate(messages):
        try:
            legs.append(from_message(message, Leg))
        except InputError as error:
            raise InputError(f"{owner}: legs[{place}]: {error}") from None
    return tuple(legs)


def _towed(assignment: plan_pb2.Assignment) -> tuple[str, ...]:
    for unit_id in assignment.towed_unit_ids:
        if unit_id not in assignment.unit_ids:
            owner = f"plan for trip {assignment.trip_id!r}"
            raise InputError(f"{owner}: towed_unit_ids has {unit_id!r}, which is not among its unit_ids")
    return tuple(unit_id for unit_id in assignment.unit_ids if unit_id in assignment.towed_unit_ids)


def _rescues(message: plan_pb2.Plan) -> dict[str, Rescue]:
    rescues: dict[str, Rescue] = {}
    for place, each in enumerate(message.rescues):
        if each.unit_id in rescues:
            raise InputError(f"plan: unit_id {each.unit_id!r} has two rescues")
        rescues[each.unit_id] = from_message(each, Rescue, f"plan.rescues[{place}]")
    return rescues


def alternative_of(revision: revision_pb2.Revision, number: int) -> revision_pb2.Alternative:
    """They count from 1, as they are shown."""
    count = len(revision.alternatives)
    if not 1 <= number <= count:
        offered = counted(count, "alternative") if count else "none"
        raise InputError(f"there is no alternative {number}; revision {revision.number} has {offered}")
    return revision.alternatives[number - 1]


def plan_message(plan: Plan) -> plan_pb2.Plan:
    message, holds = plan_pb2.Plan(), plan.holds
    add = message.assignments.add
    for trip_id, unit_ids in plan.items():
        assignment = add(trip_id=trip_id, unit_ids=unit_ids)
        if trip_id in holds:
            assignment.held_until.CopyFrom(timestamp(holds[trip_id]))
        if trip_id in plan.towed:
            assignment.towed_unit_ids.extend(plan.towed[trip_id])
        if trip_id in plan.platforms:
            assignment.platforms.extend(
                to_message(each, plan_pb2.PlatformCall) for each in plan.platforms[trip_id]
            )
        if trip_id in plan.no_path:
            assignment.no_path = True
    waits = sorted((wait for its in plan.waits.values() for wait in its), key=lambda wait: wait.until)
    message.waits.extend(to_message(wait, plan_pb2.Wait) for wait in waits)
    message.rescues.extend(to_message(rescue, plan_pb2.Rescue) for rescue in plan.rescues.values())
    message.parking.extend(
        to_message(berth, plan_pb2.Berth) for its in plan.parking.values() for berth in its
    )
    for duty_id, legs in plan.duties.items():
        message.duties.add(duty_id=duty_id, legs=(to_message(leg, duty_pb2.Leg) for leg in legs))
    return message
