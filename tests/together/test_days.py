"""The first of the random days with every feature at once. `make fuzz ARGS=mixed_day` runs many more."""

import random
from collections import Counter
from itertools import combinations, product

from tests.together.days import play_day

FEATURES = ("tracks", "sidings", "drivers", "hauled trains", "upkeep")
DOINGS = ("undo", "what-ifs", "proposals", "restarts", "studies", "studies as solves", "next days")


def play(seeds, location):
    tally = Counter()
    for seed in seeds:
        try:
            play_day(random.Random(seed), location, lambda *names: tally.update(names))
        except Exception as error:
            error.add_note(f"Replay with: make fuzz ARGS='mixed_day --seed {seed} --trials 1'")
            raise
    return tally


def test_every_feature_meets_every_other(tmp_path):
    tally = play(range(10), tmp_path / "test.db")
    pairs = (*combinations(FEATURES, 2), *product((*DOINGS, "waits", "defects"), FEATURES))
    assert tally["accept"] and tally["reject"]
    assert [pair for pair in pairs if not tally[" with ".join(pair)]] == []


def test_another_server_takes_such_a_day_over(database):
    assert play(range(2), database)["takeovers"]
