"""The clauses of a summary that name the spare drivers called out, and the other duties that change."""

from collections.abc import Iterator

from turnback.briefing.drivers.sheets import is_called_out, roster_of
from turnback.briefing.summaries.traffic import more
from turnback.railway import Plan, Situation


def driver_clauses(situation: Situation, plan: Plan) -> Iterator[str]:
    if not situation.scenario.duties:
        return
    changed = [work for work in roster_of(situation, plan).work.values() if work.is_changed]
    spares = [work.duty.id for work in changed if is_called_out(work, work.driver.told)]
    if spares:
        yield f"call out spare driver {spares[0]}{more(len(spares) - 1, 'driver')}"
    if others := [work.duty.id for work in changed if work.duty.id not in spares]:
        yield f"change duty {others[0]}" if len(others) == 1 else f"change {len(others):,} duties"
