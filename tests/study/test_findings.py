"""What the studies find on the tiny railway, with each case solved in this process."""

import csv
import math
import shutil
from base64 import b64decode
from dataclasses import replace
from hashlib import sha256
from html.parser import HTMLParser
from pathlib import Path
from types import SimpleNamespace
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.stats import ttest_1samp

from tests.briefing.branch import branch
from tests.tiny import MINUTE, after, at, batch, cheapest, tiny, trip
from turnback.formats.days import read_day
from turnback.formats.files import read_plan, read_scenario
from turnback.railway import (
    DemandChanged,
    InputError,
    Policy,
    SectionBlocked,
    Station,
    TimePassed,
    TripCancelled,
    TripDelayed,
    Unit,
    UnitFailed,
    Weights,
    check,
    open_day,
)
from turnback.runner.pool import WorkerPool
from turnback.study import solving
from turnback.study.cases import Case, Failure, Step
from turnback.study.journal import Journal, fingerprint
from turnback.study.kinds.replay import replay, steps_of
from turnback.study.kinds.sampling import Rates, sample_day
from turnback.study.kinds.spares import Place, SpareStudy, estimate, place_spares, usual_places
from turnback.study.kinds.weak_spots import every_hour, rank_blockages, rank_failures
from turnback.study.output.report import write_report
from turnback.study.output.sheets import write_csv

AMPLE = 120.0
# Files as released versions wrote them, from the tiny railway. They are never written again.
WRITTEN = Path(__file__).parent / "written"


def solve_case(start, case):
    with WorkerPool(1) as pool:
        return solving.solve_case(start, case, pool)


def here(start, seen=None, fails=lambda case: False):
    def run(what, cases):
        if seen is not None:
            seen[what] = cases
        return {
            case: Failure("out of order") if fails(case) else solve_case(start, case) for case in set(cases)
        }

    return run


def incidents(case):
    return [event.incident for step in case.steps for event in step.events]


def test_failures_are_ranked_by_what_exhaustive_search_says_they_add():
    start = open_day(tiny())
    assert every_hour(start) == [at("08:00"), at("09:00")]
    rows = rank_failures(start, every_hour(start), AMPLE, here(start)).rows
    assert len({(row["unit_id"], row["time"]) for row in rows}) == len(rows) == 8
    assert [row["damage"] for row in rows] == sorted((row["damage"] for row in rows), reverse=True)
    calm = {clock: cheapest(after(start, clock, TimePassed()))[1] for clock in ("08:00", "09:00")}
    for row in rows:
        failed = after(start, clock := f"{row['time']:%H:%M}", UnitFailed(row["unit_id"]))
        assert row["damage"] == pytest.approx(cheapest(failed)[1] - calm[clock])
    assert rows[0]["damage"] > rows[-1]["damage"]


def test_each_section_is_blocked_for_as_long_as_asked():
    start = open_day(tiny(stations={"C": Station("C")}, trips={"x": trip("x", "BC", "12:00", "12:10")}))
    rows = rank_blockages(start, [at("07:55")], 20 * MINUTE, AMPLE, here(start)).rows
    assert [(row["from_station_id"], row["to_station_id"]) for row in rows] == [("A", "B"), ("B", "C")]
    blocked = after(start, "07:55", SectionBlocked("A", "B", at("07:55"), at("08:15")))
    assert rows[0]["cost"].total == pytest.approx(cheapest(blocked)[1])
    assert rows[1]["damage"] == 0


def test_a_case_that_fails_keeps_its_row_and_is_listed():
    start = open_day(tiny())
    found = rank_failures(
        start, [at("07:00")], AMPLE, here(start, fails=lambda c: UnitFailed("L1") in incidents(c))
    )
    assert (len(found.rows), found.rows[-1]["unit_id"], found.rows[-1]["cost"]) == (4, "L1", None)
    assert found.failed == [("L1 at Tue 07:00", "out of order")]


@pytest.mark.parametrize(
    ("clock", "words"), [("07:00", "before the last of the events"), ("10:00", "after the last")]
)
def test_a_time_with_nothing_to_study_is_refused(clock, words):
    start = after(tiny(), "07:30")
    with pytest.raises(InputError, match=words):
        rank_failures(start, [at(clock)], AMPLE, here(start))


def test_a_whole_day_costs_what_was_run_however_often_the_clock_moves():
    start = open_day(tiny())
    ticks = tuple(Step(tuple(batch(clock, TimePassed())), False) for clock in ("08:10", "08:45", "09:40"))
    outcome, planned = solve_case(start, Case(ticks, AMPLE, whole_day=True)), check(start, start.previous)
    assert (outcome.cost, outcome.measures) == (planned.cost, planned.measures)


@pytest.mark.parametrize(
    ("clock", "news", "trips"),
    [
        ("09:21", TripDelayed("last", 5 * MINUTE), 4),
        ("09:19", TripDelayed("last", -2 * MINUTE), 4),
        ("09:21", TripCancelled("last"), 3),
    ],
    ids=["late after it was due", "gone early", "cancelled after it was due"],
)
def test_a_trip_counts_once_if_it_runs_whenever_it_is_reported(clock, news, trips):
    start = open_day(tiny())
    steps = Step(tuple(batch("09:10", TimePassed())), False), Step(tuple(batch(clock, news)), False)
    outcome = solve_case(start, Case(steps, AMPLE, whole_day=True))
    km = sum(t.distance_km * len(start.previous[t.id]) for t in start.running_order[:trips])
    assert (outcome.measures.trips, outcome.measures.unit_km) == (trips, km)


def test_a_whole_day_does_not_foresee_its_events():
    start, news = open_day(tiny()), tuple(batch("08:35", UnitFailed("L1")))
    outcome = solve_case(start, Case((Step(news),), AMPLE, whole_day=True))
    # The first trip ran as planned: two units joined it, and cost 3 a km.
    assert outcome.cost.total == pytest.approx(2 * 50 + 3 * 10 + cheapest(start.after(news))[1])


def test_days_are_seeded_and_have_the_rates_asked_for():
    start, rates = open_day(tiny()), Rates(2.0, 1.0, 0.5)
    days = [sample_day(start, rates, 1, 0, n) for n in range(300)]
    assert days[:20] == [sample_day(start, rates, 1, 0, n) for n in range(20)]
    assert days[:20] != [sample_day(start, rates, 2, 0, n) for n in range(20)]
    kinds = [type(step.events[0].incident).__name__ for day in days for step in day]
    for kind, rate in (("UnitFailed", 2.0), ("TripDelayed", 1.0), ("SectionBlocked", 0.5)):
        assert kinds.count(kind) == pytest.approx(300 * rate, abs=4 * math.sqrt(300 * rate))
    for day in days[:15]:
        assert solve_case(start, Case(day, AMPLE, whole_day=True)).cost.total > 0


def test_an_interval_is_students():
    samples = np.random.default_rng(1).normal(5, 2, 12)
    assert estimate(samples) == pytest.approx(
        (samples.mean(), *ttest_1samp(samples, 0).confidence_interval())
    )
    assert estimate(np.full(5, 7.0)) == (7, 7, 7)


def one_unit_shuttles():
    """Every trip but the first leaves from A or B. Nothing ever leaves from C."""
    trips = [trip(f"t{n}", "AB"[:: (-1) ** n], f"{8 + n}:00", f"{8 + n}:30") for n in range(6)]
    scenario = tiny(stations={"C": Station("C")})
    return replace(
        scenario,
        units={"L1": scenario.units["L1"]},
        trips={each.id: each for each in trips},
        plan={each.id: ("L1",) for each in trips},
    )


def test_a_spare_goes_where_it_helps_and_is_judged_on_other_days():
    start, seen = open_day(one_unit_shuttles()), {}
    assert usual_places(start) == [Place("A", "L"), Place("B", "L")]
    study = SpareStudy(count=2, days=3, fresh_days=8, rates=Rates(3.0, 0.0), budget=AMPLE)
    first, second = place_spares(start, [Place("C", "L"), Place("A", "L")], study, here(start, seen)).rows
    assert first["station_id"] == "A"
    assert 0 < first["saving_low"] < first["saving"] < first["saving_high"]
    assert second["saving"] < first["saving"] / 10
    assert second["total_saving"] == pytest.approx(first["saving"] + second["saving"])
    choosing, judging = (
        {step for case in seen[what] for step in case.steps if step.is_solved}
        for what in ("Choosing spare 1 of 2", "Judging on fresh days")
    )
    assert choosing
    assert choosing.isdisjoint(judging)


def test_a_day_that_fails_for_one_option_counts_for_none():
    start = open_day(one_unit_shuttles())
    study = SpareStudy(count=1, days=2, fresh_days=4, rates=Rates(3.0, 0.0), budget=AMPLE)
    spoilt = sample_day(start, study.rates, study.seed, 1, 0)
    found = place_spares(
        start, [Place("A", "L")], study, here(start, fails=lambda case: case.steps == spoilt)
    )
    assert found.rows[0]["fresh_days"] == 3
    assert found.failed == [("Judging on fresh days, day 1 with no spare", "out of order")]


def test_a_replay_under_other_weights_is_judged_by_the_scenarios_own():
    start = open_day(tiny(policy=Policy(Weights(end_deficit=0.0, seat_shortage_km=1.0))))
    steps = steps_of([batch("07:00", DemandChanged("local", 400))])
    own, other = replay(start, steps, [{"seat_shortage_km": 0.0}], [AMPLE], here(start)).rows
    assert (own["measures"].seat_shortage, own["change"]) == (0, 0)
    assert other["cost"].seat_shortage_km == other["measures"].seat_shortage_km > 0
    assert other["change"] == other["cost"].total - own["cost"].total > 0


def test_a_case_that_seeks_the_cheapest_plan_keeps_the_key_that_stored_journals_have():
    stored = sha256(b"Case(steps=(), budget=3.0, weights=None, whole_day=False)").hexdigest()[:32]
    assert Case((), 3.0).key == stored != Case((), 3.0, calm=True).key


def test_close_batches_share_the_solve_after_the_last_of_them():
    batches = [batch(clock, TimePassed()) for clock in ("08:00", "08:01", "08:04", "08:05", "09:00")]
    assert [step.is_solved for step in steps_of(batches, 5 * MINUTE)] == [False, False, True, True, True]
    assert all(step.is_solved for step in steps_of(batches))


def test_a_journal_survives_a_line_cut_short_and_serves_only_its_own_railway(tmp_path):
    start, path = open_day(tiny()), tmp_path / "journal"
    cases = [Case((Step(tuple(batch("07:00", UnitFailed(unit)))),), AMPLE) for unit in ("L1", "S1", "L2")]
    outcomes, railway = [solve_case(start, case) for case in cases], fingerprint(start)
    for case, outcome in zip(cases[:2], outcomes, strict=False):
        Journal(path, railway).add(case, outcome)
    path.write_bytes(path.read_bytes()[:-20])
    Journal(path, railway).add(cases[2], outcomes[2])
    assert list(map(Journal(path, railway).outcome, cases)) == [outcomes[0], None, outcomes[2]]
    assert Journal(path, railway).outcome(replace(cases[0], budget=1.0)) is None
    assert Journal(path, fingerprint(open_day(tiny(trips={"out": {"demand": 1}})))).outcome(cases[0]) is None


def test_a_journal_of_format_1_is_read_and_a_later_format_is_refused(tmp_path):
    path = Path(shutil.copy(WRITTEN / "journal-1.jsonl", tmp_path))
    outcome = Journal(path, "a0922b53c48dec09aca46ba3cd520704").outcome(
        SimpleNamespace(key="24a22ef33170f76b4dfbd9a8c1a75c0f")
    )
    assert (outcome.cost.total, outcome.measures.trips, outcome.lower_bound) == (1935, 4, 1935)
    path.write_bytes(later := path.read_bytes().replace(b'journal": 1', b'journal": 2'))
    with pytest.raises(InputError, match="has format 2, and this Turnback reads format 1"):
        Journal(path, "any")
    assert path.read_bytes() == later


def test_an_exported_day_of_format_1_is_replayed():
    scenario_file, batches = read_day(WRITTEN / "day-1")
    assert [[event.incident for event in each] for each in batches] == [
        [UnitFailed("S1")],
        [UnitFailed("L2")],
    ]
    start = open_day(read_scenario(scenario_file))
    (row,) = replay(start, steps_of(batches), [], [AMPLE], here(start)).rows
    assert (row["error"], row["measures"].trips) == (None, 4)
    in_force = read_plan(WRITTEN / "day-1" / "revision.json")
    assert check(start.after(batches[0]).after(batches[1], in_force), in_force).valid


def test_an_exported_day_of_a_later_format_or_of_none_is_refused(tmp_path):
    day = shutil.copytree(WRITTEN / "day-1", tmp_path / "day")
    for text, words in (('{"turnback_day": 2}', "has format 2, and this Turnback"), ("[]", "no format.json")):
        (day / "format.json").write_text(text)
        with pytest.raises(InputError, match=words):
            read_day(day)


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


def test_names_stay_text_in_the_spreadsheet_the_page_and_its_plots(tmp_path):
    name = "=<script>$x^$ 北"
    start = open_day(tiny(units={name: Unit(name, "S", "A")}))
    findings = rank_failures(start, every_hour(start), AMPLE, here(start))
    write_csv(findings, tmp_path / "rows.csv")
    write_report(findings, tmp_path / "report.html")
    rows = list(csv.DictReader((tmp_path / "rows.csv").read_text("utf-8-sig").splitlines()))
    assert [float(row["cost.total"]) for row in rows] == [row["cost"].total for row in findings.rows]
    assert f"'{name}" in {row["unit_id"] for row in rows}
    page = Page((tmp_path / "report.html").read_text("utf-8"))
    assert name in page.text
    assert not any(tag in ("script", "link") for tag, _ in page.tags)
    sources = [attributes["src"] for _, attributes in page.tags if "src" in attributes]
    assert len(sources) == 2
    for source in sources:
        svg = ElementTree.fromstring(b64decode(source.removeprefix("data:image/svg+xml;base64,")))
        assert name in "".join(svg.itertext())


def test_a_whole_day_counts_the_waits_that_are_long_over():
    blockage = batch("07:50", SectionBlocked("B", "C", end=at("07:57")))
    steps = Step(tuple(blockage), is_solved=False), Step(tuple(batch("11:30", TimePassed())), is_solved=False)
    outcome = solve_case(open_day(branch()), Case(steps, AMPLE, whole_day=True))
    measures, weights = outcome.measures, Weights()
    assert (measures.trips, measures.cut_trips, measures.uncovered_trips) == (12, 0, 0)
    assert (measures.late_minutes, measures.passenger_minutes) == (4, 600)
    assert outcome.cost.total == pytest.approx(
        720 + 2 * weights.coupling + 4 * weights.late_minute + 600 * weights.passenger_minute
    )


def test_a_whole_day_counts_the_cuts_that_are_long_over():
    blockage = batch("07:50", SectionBlocked("B", "C"))
    steps = Step(tuple(blockage), is_solved=False), Step(tuple(batch("15:00", TimePassed())), is_solved=False)
    measures = solve_case(open_day(branch()), Case(steps, AMPLE, whole_day=True)).measures
    assert (measures.cut_trips, measures.passengers_left_behind) == (10, 1500)
