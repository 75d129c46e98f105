"""Made-up railways and disruptions of any size. The same size and seed give the same files."""

import random
from pathlib import Path

from benchmarks.generator.disruptions import disruptions
from benchmarks.generator.railway import make_railway
from benchmarks.generator.sizes import SIZES, Size
from turnback.formats.files import blaming, write_events, write_scenario
from turnback.railway import Event, Scenario

__all__ = ["SIZES", "Size", "generate", "write_case"]


def generate(name: str, seed: int, size: Size | None = None) -> tuple[Scenario, dict[str, list[Event]]]:
    """A railway of a named size, or of the one given, and its disruptions by name."""
    size, rng = size or SIZES[name], random.Random(seed)
    scenario = make_railway(name, size, rng)
    return scenario, disruptions(scenario, size.regions, rng)


def write_case(scenario: Scenario, batches: dict[str, list[Event]], folder: Path) -> None:
    """Writes scenario.json, and an event file for each disruption."""
    with blaming(folder):
        folder.mkdir(parents=True, exist_ok=True)
    write_scenario(scenario, folder / "scenario.json")
    for kind, events in batches.items():
        write_events(events, folder / f"{kind}.json")
