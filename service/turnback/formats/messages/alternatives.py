"""The other plans that a revision offers, and the figures by which they are compared."""

import math
from collections.abc import Sequence

from turnback.briefing import OrderKind, summary, work_orders
from turnback.formats.messages.convert import to_message
from turnback.formats.messages.plans import plan_message
from turnback.formats.messages.revisions import Draft
from turnback.railway import TripKind, as_run
from turnback.recovery.calm import changed_trips
from turnback.v1 import revision_pb2 as pb
from turnback.v1.verdict_pb2 import Cost, Measures

_SHUNTING = frozenset(
    {
        OrderKind.BRING_OUT,
        OrderKind.COUPLE,
        OrderKind.JOIN,
        OrderKind.MOVE,
        OrderKind.PARK,
        OrderKind.SPLIT,
        OrderKind.STABLE,
        OrderKind.TURN_CARS,
        OrderKind.UNCOUPLE,
    }
)


def alternatives_message(own: Draft, others: Sequence[Draft]) -> pb.Revision:
    """A revision with only its alternatives, and its own plan described in the same way."""
    return pb.Revision(
        summary=summary(own.situation, own.plan),
        figures=_figures(own),
        alternatives=(_alternative(other, own) for other in others),
    )


def _alternative(draft: Draft, own: Draft) -> pb.Alternative:
    return pb.Alternative(
        plan=plan_message(draft.plan),
        cost=to_message(draft.verdict.cost, Cost),
        summary=summary(draft.situation, draft.plan, saving=own.cost - draft.cost),
        figures=_figures(draft),
        measures=to_message(draft.verdict.measures, Measures),
    )


def _figures(draft: Draft) -> pb.Figures:
    situation, plan, measures = as_run(draft.situation, draft.plan), draft.plan, draft.verdict.measures
    empty_runs = (trip for trip in situation.remaining if trip.kind is TripKind.EMPTY and trip.id in plan)
    return pb.Figures(
        uncovered_trips=measures.uncovered_trips,
        hold_minutes=measures.hold_minutes,
        seats_short=measures.seat_shortage,
        shunting_moves=sum(order.kind in _SHUNTING for order in work_orders(situation, plan)),
        empty_km=math.fsum(trip.distance_km for trip in empty_runs),
        changed_trips=changed_trips(situation, plan),
        cut_trips=measures.cut_trips,
        missed_calls=measures.missed_calls,
        passenger_minutes=measures.passenger_minutes,
        wait_minutes=measures.late_minutes,
        changed_duties=measures.changed_duties,
        overtime_minutes=measures.overtime_minutes,
    )
