"""What a dispatcher decides: accepting or rejecting a proposal, editing the plan, changing the settings.

Each is a job for the planner, and is judged against every report that was acknowledged before it.
"""

from collections.abc import Callable
from dataclasses import replace

from turnback.formats.messages.plans import plan_from_message
from turnback.formats.messages.revisions import Draft
from turnback.formats.words import choice_name
from turnback.railway import Event, InputError, Plan, Situation, changes, check, parked
from turnback.railway.events.withdrawals import edit_id
from turnback.runner.answers import Answer
from turnback.runner.drafts import with_bound
from turnback.server.auth.signature import Signature
from turnback.server.errors import Overtaken
from turnback.server.scenario import conflicts
from turnback.server.scenario.differences import differing, differing_duties, left_unchanged
from turnback.server.scenario.planner import Planner
from turnback.server.scenario.state import State, by_request, changed_control
from turnback.server.scenario.writer import NewRevision
from turnback.v1 import revision_pb2 as pb
from turnback.v1.control_pb2 import (
    APPROVAL_AUTOMATIC,
    CLOCK_WALL,
    Control,
    Decision,
    HistoryEntry,
    PlanEdited,
)

# Reports keep coming while a decision is worked out. It is then worked out again with them, but so that no
# stream can starve it, each try may go ahead of more: first of nothing, then of delays, then of anything.
# Those reports are answered after it, as if they had come a moment later. If even then they have followed
# waits that it changes, reports are held for one last try.
_MAY_PRECEDE: tuple[Callable[[list[Event]], bool], ...] = (
    lambda news: not news,
    conflicts.are_delays,
    lambda news: True,
)


def accept(planner: Planner, number: int, alternative: int, signature: Signature) -> pb.Revision:
    """Puts a proposal in force, or else one of a revision's alternatives, counted from 1."""
    in_force, feed = planner.repair().in_force, planner.writer.feed
    if in_force.proposal_number == number > 0 and in_force.alternative_number == alternative:
        return in_force

    def work_out(state: State) -> NewRevision:
        decision = Decision(proposal_number=number, alternative_number=alternative, note=signature.note)
        if alternative:
            offered = conflicts.open_alternative(state, feed, number, alternative)
            plan, decision.summary = plan_from_message(offered.plan), offered.summary
        else:
            plan = plan_from_message(conflicts.open_proposal(state, feed, number).plan)
        if reason := conflicts.missed_departure(state, planner.clock, plan):
            if conflicts.missed_departure(state, planner.clock, state.latest_plan):
                planner.solve_again()
            name, waits = choice_name(number, alternative), conflicts.what_waits(planner.state)
            raise Overtaken(f"{name} is overtaken by departures, and {waits}: {reason}")
        plan = parked(state.situation, plan)
        draft = with_bound(replace(state.draft, plan=plan, verdict=check(state.situation, plan)), 0.0)
        return _revision_for(
            state, draft, pb.STOP_REASON_ACCEPTED, decision, signature.entry(accepted=decision)
        )

    return _decide(planner, work_out).revision


def reject(planner: Planner, number: int, signature: Signature) -> pb.Revision:
    latest = planner.repair().latest
    if latest.standing == pb.STANDING_REJECTED and latest.proposal_number == number:
        return latest

    def work_out(state: State) -> NewRevision:
        _require_not_accepted(state, number)
        conflicts.open_proposal(state, planner.writer.feed, number)
        entry = signature.entry(rejected=Decision(proposal_number=number, note=signature.note))
        return _revision_for(state, state.draft, pb.STOP_REASON_REJECTED, entry.rejected, entry)

    return _decide(planner, work_out).revision


def edit(planner: Planner, given: Plan, base_number: int, signature: Signature) -> NewRevision:
    def work_out(state: State) -> NewRevision:
        base = conflicts.fresh_base(state, planner.writer.feed, base_number)
        present = planner.clock.present(state)
        plan = conflicts.as_meant(present, given, base)
        # Checked before its batch is stored, as a refusal must change nothing, and again for that batch.
        _valid_draft(present, plan)
        state = planner.writer.add_own_batch()
        draft = _valid_draft(state.after(()), plan)
        trip_ids = differing(draft.situation, state.plan, plan)
        duty_ids = differing_duties(draft.situation, state.plan, plan)
        edited = PlanEdited(
            base_number=base_number,
            trip_ids=trip_ids,
            duty_ids=duty_ids,
            id=edit_id(state.latest.number + 1),
            note=signature.note,
        )
        for change in changes(state.plan, plan, trip_ids):
            if change.before != change.after:
                edited.trips.add(trip_id=change.trip_id, before=change.before, after=change.after)
        answer = Answer(draft, (*state.waiting, *by_request(state.unrepaired)), pb.STOP_REASON_EDITED)
        return NewRevision(
            answer, state.next_revision(answer, is_repair=True), [signature.entry(edited=edited)]
        )

    planner.repair()
    return _decide(planner, work_out)


def set_control(planner: Planner, wanted: Control, signature: Signature) -> Control:
    state = planner.repair()
    control = changed_control(state.control, wanted)
    if control == state.control:
        return control
    if control.clock == CLOCK_WALL and not state.follows_clock:
        planner.clock.require_day_not_over(state.situation)
    entry = signature.entry(control_changed=control)
    # From now on nobody will be asked, so nothing may be left waiting or invalid.
    unattended = state.needs_approval and control.approval == APPROVAL_AUTOMATIC
    if unattended and (state.proposal or not left_unchanged(state.after(())).valid):
        planner.solve_again([entry], control)
    else:
        planner.writer.set_control(control, entry)
    return control


def _decide(planner: Planner, work_out: Callable[[State], NewRevision]) -> NewRevision:
    """A person's decision is the final revision of every waiting report, so no solve can undo it."""
    for may_precede in _MAY_PRECEDE:
        if planner.put(decided := work_out(planner.state), may_precede):
            break
        planner.repair()
    else:
        with planner.holding_reports():
            planner.put(decided := work_out(planner.repair()))
    planner.start_over()
    planner.try_giving_orders()
    return decided


def _revision_for(
    state: State, draft: Draft, stop: pb.StopReason.ValueType, decision: Decision, entry: HistoryEntry
) -> NewRevision:
    answer = Answer(draft, tuple(state.waiting), stop)
    revision = state.next_revision(answer)
    revision.proposal_number = decision.proposal_number
    revision.alternative_number = decision.alternative_number
    revision.calm = state.latest.calm and not decision.alternative_number
    return NewRevision(answer, revision, [entry])


def _require_not_accepted(state: State, number: int) -> None:
    accepted = state.in_force
    if accepted.proposal_number == number > 0 and not accepted.alternative_number:
        outcome = f"proposal {number} was accepted as revision {accepted.number}"
        raise Overtaken(f"already accepted: {outcome}; {conflicts.what_waits(state)}")


def _valid_draft(situation: Situation, plan: Plan) -> Draft:
    if not (verdict := check(situation, plan)).valid:
        raise InputError(f"the plan breaks the rules: {conflicts.broken_rules(verdict)}")
    return Draft(situation, plan, verdict)
