"""Taking a mistake back. The batch and the revision that answers it are stored together, or not at all."""

from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import replace
from functools import partial

from turnback.formats.messages.diagrams import require_known_ids
from turnback.formats.messages.events import event_message, new_events
from turnback.formats.messages.revisions import Draft
from turnback.formats.realtime.feed_history import ID_PREFIX
from turnback.railway import Event, InputError, Situation, TimePassed, check
from turnback.railway.events.withdrawals import reaches_back
from turnback.railway.model.calls import trip_label
from turnback.railway.words import counted, listed, moment, station
from turnback.runner.answers import Answer
from turnback.runner.drafts import first_draft
from turnback.server.errors import Overtaken
from turnback.server.scenario.clock import Clock
from turnback.server.scenario.differences import differing
from turnback.server.scenario.planner import Planner, checkpoint_if_due
from turnback.server.scenario.replay import Replay
from turnback.server.scenario.reports import Report, require_within_limits
from turnback.server.scenario.state import Batch, State, by_request
from turnback.server.scenario.withdrawal import Withdrawal, day_without, named_by
from turnback.server.scenario.writer import NewRevision
from turnback.server.store import Store
from turnback.v1 import revision_pb2 as pb
from turnback.v1.event_pb2 import EventBatch
from turnback.v1.remark_pb2 import Remark


def withdraw(planner: Planner, store: Store, report: Report) -> Batch | None:
    """None if the report withdraws nothing that stood before it.

    The long replay is made in the caller's thread, and the planner only catches up with later batches.
    """
    state = planner.state
    if not reaches_back(events := _new(report, state)):
        return None
    day_without(replay := Replay(store, state.situation.scenario.as_loaded), state, events)
    return planner.run(_withdraw, store, replay, state.edition, report)


def _withdraw(planner: Planner, store: Store, replay: Replay, edition: str, report: Report) -> Batch | None:
    """If another report comes while it is worked out, it is worked out again with reports held."""
    for holding in (nullcontext, planner.holding_reports):
        with holding():
            state = planner.repair()
            if state.edition != edition:
                raise Overtaken("the scenario has been replaced")
            if not reaches_back(events := _new(report, state)):
                return None
            new, batch = _worked_out(state, planner.clock, store, replay, replace(report, events=events))
            if planner.writer.publish(new, partial(_has_batches, len(state.batches))):
                break
    planner.start_over()
    planner.try_giving_orders()
    return batch


def _has_batches(count: int, state: State) -> bool:
    return len(state.batches) == count


def _worked_out(
    state: State, clock: Clock, store: Store, replay: Replay, report: Report
) -> tuple[NewRevision, Batch]:
    clock.require_not_ahead(state, report.events)
    _require_no_tick(state, report.events)
    if tick := clock.tick(state):
        state = state.with_batch(tick)
    withdrawal = Withdrawal(store, replay, state, report.events)
    ahead = state.with_batch(withdrawal.events, report.request, withdrawal.situation)
    require_within_limits(ahead := replace(ahead, checkpointed=replay.checkpointed))
    answer, revision = _answer(ahead, withdrawal)
    batch, said = ahead.batches[-1], _remarks(state, withdrawal, revision)
    batch.remarks = tuple(Remark(event_id=withdrawal.id, text=text) for text in said)
    entry = report.signature.entry(reported=EventBatch(events=map(event_message, batch.events)))
    checkpoint = checkpoint_if_due(ahead, answer.draft.situation)
    return NewRevision(answer, revision, [entry], checkpoint, ahead), batch


def _new(report: Report, state: State) -> tuple[Event, ...]:
    return new_events(report.events, {event.id: event for event in state.events})


def _require_no_tick(state: State, events: tuple[Event, ...]) -> None:
    named = set(named_by(events))
    for batch in state.batches if state.follows_clock else ():
        if batch.only_moves_time and (key := batch.events[0].id) in named and key.startswith("clock-"):
            raise InputError(f"{key!r} cannot be withdrawn while the scenario follows the wall clock")


def _answer(state: State, withdrawal: Withdrawal) -> tuple[Answer, pb.Revision]:
    """A plan that goes back is its own previous plan, as the mistake is to cost no reassignment."""
    requests = (*state.waiting, *by_request(state.unrepaired))
    if state.needs_approval and not withdrawal.as_it_was and (offer := _to_propose(state, withdrawal)):
        # A solve would only find its way back to an edit that is still in force.
        known = {event.id for event in state.events}
        is_final = len(requests) == 1 and known.isdisjoint(named_by(withdrawal.events))
        answer = Answer(offer, requests, pb.STOP_REASON_UNDONE if is_final else pb.STOP_REASON_UNSPECIFIED)
        return answer, state.next_revision(answer, is_repair=True)
    stop = pb.STOP_REASON_UNDONE if withdrawal.needs_no_solve else pb.STOP_REASON_UNSPECIFIED
    answer = Answer(withdrawal.draft, requests, stop)
    revision = answer.revision(state.latest.number + 1, fresh=())
    revision.event_ids[:] = dict.fromkeys([*answer.event_ids, *withdrawal.news])
    revision.batch_number, revision.standing = len(state.batches), pb.STANDING_IN_FORCE
    return answer, revision


def _to_propose(state: State, withdrawal: Withdrawal) -> Draft | None:
    """None if the plan in force cannot stay meanwhile, as its past is wrong or it names what is gone."""
    situation, plan = state.after(()), withdrawal.draft.plan
    in_force = situation.previous
    if _is_whole(situation) and all(in_force.get(t.id) == plan.get(t.id) for t in situation.departed):
        verdict = check(situation, plan.unparked)
        return Draft(situation, plan.unparked, verdict) if verdict.valid else first_draft(situation, plan)
    standing = {event.id for event in situation.reports.events}
    undecided = state.news_since(state.in_force, len(state.batches) - 1)
    if waiting := [repr(event.id) for event in undecided if event.id in standing]:
        raise InputError(
            f"this withdrawal must put a plan in force at once, and none has been approved for "
            f"{listed(waiting)}; accept a proposal or edit the plan first"
        )
    return None


def _is_whole(situation: Situation) -> bool:
    """Whether the day still has every trip, unit and duty of the plan in force."""
    try:
        require_known_ids(situation, situation.previous)
    except InputError:
        return False
    return situation.previous.duties.keys() <= situation.reports.staff.duties.keys()


def _remarks(state: State, withdrawal: Withdrawal, revision: pb.Revision) -> Iterator[str]:
    """`state` is that before the withdrawal."""
    situation, former, named = withdrawal.situation, withdrawal.former, set(named_by(withdrawal.events))
    mistakes = [event for event in state.events if event.id in named]
    yield from _on_the_clock(state, situation, mistakes)

    def trips(trip_ids: list[str]) -> str:
        return listed(dict.fromkeys(trip_label(key, situation.scheduled) for key in trip_ids))

    if revision.standing == pb.STANDING_IN_FORCE:
        draft = withdrawal.draft
        if changed := differing(draft.situation, state.plan, draft.plan):
            yield f"It changes {counted(len(changed), 'trip')} yet to run, on {trips(changed)}."
    if kept := [t.id for t in former.left_since if former.in_force.get(t.id) != former.before.get(t.id)]:
        yield f"What has left since keeps its units: {trips(kept)}."
    if places := [f"{e.unit_id} at {station(situation, e.station_id)}" for e in former.misplaced()]:
        yield f"The mistake has left {listed(places)}."
    if any(event.id.startswith(ID_PREFIX) for event in mistakes):
        yield "The live feed will report this again if it still says so. A report of your own overrules it."


def _on_the_clock(state: State, situation: Situation, mistakes: list[Event]) -> Iterator[str]:
    time = moment(situation, situation.now) if situation.reports.events else "the start of the day"
    if situation.now != state.reported.now:
        yield f"The clock goes {'back' if situation.now < state.reported.now else 'on'} to {time}."
    elif moves := [event.time for event in mistakes if isinstance(event.incident, TimePassed)]:
        reported = {event.id for event in state.events}
        later = [repr(e.id) for e in situation.reports.events if e.time >= min(moves) and e.id in reported]
        if later and not state.follows_clock:
            yield f"The clock stays at {time}, because of {listed(later)}."
