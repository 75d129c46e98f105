"""The first seeds of every target. `make fuzz` runs many more."""

from collections import Counter

import pytest

from tests.fuzzing.targets import TARGETS, run_trial

HAULED = ["locomotives_changed", "forgone_revenue", "substitution", "turned_car", "unavailable_unit"]
# The trials to run, and what must have happened in them for the run to mean anything.
QUICK = {
    "repaired_day": (60, ["section_blocked", "unit_stranded", "holds", "railways split into parts", *HAULED]),
    "optimised_day": (10, ["solves held to exhaustive search"]),
    "extreme_day": (10, ["solves held to exhaustive search"]),
    "crewed_day": (8, ["driver_unavailable", "driver_locked", "solves with drivers"]),
    "served_day": (8, ["ReportEvents", "calls refused", "withdrawals tried"]),
    "undone_day": (3, ["undone at once"]),
    "mixed_day": (1, ["next days"]),
    "mixed_solve": (2, ["solves", "days planned"]),
    "json_files": (60, ["JSON files accepted", "JSON files refused"]),
    "gtfs_feed": (150, ["GTFS feeds accepted", "GTFS feeds refused"]),
    "realtime_feed": (50, ["snapshots accepted", "snapshots refused", "days with drivers"]),
    "tables": (40, ["tables accepted", "tables refused"]),
    "duty_files": (25, ["duties accepted", "duties refused", "runs accepted", "runs refused"]),
    "track_and_upkeep_tables": (12, ["tables accepted", "tables refused"]),
    "dispatch_files": (12, ["dispatching accepted", "dispatching refused"]),
    "freight_files": (12, ["freight accepted", "freight refused", "freight tables refused"]),
    "headway_files": (15, ["lines accepted", "lines refused", "headway tables refused"]),
    "price_file": (12, ["prices accepted", "prices refused"]),
    "typed_reports": (8, ["words accepted", "words refused"]),
    "updated_day": (5, ["updates accepted", "updates refused"]),
    "http_calls": (2, ["api answered", "api refused", "exports answered", "exports refused"]),
    "workbook": (15, ["workbooks accepted", "workbooks refused"]),
}


@pytest.mark.parametrize("name", TARGETS)
def test_no_fault_is_found(name, server):
    (trials, expected), tally = QUICK[name], Counter()
    for seed in range(trials):
        run_trial(name, seed, server, tally)
    assert tally.keys() >= set(expected)


FOUND = {
    "a unit jumped to a held trip": 143628510,
    "a wait that was over moved an arrival": 890745953,
    "no demand in a class changed a trip": 156239685,
}


@pytest.mark.parametrize("fault", FOUND)
def test_a_seed_that_has_found_a_fault(fault):
    run_trial("repaired_day", FOUND[fault], None, Counter())
