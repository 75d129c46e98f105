"""Made-up railways and disruptions of any size. The same size and seed give the same files."""

import random
from pathlib import Path

from benchmarks.generator.disruptions import disruptions, shape_disruptions
from benchmarks.generator.railway import make_railway
from benchmarks.generator.shapes import SHAPES, make_shape
from benchmarks.generator.sizes import SIZES, Size
from turnback.formats.files import blaming, write_events, write_scenario
from turnback.railway import Event, Scenario

__all__ = ["RAILWAYS", "SHAPES", "SIZES", "Size", "generate", "write_case"]

RAILWAYS = (*SIZES, *SHAPES)


def generate(name: str, seed: int, size: Size | None = None) -> tuple[Scenario, dict[str, list[Event]]]:
    """A railway of a named size or shape, or of the size given, and its disruptions by name."""
    rng = random.Random(seed)
    if size is None and name in SHAPES:
        scenario = make_shape(name, rng)
        return scenario, shape_disruptions(scenario, rng)
    size = size or SIZES[name]
    scenario = make_railway(name, size, rng)
    return scenario, disruptions(scenario, size.regions, rng)


def write_case(scenario: Scenario, batches: dict[str, list[Event]], folder: Path) -> None:
    """Writes scenario.json, and an event file for each disruption."""
    with blaming(folder):
        folder.mkdir(parents=True, exist_ok=True)
    write_scenario(scenario, folder / "scenario.json")
    for kind, events in batches.items():
        write_events(events, folder / f"{kind}.json")
