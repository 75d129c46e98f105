"""The files that commands read and write. Each function imports what it needs, as the commands do."""

import os
import re
from collections.abc import Iterable, Sequence
from itertools import chain, count
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from turnback.cli.display.printable import note

if TYPE_CHECKING:
    from turnback.railway import Event, Scenario, Situation

EventFiles: TypeAlias = Sequence[Path] | None
# A name may have 255 bytes, and a letter up to four.
LONGEST_STEM = 60


def read_batch(files: EventFiles) -> "tuple[Event, ...]":
    """The events of all the files, as listed and each once."""
    from turnback.formats.files import blaming, read_events
    from turnback.formats.messages.events import new_events

    batch: tuple[Event, ...] = ()
    for file in files or ():
        events = read_events(file)
        with blaming(file):
            batch = new_events((*batch, *events), known={})
    return batch


def names_of(files: EventFiles) -> str:
    return ", ".join(map(str, files or ()))


def read_situation(scenario_file: Path, event_files: EventFiles) -> "Situation":
    from turnback.formats.files import blaming, read_scenario
    from turnback.railway import open_day

    scenario = read_scenario(scenario_file)
    with blaming(scenario_file):
        situation = open_day(scenario)
    if not event_files:
        return situation
    events = read_batch(event_files)
    with blaming(names_of(event_files)):
        return situation.after(events)


def with_plan_in_force(scenario_file: Path, plan_file: Path | None, event_files: EventFiles) -> "Situation":
    """Its `previous` is the plan, which keeps the rules."""
    from turnback.formats.files import blaming, read_plan
    from turnback.railway import InputError, check

    start = read_situation(scenario_file, None)
    plan = read_plan(plan_file) if plan_file else start.scenario.plan
    events = read_batch(event_files)
    with blaming(names_of(event_files) or scenario_file):
        situation = start.after(events)
        # A revision may be the last of many, and its own past is then taken as what happened.
        is_first = check(situation, plan).valid
        situation = situation.with_previous(plan) if is_first else start.after(events, plan)
    if violations := check(situation, plan).violations:
        hint = "Give a revision with --plan, and all the events that it answers with --events."
        raise InputError(f"{plan_file or scenario_file}: {violations[0].message} {hint}")
    if plan_file:
        _warn_of_past_waits(situation, plan_file)
    return situation


def _warn_of_past_waits(situation: "Situation", plan_file: Path) -> None:
    from turnback.formats.files import read_message
    from turnback.railway import SectionBlocked
    from turnback.v1.revision_pb2 import Revision

    blocked = (window.start for window in situation.windows if isinstance(window.closure, SectionBlocked))
    began = min([*blocked, *(each.barrier.start for each in situation.obstructions)], default=situation.now)
    if began < situation.now and read_message(plan_file, Revision).batch_number > 1:
        note(
            f"Warning: {plan_file} has no waits or rescues that are over, so a train that has waited may be "
            "taken as cut. `turnback export timetable SCENARIO_ID --server` has the day as it ran."
        )


def require_writable(option: str, path: Path, inputs: Iterable[Path | EventFiles]) -> None:
    """Before a solve, so that a slip wastes no budget and overwrites no input."""
    from turnback.formats.files import blaming
    from turnback.railway import InputError

    with blaming(path):
        if path.is_dir() or not path.parent.is_dir():
            raise InputError(f"{option} needs a file's name, in a folder that exists")
        groups = ([each] if isinstance(each, Path) else each for each in filter(None, inputs))
        for other in chain.from_iterable(groups):
            is_linked = path.exists() and other.exists() and path.samefile(other)
            if is_linked or path.resolve() == other.resolve():
                raise InputError(f"{option} would overwrite this input")


def free_name_for(scenario: "Scenario") -> Path:
    """A file in this folder, named for its id, that is not there yet or holds this very scenario."""
    from turnback.formats.files import read_scenario
    from turnback.railway import InputError

    def is_free(path: Path) -> bool:
        try:
            return not os.path.lexists(path) or (path.is_file() and read_scenario(path) == scenario)
        except InputError:
            return False

    stem = re.sub(r"[^\w.-]+", "-", scenario.id).strip(".-")[:LONGEST_STEM] or "scenario"
    return next(filter(is_free, (Path(f"{stem}-{n}.json" if n > 1 else f"{stem}.json") for n in count(1))))


def copy_examples(files: Iterable[Path], folder: Path) -> None:
    from turnback.formats.files import blaming
    from turnback.railway import InputError

    copies = {folder / file.name: file.read_bytes() for file in files}
    for copy, content in copies.items():
        with blaming(copy):
            if copy.exists() and copy.read_bytes() != content:
                raise InputError("the example would overwrite this file")
    for copy, content in copies.items():
        with blaming(copy):
            folder.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(content)
    *others, last = map(str, copies)
    note(f"Wrote {', '.join(others)} and {last}.")
