"""What a scenario's history says of edits and withdrawals."""

from collections.abc import Iterator, Sequence

from turnback.railway.events.withdrawals import LEFT, edit_id, withdrawn_by
from turnback.server.scenario.state import State
from turnback.server.store import Store
from turnback.v1.control_pb2 import HistoryEntry


def marked(entries: Sequence[HistoryEntry], state: State) -> Sequence[HistoryEntry]:
    """With what has been withdrawn of each, and what still can be. Those of a replaced day have neither."""
    gone = withdrawn_by(state.events)
    for entry in entries:
        # Format 1 stored none.
        if entry.HasField("edited"):
            entry.edited.id = edit_id(entry.revision_number)
        if entry.revision_number > state.first_number:
            ids = [entry.edited.id] if entry.HasField("edited") else [e.id for e in entry.reported.events]
            entry.undo_ids.extend(each for each in ids if each not in gone and LEFT not in each)
            entry.withdrawn_by.update({each: gone[each] for each in ids if each in gone})
    return entries


def all_entries(store: Store, scenario_id: str) -> Iterator[HistoryEntry]:
    after = 0
    while page := store.history(scenario_id, after):
        yield from page
        after = page[-1].number


def edits_since(store: Store, scenario_id: str, revision_number: int) -> Iterator[HistoryEntry]:
    entries = all_entries(store, scenario_id)
    return (e for e in entries if e.HasField("edited") and e.revision_number > revision_number)
