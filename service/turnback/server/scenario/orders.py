"""When station staff are given work orders, and which. `turnback.briefing` says what the orders are.

Orders follow from what is stored, so a bulletin that a crash prevents is given after the restart.
"""

import time

from turnback.briefing import WorkOrder, work_orders
from turnback.briefing.orders.updates import cannot_wait, order_updates, orders_held
from turnback.formats.messages.times import timestamp
from turnback.formats.messages.work_orders import order_message, update_message
from turnback.railway import Plan, Situation, as_run, check
from turnback.railway.traffic.timetables import as_it_stands
from turnback.server.scenario.clock import Clock
from turnback.server.scenario.state import IssuedOrders, State
from turnback.v1.bulletin_pb2 import Bulletin, WorkOrders
from turnback.v1.revision_pb2 import STANDING_IN_FORCE, STOP_REASON_CANCELLED

# Orders take a moment to reach the platform.
SECONDS_TO_PASS_ON = 60.0


def next_bulletin(state: State, clock: Clock) -> tuple[IssuedOrders, tuple[Bulletin, WorkOrders]] | None:
    """What staff hold after the bulletin that the latest revision calls for, if any; and both as messages."""
    # A solve that a shutdown cuts short is taken up again, so its plan is no more final than before.
    settled = state.latest.final and state.latest.stop_reason != STOP_REASON_CANCELLED
    if not (settled or state.latest.standing == STANDING_IN_FORCE) or not (found := _in_force(state, clock)):
        return None
    situation, before, afresh = as_run(*found), state.orders.held or (), state.orders.held is None
    updates = order_updates(situation, before, work_orders(*found))
    if not settled:
        wait = max((request.deadline - time.monotonic() for request in state.waiting), default=0.0)
        updates = cannot_wait(updates, situation.now + max(wait, 0.0) + SECONDS_TO_PASS_ON)
    if not updates and not (settled and afresh):
        return None
    held = orders_held(situation, before, updates)
    bulletin = Bulletin(
        number=state.orders.bulletin_number + 1,
        time=timestamp(clock.read()),
        revision_number=state.in_force.number,
        urgent=not settled,
        afresh=afresh,
        updates=map(update_message, updates),
    )
    return IssuedOrders(bulletin.number, held), (bulletin, WorkOrders(orders=map(order_message, held)))


def still_to_do(state: State, clock: Clock) -> tuple[WorkOrder, ...]:
    tick = clock.tick(state)
    situation = as_run(state.after(tick) if tick else state.situation, state.plan)
    return orders_held(situation, state.orders.held or (), ())


def _in_force(state: State, clock: Clock) -> tuple[Situation, Plan] | None:
    """None while the plan in force breaks a rule: there is then nothing to tell staff to do."""
    is_latest = state.latest.number == state.in_force.number and state.outdated is None
    if not (tick := clock.tick(state)) and is_latest:
        return state.situation, state.plan
    situation = state.after(tick)
    plan = as_it_stands(situation, situation.previous)
    return (situation, plan) if check(situation, plan).valid else None
