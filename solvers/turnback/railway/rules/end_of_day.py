"""Where units should end the day: each station's stock, the end conditions, and single units' stations."""

from collections import Counter
from collections.abc import Iterator, Mapping

from turnback.railway import words
from turnback.railway.events.situation import Situation
from turnback.railway.movements.outcome import Outcome
from turnback.railway.rule_kinds import Item, Price
from turnback.railway.rules.upkeep import missed_upkeep


def surplus(situation: Situation, ends: Mapping[str, str]) -> Counter[tuple[str, str]]:
    """Working units beyond the end stock, by station id and type id. `ends` has each unit's last station."""
    stock = Counter((at, situation.type_of[u].id) for u, at in ends.items() if u not in situation.failed)
    stock.subtract(situation.end_stock)
    return stock


@Price
def end_deficit(outcome: Outcome) -> Iterator[Item]:
    situation, fleet = outcome.situation, outcome.fleet
    stock = surplus(situation, {unit_id: at.station_id for unit_id, at in fleet.items()})
    missing = sum(-count for count in stock.values() if count < 0)
    for wanted in situation.scenario.end_conditions:
        there = (
            at for u, at in fleet.items() if at.station_id == wanted.station_id and u not in situation.failed
        )
        fit = sum(at.unit_type.id == wanted.type_id and wanted.is_met_by(*at.final_limits()) for at in there)
        missing += max(wanted.units - fit, 0)
    yield Item("end_deficit", missing, "end_deficit")


@Price
def missed_end_stations(outcome: Outcome) -> Iterator[Item]:
    working = (unit for unit in outcome.situation.units.values() if unit.id not in outcome.situation.failed)
    count = sum(unit.end_station_id not in (None, outcome.fleet[unit.id].station_id) for unit in working)
    yield Item("missed_end_stations", count + missed_upkeep(outcome), "missed_end_station")


def why_needed_overnight(situation: Situation, unit_id: str, station_id: str) -> str:
    return f"{unit_id} is to end the {words.horizon(situation)} at {words.station(situation, station_id)}."
