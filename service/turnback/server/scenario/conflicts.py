"""Whether a decision still fits the scenario, or what has overtaken it. Nothing here changes anything."""

from turnback.formats.messages.plans import alternative_of, plan_from_message
from turnback.formats.words import choice_name, counted
from turnback.railway import Event, InputError, Plan, Situation, TripDelayed, Verdict, check
from turnback.recovery.drivers.feedback import without_drivers
from turnback.recovery.drivers.repair import with_drivers_to_suit
from turnback.recovery.pathing.repair import with_paths_to_suit
from turnback.server.errors import Overtaken, RevisionNotKept
from turnback.server.scenario.clock import Clock
from turnback.server.scenario.differences import runs_otherwise
from turnback.server.scenario.feed import Feed
from turnback.server.scenario.state import DECISIONS, State
from turnback.v1 import revision_pb2 as pb

MOST_NAMED = 3


def open_proposal(state: State, feed: Feed, number: int) -> pb.Revision:
    """A proposal that no decision has come after, and no event that matters to it."""
    proposal = _published(state, feed, "number", number)
    if proposal.standing != pb.STANDING_PROPOSED:
        raise InputError(f"revision {number} is not a proposal; {what_waits(state)}")
    if (news := state.news_since(proposal)) and not _outlasts(state, proposal, news):
        raise Overtaken(f"proposal {number} is overtaken by {_named(news)}; {what_waits(state)}")
    if number < state.decided_number:
        outcome = _outcome(feed.revision(state.decided_number))
        raise Overtaken(f"proposal {number} is overtaken: {outcome}; {what_waits(state)}")
    return proposal


def open_alternative(state: State, feed: Feed, number: int, alternative: int) -> pb.Alternative:
    """One that no decision or other plan has come after, and no event that matters to it."""
    revision = _published(state, feed, "number", number)
    offered, name = alternative_of(revision, alternative), choice_name(number, alternative)
    if (news := state.news_since(revision)) and not _compares_as_shown(state, revision, offered, news):
        raise Overtaken(f"{name} is overtaken by {_named(news)}; the latest is revision {_freshest(state)}")
    if number < state.decided_number:
        decided = feed.revision(state.decided_number)
        was_in_force = revision.standing == pb.STANDING_IN_FORCE
        if decided.stop_reason in DECISIONS or not was_in_force or _runs_otherwise(state, revision):
            raise Overtaken(f"{name} is overtaken: {_outcome(decided)}")
    return offered


def missed_departure(state: State, clock: Clock, plan: Plan) -> str:
    """Why the time that has passed rules a proposal's plan out. Empty if it does not."""
    verdict = check(state.situation, plan := plan.unparked)
    if verdict.valid and clock.has_overtaken(state, plan):
        verdict = check(state.after(clock.tick(state)), plan)
    return broken_rules(verdict)


def fresh_base(state: State, feed: Feed, number: int) -> pb.Revision:
    """An edit must not undo, unseen, what was reported or put in force after its base."""
    base = _published(state, feed, "base_number", number)
    if number == state.in_force.number:
        return base
    if news := state.news_since(base):
        cause = f"it is overtaken by {_named(news)}"
    elif number < state.in_force.number and _runs_otherwise(state, base):
        cause = "another plan has come into force since"
    else:
        return base
    raise Overtaken(f"revision {number} is out of date: {cause}; start from revision {_freshest(state)}")


def as_meant(situation: Situation, edited: Plan, base: pb.Revision) -> Plan:
    """An edit that gives only units, and will not do like that, keeps its base's waits, rescues and tows.

    Where it leaves a station's parking as the base had it, that is made anew to suit its units. So are paths
    and duties.
    """
    if situation.has_drivers:
        units = as_meant(without_drivers(situation), edited, base)
        plan = Plan(units, duties=edited.duties, parking=units.parking)
        return with_drivers_to_suit(situation, plan, plan_from_message(base.plan))
    plan = _with_details(situation, edited, base)
    if situation.has_tracks:
        had = plan_from_message(base.plan)
        if plan.waits in ({}, had.waits) and plan.platforms in ({}, had.platforms):
            return with_paths_to_suit(situation, plan, had)
    return plan


def _with_details(situation: Situation, edited: Plan, base: pb.Revision) -> Plan:
    if edited.parking:
        before = plan_from_message(base.plan).parking
        edited = Plan(
            edited, parking={at: its for at, its in edited.parking.items() if its != before.get(at)}
        )
    if edited.waits or edited.rescues or edited.towed or (verdict := check(situation, edited)).valid:
        return edited
    had = plan_from_message(base.plan)
    kept = Plan(edited, waits=had.waits, rescues=had.rescues, towed=had.towed, parking=edited.parking)
    return kept if len(check(situation, kept).violations) <= len(verdict.violations) else edited


def broken_rules(verdict: Verdict) -> str:
    others = len(verdict.violations) - MOST_NAMED
    named = [violation.message for violation in verdict.violations[:MOST_NAMED]]
    return " ".join([*named, f"(And {counted(others, 'more violation')}.)"] if others > 0 else named)


def what_waits(state: State) -> str:
    return "no proposal waits" if state.proposal is None else f"proposal {state.proposal.number} waits now"


def _published(state: State, feed: Feed, field: str, number: int) -> pb.Revision:
    if number < 1:
        raise InputError(f"{field} is needed, and counts from 1")
    if number > (latest := state.latest.number):
        raise RevisionNotKept(f"there is no revision {number}; the latest is {latest}")
    if number < state.first_number:
        raise Overtaken(f"revision {number} is out of date: the scenario has been replaced since")
    return feed.revision(number)


def _outlasts(state: State, proposal: pb.Revision, news: list[Event]) -> bool:
    """A live feed brings delays faster than anyone can decide, and most leave a proposal as good as any."""
    if state.proposal is None or not are_delays(news):
        return False
    verdict = check(state.situation, plan_from_message(proposal.plan).unparked)
    return verdict.valid and round(verdict.cost.total - state.draft.cost, 6) <= 0


def _compares_as_shown(
    state: State, revision: pb.Revision, offered: pb.Alternative, news: list[Event]
) -> bool:
    """Whether delays have left an alternative valid, and no worse beside the latest plan than it was shown.

    Reassignments are left out, as they may count from another previous plan by now.
    """
    if not are_delays(news):
        return False
    verdict, latest = check(state.situation, plan_from_message(offered.plan).unparked), state.draft.verdict
    shown, now = (
        (cost.total - cost.reassignment) - (own.total - own.reassignment)
        for cost, own in ((offered.cost, revision.cost), (verdict.cost, latest.cost))
    )
    return verdict.valid and round(now - shown, 6) <= 0


def are_delays(news: list[Event]) -> bool:
    return all(isinstance(event.incident, TripDelayed) for event in news)


def _named(events: list[Event]) -> str:
    names = ", ".join(repr(event.id) for event in events[:MOST_NAMED])
    others = f" and {len(events) - MOST_NAMED:,} more" if len(events) > MOST_NAMED else ""
    return f"the later event{'s' * (len(events) > 1)} {names}{others}"


def _outcome(revision: pb.Revision) -> str:
    if revision.stop_reason == pb.STOP_REASON_REJECTED:
        return f"proposal {revision.proposal_number} was rejected"
    if revision.stop_reason == pb.STOP_REASON_ACCEPTED:
        name = choice_name(revision.proposal_number, revision.alternative_number)
        return f"{name} was accepted as revision {revision.number}"
    return f"revision {revision.number} has come into force"


def _runs_otherwise(state: State, revision: pb.Revision) -> bool:
    return runs_otherwise(state.situation, state.plan, plan_from_message(revision.plan))


def _freshest(state: State) -> int:
    return (state.proposal or state.in_force).number
