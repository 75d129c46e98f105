"""One sentence that names a plan's main moves."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from turnback.briefing.drivers.holds import held_for_drivers
from turnback.briefing.summaries.drivers import driver_clauses
from turnback.briefing.summaries.moves import Move, Remedy, moves_in, remaining_changes
from turnback.briefing.summaries.traffic import losses_in_words, more, traffic_clauses
from turnback.railway import Change, Plan, Situation, Trip, TripKind, as_run, check, words
from turnback.railway.model.plan import Assignments, Units
from turnback.railway.words import counted

# A sentence names so many kinds of move, besides waits, cuts, rescues and the trips that it gives up.
MOST_CLAUSES = 3
# More spares than this in one train are counted, not named.
MOST_NAMED = 2
# A plan re-plans the day if it changes the work of more units than this, and of more than this share of all.
MANY_UNITS, LARGE_SHARE = 10, 0.25


@dataclass(frozen=True, slots=True)
class _Transfer:
    """Units that are taken off a train, which runs short, for another."""

    units: Units
    giver: Trip
    taker: Trip


def summary(situation: Situation, plan: Assignments, *, saving: float | None = None) -> str:
    """One sentence, without a full stop, that names a valid plan's main moves, and what passengers lose.

    If it re-plans the day, the sentence says what that saves against the previous plan. For an alternative,
    give its `saving` against the revision's own plan.
    """
    plan = Plan(plan)
    changed = remaining_changes(situation, plan)
    wording = _Wording(situation, plan, changed)
    if _replans_the_day(situation, changed):
        extent, purpose = f"{counted(len(changed), 'trip')} change", _purpose(situation, plan, saving)
        clauses = [f"re-plan the rest of the {words.horizon(situation)} ({extent}){purpose}"]
    else:
        clauses = wording.main_clauses()
    clauses = [*wording.traffic(), *clauses, *driver_clauses(situation, plan), *wording.uncovered()]
    if not clauses:
        clauses = [f"change {counted(len(changed), 'trip')}" if changed else _unchanged(situation, plan)]
    sentence = clauses[0] if len(clauses) == 1 else f"{', '.join(clauses[:-1])} and {clauses[-1]}"
    return sentence[0].upper() + sentence[1:] + losses_in_words(check(situation, plan).measures)


def _unchanged(situation: Situation, plan: Plan) -> str:
    told = situation.previous.waits.items()
    freed = sum(key not in plan.waits and its[-1].until > situation.now for key, its in told)
    return f"let {counted(freed, 'trip')} run without waiting" if freed else "keep the plan as it is"


def _replans_the_day(situation: Situation, changed: Sequence[Change]) -> bool:
    """Where only the order of a trip's units changes, they all count."""
    moved: set[str] = set()
    for change in changed:
        if change.before != change.after:
            moved.update(set(change.before) ^ set(change.after) or change.after)
    return len(moved) > max(MANY_UNITS, LARGE_SHARE * len(situation.units))


def _purpose(situation: Situation, plan: Plan, saving: float | None) -> str:
    other = "the previous plan" if saving is None else "the revision's own plan"
    saved = round(_saving(situation, plan) if saving is None else saving)
    if saved < 0 and saving is not None:
        return f" for {words.money(-saved)} more than {other}"
    return f" to save {words.money(saved)} against {other}" if saved > 0 else ""


def _saving(situation: Situation, plan: Plan) -> float:
    """Nothing is saved on a plan that cannot be run."""
    before = check(situation, situation.previous.unparked)
    return before.cost.total - check(situation, plan).cost.total if before.valid else 0.0


def _spares(units: Units) -> str:
    if len(units) > MOST_NAMED:
        return counted(len(units), "spare")
    return f"{'spare' if len(units) == 1 else 'spares'} {words.train(units)}"


def _first_transfer(
    situation: Situation, changed: Sequence[Change], short: Sequence[Move]
) -> _Transfer | None:
    """A train that gets other units in return has made a swap."""
    short_ids = {move.trip.id for move in short if set(move.units) < set(situation.previous[move.trip.id])}
    givers: dict[str, Trip] = {}
    for change in changed:
        for unit_id in set(change.before).difference(change.after) if change.trip_id in short_ids else ():
            givers.setdefault(unit_id, situation.trips[change.trip_id])
    for change in changed:
        taker = situation.trips[change.trip_id]
        moved = [
            u for u in change.after if u in givers and u not in change.before and u not in situation.failed
        ]
        if moved and taker.kind is TripKind.SERVICE:
            giver = givers[moved[0]]
            return _Transfer(tuple(unit_id for unit_id in moved if givers[unit_id] is giver), giver, taker)
    return None


class _Wording:
    """A clause for each kind of move, which names the first such move and counts the rest."""

    def __init__(self, situation: Situation, plan: Plan, changed: Sequence[Change]) -> None:
        self._situation, self._plan = as_run(situation, plan), plan
        self._moves: dict[Remedy, list[Move]] = defaultdict(list)
        for move in moves_in(situation, plan, changed):
            self._moves[move.remedy].append(move)
        if spares := self._moves[Remedy.SPARE]:
            # The clause about the spare names the run that fetches it.
            runs = self._moves[Remedy.EMPTY_RUN]
            self._moves[Remedy.EMPTY_RUN] = [run for run in runs if run.trip is not spares[0].trip]
        self._transfer = _first_transfer(self._situation, changed, self._moves[Remedy.RUN_SHORT])
        if self._transfer:
            self._leave_out(self._transfer)

    def _leave_out(self, transfer: _Transfer) -> None:
        """The clause about the transfer says where its units go."""
        for remedy in (Remedy.SWAP_UNITS, Remedy.LENGTHEN):
            moves = self._moves[remedy]
            self._moves[remedy] = [
                move for move in moves if set(transfer.units).isdisjoint(self._gained(move))
            ]

    def traffic(self) -> list[str]:
        return list(traffic_clauses(self._situation, self._plan, self._moves))

    def main_clauses(self) -> list[str]:
        """In the order in which the moves begin."""
        clause_for: Mapping[Remedy, Callable[[Sequence[Move]], str]] = {
            Remedy.TOW: self._tow,
            Remedy.SPARE: self._spare,
            Remedy.HOLD: self._hold,
            Remedy.CHANGE_TURN: self._change_turn,
            Remedy.RUN_SHORT: self._run_short,
            Remedy.EMPTY_RUN: self._empty_run,
            Remedy.SWAP_UNITS: self._swap_units,
            Remedy.LENGTHEN: self._lengthen,
        }
        made = [remedy for remedy in clause_for if self._moves[remedy]][:MOST_CLAUSES]
        made.sort(key=lambda remedy: self._moves[remedy][0].trip.departure)
        return [clause_for[remedy](self._moves[remedy]) for remedy in made]

    def uncovered(self) -> list[str]:
        if not (moves := self._moves[Remedy.LEAVE_UNCOVERED]):
            return []
        first = min((move.trip for move in moves), key=lambda trip: trip.departure)
        if len(moves) > 1:
            return [f"leave {counted(len(moves), 'trip')} uncovered, starting with {self._name(first)}"]
        if first.kind is TripKind.WORKSHOP:
            return [f"give up {first.unit_id}'s visit to the workshop"]
        return [f"leave {self._name(first)} uncovered"]

    def _spare(self, moves: Sequence[Move]) -> str:
        trip, units = moves[0].trip, moves[0].units
        others = {unit_id for move in moves for unit_id in move.units}.difference(units)
        later = f" ({len(others):,} more {'follows' if len(others) == 1 else 'follow'})" if others else ""
        if trip.kind is not TripKind.EMPTY:
            return f"bring out {_spares(units)} at {self._origin(trip)} for {self._name(trip)}{later}"
        work = (move.trip for move in moves if move.trip.kind is TripKind.SERVICE and units[0] in move.units)
        purpose = next((f" for {self._name(first)}" for first in work), "")
        return f"fetch {_spares(units)} from {self._origin(trip)} by {self._name(trip)}{purpose}{later}"

    def _tow(self, moves: Sequence[Move]) -> str:
        first, units = moves[0].trip, moves[0].units
        its = [move for move in moves if units[0] in move.units]
        others = {unit_id for move in moves for unit_id in move.units}.difference(units)
        way = f"from {self._origin(first)} to {words.station(self._situation, its[-1].trip.destination_id)}"
        return f"tow {words.train(units)} {way} on {self._trips(its)}{more(len(others), 'failed unit')}"

    def _hold(self, moves: Sequence[Move]) -> str:
        trip, held = moves[0].trip, {move.trip.id for move in moves}
        minutes = max(1, round((self._plan.holds[trip.id] - trip.departure) / 60))
        # A train that leaves late is held on its next trips too, by the same decision.
        before = self._situation.trip_before
        others = sum(trip_id not in before or before[trip_id].id not in held for trip_id in held - {trip.id})
        wait = f"{counted(minutes, 'minute')} at {self._origin(trip)}"
        whom = " until its driver comes" * (trip.id in held_for_drivers(self._situation, self._plan))
        return f"hold {self._name(trip)} for {wait}{whom}{more(others, 'train')}"

    def _change_turn(self, moves: Sequence[Move]) -> str:
        first = moves[0]
        turn = f"{self._name(first.giver or first.trip)} into {self._name(first.trip)}"
        return f"turn {turn} at {self._origin(first.trip)}{more(len(moves) - 1, 'turn')}"

    def _empty_run(self, moves: Sequence[Move]) -> str:
        trip, units = moves[0].trip, moves[0].units
        way = f"from {self._origin(trip)} to {words.station(self._situation, trip.destination_id)}"
        return f"send {words.train(units)} {way} by {self._name(trip)}{more(len(moves) - 1, 'run')}"

    def _run_short(self, moves: Sequence[Move]) -> str:
        if self._transfer:
            short = "1 trip runs short" if len(moves) == 1 else f"{len(moves):,} trips run short"
            return f"{self._take_off(self._transfer)} ({short})"
        units = moves[0].units
        return f"run {words.train(units)} {'alone' if len(units) == 1 else 'short'} on {self._trips(moves)}"

    def _take_off(self, transfer: _Transfer) -> str:
        before, after = self._situation.previous.get(transfer.taker.id, ()), self._plan[transfer.taker.id]
        towed = self._plan.towed.get(transfer.taker.id, ())
        lost = tuple(unit_id for unit_id in before if unit_id not in after or unit_id in towed)
        failed = tuple(unit_id for unit_id in lost if unit_id in self._situation.failed)
        instead = f" in place of {'failed ' * bool(failed)}{words.train(failed or lost)}" if lost else ""
        giver, taker = self._name(transfer.giver), self._name(transfer.taker)
        return f"take {words.train(transfer.units)} off {giver} for {taker}{instead}"

    def _swap_units(self, moves: Sequence[Move]) -> str:
        before, after = self._situation.previous[moves[0].trip.id], moves[0].units
        if gained := self._gained(moves[0]):
            lost = tuple(unit_id for unit_id in before if unit_id not in after)
            return f"run {words.train(gained)} in place of {words.train(lost)} on {self._trips(moves)}"
        return f"run {words.train(after)} in that order on {self._trips(moves)}"

    def _lengthen(self, moves: Sequence[Move]) -> str:
        before = self._situation.previous.get(moves[0].trip.id, ())
        gained = words.train(self._gained(moves[0]))
        return f"add {gained} to {self._trips(moves)}" if before else f"put {gained} on {self._trips(moves)}"

    def _gained(self, move: Move) -> Units:
        previous, trip_id = self._situation.previous, move.trip.id
        worked = set(previous.get(trip_id, ())).difference(previous.towed.get(trip_id, ()))
        return tuple(unit_id for unit_id in move.units if unit_id not in worked)

    def _trips(self, moves: Sequence[Move]) -> str:
        return f"{self._name(moves[0].trip)}{more(len(moves) - 1, 'trip')}"

    def _name(self, trip: Trip) -> str:
        """Without its line, since a sentence names several trips."""
        return trip.label if trip.kind is TripKind.SERVICE else words.trip_name(self._situation, trip)

    def _origin(self, trip: Trip) -> str:
        return words.station(self._situation, trip.origin_id)
