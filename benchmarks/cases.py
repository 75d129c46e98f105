"""Where the benchmarks get their railways."""

import json
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from benchmarks.corridor import NAMES, instance
from benchmarks.generator import RAILWAYS, generate
from turnback.formats.files import read_events, read_scenario
from turnback.railway import Event, InputError, Scenario, Situation, open_day

PACKAGED = Path(__file__).parent / "data"
CORRIDOR, NO_DISRUPTION = "corridor", "none"


@dataclass(frozen=True)
class Case:
    """`best_known` is the cost of the best plan on record, if there is a record."""

    label: str
    scenario: Scenario
    events: Sequence[Event]
    best_known: float | None = None

    def situation(self) -> Situation:
        return open_day(self.scenario).after(self.events)


@dataclass(frozen=True)
class Shelf:
    """Looks for a railway in `folder`, then among the packaged ones, then among the generator's sizes."""

    folder: Path | None = None
    seed: int = 1

    def case(self, name: str) -> Case:
        """`name` is RAILWAY/DISRUPTION. Disruptions joined by + strike together; `none` has no events."""
        railway, _, disruptions = name.partition("/")
        kinds = disruptions.split("+")
        if not all((railway, *kinds)):
            raise InputError(f"a case is named RAILWAY/DISRUPTION, such as one-line/storm, not {name!r}")
        kinds = [kind for kind in kinds if kind != NO_DISRUPTION]
        for parent in filter(None, (self.folder, PACKAGED)):
            if (folder := parent / railway).is_dir():
                events = [event for kind in kinds for event in read_events(folder / f"{kind}.json")]
                return Case(name, read_scenario(folder / "scenario.json"), events, _best(folder, disruptions))
        _require_among("railway", railway, [*RAILWAYS, CORRIDOR])
        if railway == CORRIDOR:
            _require_among("family", disruptions, NAMES)
            return Case(f"{disruptions} (seed {self.seed})", *instance(disruptions, self.seed))
        scenario, batches = generate(railway, self.seed)
        for kind in kinds:
            _require_among("disruption", kind, batches)
        return Case(f"{name} (seed {self.seed})", scenario, [e for kind in kinds for e in batches[kind]])


def _require_among(what: str, name: str, known: Collection[str]) -> None:
    if name not in known:
        raise InputError(f"there is no {what} {name!r}; the generator makes {', '.join(known)}")


def _best(folder: Path, disruption: str) -> float | None:
    if not (path := folder / "known.json").exists():
        return None
    try:
        record = json.loads(path.read_bytes()).get(disruption)
        return None if record is None else float(record["best_cost"])
    except (OSError, ValueError, TypeError, KeyError, AttributeError):
        raise InputError(f'{path}: expected JSON like {{"{disruption}": {{"best_cost": 1234.5}}}}') from None
