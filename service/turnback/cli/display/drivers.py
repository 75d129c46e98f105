"""What a revision lists of drivers, and their sheets as lines of text."""

from collections.abc import Callable, Iterator, Sequence

from google.protobuf.timestamp_pb2 import Timestamp
from rich.cells import cell_len

from turnback.cli.display import words
from turnback.cli.display.rows import Listing, Row
from turnback.formats.messages.times import seconds_of
from turnback.formats.phrases import DUTY_STATES, STEPS
from turnback.formats.words import counted
from turnback.v1 import revision_pb2 as pb
from turnback.v1.diagram_pb2 import Diagram
from turnback.v1.duty_sheet_pb2 import STEP_KIND_BREAK, DutySheet, DutyState, DutyStep, StepKind

Clock = Callable[[Timestamp], str]


def changed(revision: pb.Revision) -> Iterator[Listing]:
    """A row is timed by the first leg that differs, as the driver must know before then."""
    rows = []
    for sheet in revision.changed_duties:
        times = (step.departure for step in (*sheet.steps, *sheet.previous_steps) if step.changed)
        duty = pb.TripSummary(id=sheet.duty_id, departure=min(times, key=seconds_of, default=None))
        rows.append(Row(duty, sheet.summary, words.cause(sheet.cause)))
    if rows:
        yield Listing(f"Drivers to tell: {len(rows):,}", rows, share=3)


def late(revision: pb.Revision) -> Iterator[Listing]:
    if rows := [Row(pb.TripSummary(id=each.duty_id), reason=each.warning) for each in revision.late_duties]:
        yield Listing(f"Not home in time: {counted(len(rows), 'driver')}", rows, share=2, is_alarming=True)


def dropped_locks(revision: pb.Revision) -> Iterator[Listing]:
    if rows := [Row(each.trip, reason=each.message) for each in revision.dropped_driver_locks]:
        yield Listing(f"Dropped: {counted(len(rows), 'driver lock')}", rows, share=4, is_alarming=True)


def sheet_lines(diagram: Diagram, sheets: Sequence[DutySheet]) -> Iterator[str]:
    day = pb.Revision(time_zone=diagram.time_zone, now=diagram.now if diagram.HasField("now") else None)
    clock = words.clock_for((time for sheet in sheets for time in (sheet.start, sheet.end)), day)
    for place, sheet in enumerate(sheets):
        if place:
            yield ""
        yield from _sheet(sheet, clock)


def _sheet(sheet: DutySheet, clock: Clock) -> Iterator[str]:
    remarks = filter(None, ("changed" * sheet.changed, DUTY_STATES.get(DutyState.Name(sheet.state))))
    name = f", {sheet.driver_name}" if sheet.driver_name else ""
    yield ": ".join(filter(None, (f"Duty {sheet.duty_id}{name}", ", ".join(remarks))))
    rows = [("", clock(sheet.start), "Sign on", sheet.station)]
    rows += (_row("done" if s.begun else "new" * s.changed, s, clock) for s in sheet.steps)
    if sheet.HasField("sign_off"):
        minutes = seconds_of(sheet.overtime) / 60
        overtime = f", with {max(minutes, 1):,.0f} min of overtime" if minutes else ""
        rows.append(("", clock(sheet.sign_off), "Sign off", sheet.station + overtime))
    rows += (_row("was", step, clock) for step in sheet.previous_steps if step.changed)
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True))
        yield f"  {'  '.join(cells)}".rstrip()
    if sheet.warning:
        yield f"  {sheet.warning}"


def _row(mark: str, step: DutyStep, clock: Clock) -> tuple[str, str, str, str]:
    does = f"{STEPS.get(StepKind.Name(step.kind), '')} {step.trip_name or step.trip_id}".strip()
    way = step.origin if step.kind == STEP_KIND_BREAK else f"{step.origin} - {step.destination}"
    units = f", with {words.train(step.unit_ids)}" if step.unit_ids else ""
    return mark, f"{clock(step.departure)}-{clock(step.arrival)}", does, way + units
