"""The long run. It prints what it covered and each distinct fault, and exits 1 if there was one."""

import argparse
import logging
import random
import sys
import tempfile
import time
import traceback
from collections import Counter
from pathlib import Path

from tests.fuzzing.targets import TARGETS, Hang, run_trial
from tests.serving import start_server


def main():
    parser = argparse.ArgumentParser(prog="make fuzz", description=__doc__)
    parser.add_argument("targets", nargs="*", help=f"any of {', '.join(TARGETS)} (default: all)")
    parser.add_argument("--seconds", type=float, default=60, help="for each target (default: 60)")
    parser.add_argument("--trials", type=int, default=sys.maxsize, help="the most for each target")
    parser.add_argument("--seed", type=int, default=random.randrange(10**9), help="of the first trial")
    options = parser.parse_args()
    if unknown := set(options.targets) - TARGETS.keys():
        parser.error(f"no such target: {', '.join(sorted(unknown))}")
    # The readers warn of what they guess at, which spoilt files give them much cause for.
    logging.basicConfig(handlers=[logging.NullHandler()])
    with tempfile.TemporaryDirectory() as folder, start_server(Path(folder), http="127.0.0.1:0") as server:
        faults = sum(_fuzz(name, server, options) for name in options.targets or TARGETS)
    return int(faults > 0)


def _fuzz(name, server, options):
    tally, faults, trials, end = Counter(), Counter(), 0, time.monotonic() + options.seconds
    while trials < options.trials and time.monotonic() < end:
        try:
            run_trial(name, options.seed + trials, server, tally)
        except (Exception, Hang) as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            if not faults[fault := (place.filename, place.lineno, str(error)[-20:])]:
                traceback.print_exception(error)
            faults[fault] += 1
        trials += 1
    covered = ", ".join(f"{what} {count:,}" for what, count in tally.most_common())
    print(
        f"{name}: {faults.total()} faults in {trials:,} trials from seed {options.seed}; {covered}",
        flush=True,
    )
    return faults.total()


if __name__ == "__main__":
    sys.exit(main())
