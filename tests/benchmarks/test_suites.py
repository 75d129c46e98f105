"""The suites run for real, on a railway so small that every solve ends by itself."""

import random
from xml.etree import ElementTree

import pytest

from benchmarks.cases import Shelf
from benchmarks.command import PAGE, SUITES, main
from benchmarks.generator import generate, write_case
from benchmarks.generator.disruptions import day_of_events
from benchmarks.generator.metro import metro
from benchmarks.page import around, rewrite
from benchmarks.plot import Race
from benchmarks.serving import warm_server
from benchmarks.suites import blockage, calm, ends, load, waiting
from benchmarks.suites.baselines import ratio, rows
from benchmarks.suites.calm import replay, touch_nothing
from benchmarks.trace import Point, Trace
from tests.short_line import short_line
from tests.tiny import batch, cheapest, tiny
from turnback.formats.files import read_scenario, write_events, write_scenario
from turnback.railway import InputError, UnitFailed, check, open_day

AMPLE = 120.0


@pytest.fixture
def shelf(tmp_path):
    (tmp_path / "tiny").mkdir()
    write_scenario(tiny(), tmp_path / "tiny/scenario.json")
    write_events(batch("08:10", UnitFailed("S1")), tmp_path / "tiny/failure.json")
    return Shelf(tmp_path)


def test_the_load_suite_hears_every_acknowledgement_and_revision(shelf, tmp_path, monkeypatch):
    monkeypatch.setattr(load, "WATCHERS", 20)
    where = ["--cases", str(shelf.folder), "--case", "tiny/failure", "--page", str(tmp_path / "page.md")]
    assert main(["load", *where, "--time-factor", "0.02"]) == 0
    assert "| Events acknowledged | 120 |" in (tmp_path / "page.md").read_text()


@pytest.mark.parametrize(
    ("suite", "costs"),
    [("baselines", 4), ("sizes", 1), ("sequence", 3), ("service", 2), ("scale", 1), ("shapes", 1)],
)
def test_a_suite_writes_the_optimum_between_its_markers(shelf, tmp_path, suite, costs):
    page = tmp_path / "page.md"
    page.write_text(f"Before\n<!-- {suite}: begin -->\nstale\n<!-- {suite}: end -->\nAfter\n")
    where = ["--cases", str(shelf.folder), "--case", "tiny/failure", "--page", str(page)]
    assert main([suite, *where, "--time-factor", "20"]) == 0
    lines = page.read_text().splitlines()
    _, least = cheapest(shelf.case("tiny/failure").situation())
    assert sum(f"| {least:,.0f} |" in line for line in lines) == costs
    assert (lines[0], lines[-1]) == ("Before", "After")
    assert not any("stale" in line or str(tmp_path) in line for line in lines)
    if suite == "baselines":
        assert "One MIP, HiGHS" in "".join(ElementTree.parse(tmp_path / "page.svg").getroot().itertext())


def test_the_calm_suite_takes_a_folder_with_empty_runs_and_no_events(tmp_path, monkeypatch):
    monkeypatch.setattr(calm, "EVENTS", 2)
    write_case(generate("cross-city", 1)[0], {}, tmp_path / "mine")
    where = ["--cases", str(tmp_path), "--case", "mine/none", "--page", str(tmp_path / "page.md")]
    assert main(["calm", *where, "--time-factor", "0.05"]) == 0
    page = (tmp_path / "page.md").read_text()
    assert "Trips uncovered by the final revision" in page
    assert "Time to the last improvement" in page


def test_the_blockage_suite_cuts_more_trips_for_a_longer_blockage(tmp_path, monkeypatch):
    monkeypatch.setattr(blockage, "metro", lambda: metro(1, stations=6, trains=2, legs=12))
    assert main(["blockage", "--page", str(tmp_path / "page.md"), "--time-factor", "0.02"]) == 0
    rows = [
        line.split(" | ") for line in (tmp_path / "page.md").read_text().splitlines() if "| metro" in line
    ]
    assert 0 < int(rows[0][3]) < int(rows[1][3])


def test_the_waiting_suite_plots_a_choice_that_is_no_dearer_than_either_rule(tmp_path, monkeypatch):
    monkeypatch.setattr(waiting, "MINUTES", (7,))
    assert main(["waiting", "--page", str(tmp_path / "page.md"), "--time-factor", "10"]) == 0
    row = next(line for line in (tmp_path / "page.md").read_text().splitlines() if "| short-line" in line)
    chosen, turning, waits = (float(cell.replace(",", "")) for cell in row.split(" | ")[2:5])
    assert chosen == waits < turning
    assert "Always turning" in "".join(ElementTree.parse(tmp_path / "page-waiting.svg").getroot().itertext())


def test_the_suite_for_uncertain_ends_costs_both_ways_of_planning(tmp_path, monkeypatch):
    monkeypatch.setattr(ends, "BLOCKAGES", 2)
    monkeypatch.setattr(ends, "ENDS", 2)
    assert main(["ends", "--page", str(tmp_path / "page.md"), "--time-factor", "0.1"]) == 0
    row = next(line for line in (tmp_path / "page.md").read_text().splitlines() if "| short-line" in line)
    # No plan costs less than running the rest of the day's trips.
    assert min(float(cell.replace(",", "")) for cell in row.split(" | ")[1:3]) > 900


def test_the_suite_for_tracks_finds_no_conflict_that_a_plan_has_caused(tmp_path):
    page = tmp_path / "page.md"
    assert main(["tracks", "--case", "short-line/seven-minutes", "--page", str(page)]) == 0
    row = next(line for line in page.read_text().splitlines() if "| short-line" in line)
    assert row.strip(" |").split(" | ")[-2:] == ["0", "0"]


def test_the_suite_for_drivers_leaves_no_more_trips_uncovered_than_units_first(tmp_path):
    page = tmp_path / "page.md"
    assert main(["drivers", "--case", "one-line/failure", "--time-factor", "0.1", "--page", str(page)]) == 0
    rows = [line.strip(" |").split(" | ") for line in page.read_text().splitlines() if "| one-line" in line]
    assert len(rows) == 3
    assert all(int(row[-3]) <= int(row[-1]) for row in rows)


def test_a_layout_has_two_tracks_only_where_trains_cross(tmp_path):
    write_scenario(short_line(), given := tmp_path / "given.json")
    assert main(["layout", str(given), "--output", str(tmp_path / "laid.json")]) == 0
    scenario = read_scenario(tmp_path / "laid.json")
    assert [scenario.track_count(frozenset(ends)) for ends in ("AB", "BC", "CD")] == [1, 2, 1]
    assert [len(scenario.stations[key].platforms) for key in "ABCDY"] == [1, 2, 2, 1, 0]
    assert scenario.stations["Y"].sidings
    assert not check(open_day(scenario), scenario.plan).conflicts


def test_a_day_is_replayed_and_an_optimal_plan_left_alone(shelf):
    scenario = shelf.case("paper-1x3h/storm").scenario
    events = day_of_events(scenario, 3, random.Random(1))
    with warm_server() as server:
        answers = replay(server, scenario, events, 0.3)
        row = touch_nothing(server, shelf.case("tiny/failure"), AMPLE, AMPLE)
    assert [list(answer.final.event_ids) for answer in answers] == [[event.id] for event in events]
    assert (row["The plan before it"], row["Trips changed"]) == ("proven optimal", 0)
    assert server.peak_memory > 0


@pytest.mark.parametrize(
    ("cost", "expected"), [(500, "0.50"), (200, "20"), (100, "more than 30"), (50, "neither got there")]
)
def test_a_ratio_compares_times_to_the_same_cost(cost, expected):
    ours = Trace((Point(0.25, 400), Point(0.5, 150), Point(2, 100)), 10)
    theirs = Trace((Point(0.125, 500), Point(10, 200)), 65, limit=61.9)
    assert ratio(theirs, ours, cost) == expected


def test_a_baseline_that_wins_or_breaks_a_rule_is_shown_as_such():
    traces = {"Turnback": Trace((Point(1, 200),), 10), "Other": Trace((Point(1, 300), Point(5, 100, 90)), 60)}
    _, row = rows(Race("case", traces, 100))
    assert row["Ratio"] == "less than 0.50"
    assert row["Cost"] == "100 (repaired: its own plan, at 90, broke a rule)"


def test_the_page_has_a_place_for_every_suite():
    for suite in SUITES:
        before, after = around(PAGE, suite)
        assert PAGE.read_text(encoding="utf-8").startswith(before)
        assert after.startswith(f"<!-- {suite}: end -->")


def test_a_page_with_half_its_markers_is_left_alone(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("<!-- calm: begin -->\nProse")
    with pytest.raises(InputError, match="calm: end"):
        rewrite(page, "calm", "figures")
    assert page.read_text() == "<!-- calm: begin -->\nProse"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("speed", "no suite 'speed'"),
        ("--case nowhere/storm", "no railway 'nowhere'"),
        ("--case paper-1x1h/flood", "no disruption 'flood'"),
        ("--case one-line/flood", "flood.json"),
        ("--case one-line", "RAILWAY/DISRUPTION"),
        ("--cases missing", "missing is not a folder"),
        ("--time-factor nan", "--time-factor"),
    ],
)
def test_bad_arguments_are_refused_before_anything_runs(tmp_path, capsys, arguments, cause):
    assert main([*arguments.split(), "--page", str(tmp_path / "page.md")]) == 2
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
