"""What is fuzzed, and how one trial of it is run."""

import random
import signal
import tempfile
from collections import Counter
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from tests.fuzzing import calls, controlling, days, problems, readers, undoing
from tests.serving import PATIENCE
from tests.together.days import mixed_day
from tests.together.solves import mixed_solve

TARGETS = {
    target.__name__: target
    for target in (
        days.repaired_day,
        days.optimised_day,
        days.extreme_day,
        days.crewed_day,
        calls.served_day,
        undoing.undone_day,
        mixed_day,
        mixed_solve,
        readers.json_files,
        readers.gtfs_feed,
        readers.realtime_feed,
        readers.tables,
        readers.duty_files,
        readers.track_and_upkeep_tables,
        readers.workbook,
        problems.dispatch_files,
        problems.freight_files,
        problems.headway_files,
        problems.price_file,
        controlling.typed_reports,
        controlling.updated_day,
        controlling.http_calls,
    )
}


class Hang(BaseException):
    """Not an `Exception`, so that a reader cannot take it for a broken file."""


@dataclass
class Trial:
    rng: random.Random
    folder: Path
    server: object
    tally: Counter
    notes: list = field(default_factory=list)

    def count(self, *names):
        self.tally.update(names)

    def note(self, *facts):
        """What has led up to a fault, for whoever looks at it in a debugger."""
        self.notes.append(facts)


def run_trial(name, seed, server, tally):
    """Raises if the trial finds a fault."""
    with tempfile.TemporaryDirectory() as folder, _no_hang():
        try:
            TARGETS[name](Trial(random.Random(seed), Path(folder), server, tally))
        except (Exception, Hang) as error:
            error.add_note(f"Replay with: make fuzz ARGS='{name} --seed {seed} --trials 1'")
            raise


@contextmanager
def _no_hang():
    def give_up(*_):
        raise Hang(f"no end after {PATIENCE:g} s")

    before = signal.signal(signal.SIGALRM, give_up)
    signal.alarm(int(PATIENCE))
    try:
        yield
    finally:
        signal.alarm(0)
        signal.signal(signal.SIGALRM, before)
