"""A design as four tables: the train plan, the blocking plan, the itineraries and the cars left behind."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from turnback.formats.spreadsheets.sheets import Output, Value
from turnback.formats.spreadsheets.text import listing
from turnback.freight import Answer, Problem, Train
from turnback.freight.checker import Timetable

HEADERS = {
    "trains": ("train", "from", "departure", "to", "arrival", "cars", "capacity", "blocks"),
    "blocks": ("block", "cars", "from", "departure", "to", "arrival", "train"),
    "itineraries": ("demand", "way", "cars", "from", "sorting", "block", "departure", "to", "arrival", "due"),
    "not_carried": ("demand", "cars", "cause", "detail"),
}
NAMES = tuple(HEADERS)
Rows = Iterator[Sequence[Value]]


def design_tables(problem: Problem, answer: Answer) -> list[Output]:
    timetable = Timetable(problem, answer.design)
    left = [(each.demand_id, each.cars, each.cause.value, each.message) for each in answer.shortfalls]
    tables: tuple[Iterable[Sequence[Value]], ...] = (
        _trains(timetable),
        _blocks(timetable),
        _itineraries(timetable),
        left,
    )
    return [Output(name, HEADERS[name], list(rows)) for name, rows in zip(NAMES, tables, strict=True)]


def _trains(timetable: Timetable) -> Rows:
    """A row for each leg from stop to stop."""
    loads, on_board = timetable.train_loads(), dict[tuple[Train, str], list[str]]()
    for block in timetable.design.blocks:
        for train, call in timetable.legs(block):
            on_board.setdefault((train, call.yard_id), []).append(block.id)
    for train in timetable.design.trains:
        offer = timetable.offers[train.service_id]
        stops = [call for call in offer.calls if call.stops]
        for start, end in pairwise(stops):
            times = (
                start.yard_id,
                train.departure + start.departure,
                end.yard_id,
                train.departure + end.arrival,
            )
            blocks = listing(on_board.get((train, start.yard_id), []))
            yield str(train), *times, loads[train, start.yard_id], offer.capacity, blocks


def _blocks(timetable: Timetable) -> Rows:
    """A row for each train that a block rides."""
    loads = timetable.block_loads()
    for block in timetable.design.blocks:
        for ride, passage in zip(block.rides, timetable.rides(block), strict=True):
            yield block.id, loads[block.id], *passage, str(ride.train)


def _itineraries(timetable: Timetable) -> Rows:
    """A row for each block that the cars go in. `way` counts a demand's itineraries."""
    ways: dict[str, int] = {}
    for way in timetable.design.itineraries:
        demand = timetable.problem.demand[way.demand_id]
        ways[demand.id] = ways.get(demand.id, 0) + 1
        for step, passage in zip(way.steps, timetable.steps(way), strict=True):
            boarding = passage[0], step.sorting, step.block_id
            yield demand.id, ways[demand.id], way.cars, *boarding, *passage[1:], demand.due
