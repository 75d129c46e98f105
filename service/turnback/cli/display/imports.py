"""What imports and exports show: their progress, what they wrote, and what they assumed or left out."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from turnback.cli.display.printable import say
from turnback.formats.words import counted

if TYPE_CHECKING:
    from turnback.formats.import_notes import ImportNotes
    from turnback.formats.realtime import Reading
    from turnback.railway import Scenario


@contextmanager
def progress_bar(first_step: str) -> Iterator[Callable[[str, float], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    columns = TextColumn("{task.description:<28}"), BarColumn(), TimeElapsedColumn()
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(first_step, total=None)

        def show(step: str, share: float) -> None:
            # A step that reports no share pulses. A full bar would stop the clock, so none gets there.
            bar.tasks[0].total = 1.01 if share else None
            bar.update(task, description=step, completed=share)

        yield show


def say_written(scenario: "Scenario", output: Path) -> None:
    parts = {"trip": scenario.trips, "station": scenario.stations, "unit": scenario.units}
    parts |= {"duty": scenario.duties} if scenario.duties else {}
    sizes = ", ".join(counted(len(items), noun) for noun, items in parts.items())
    say([f"Wrote scenario {scenario.id} to {output}: {sizes}."])


def say_notes(notes: "ImportNotes") -> None:
    for heading, lines in (("Assumed", list(notes.assumed)), ("Left out", list(notes.left_out))):
        say([f"{heading}:" if lines else f"{heading}: nothing."])
        say(f"  - {line}" for line in lines)


def events_of(reading: "Reading") -> str:
    from turnback.cli.display.words import events_in_brief
    from turnback.formats.messages.events import event_message

    return events_in_brief(map(event_message, reading.events))


def updates_of(reading: "Reading") -> str:
    passed_over = f", {reading.passed_over:,} passed over" if reading.passed_over else ""
    return counted(reading.updates, "trip update") + passed_over


def findings_of(reading: "Reading") -> Iterator[str]:
    yield from reading.notes.assumed
    yield from reading.notes.left_out
