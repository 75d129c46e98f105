"""What the workshop is told of each unit, and the diagrams' rows for trips that do not run."""

import csv
import io
from dataclasses import replace

from tests.formats.internals import exported
from tests.line import line
from tests.tiny import at, batch
from turnback import railway as r
from turnback.recovery import repair

DAY = 86_400.0


def rows(name, situation, plan, *columns):
    text = exported(f"{name}.csv", situation, plan).content.decode("utf-8-sig")
    return [tuple(row[column] for column in columns) for row in csv.DictReader(io.StringIO(text))]


def with_exams():
    """U1 runs three trips of 30 km. U5 is booked for its exam, and not for its maintenance."""
    scenario = line(time_zone="Europe/Copenhagen")
    upkeep = r.Upkeep("exam", 20_000, 30 * DAY), r.Upkeep("fuel", 500)
    dues = (r.Due("exam", 400, at("12:00") + DAY),)
    booking = r.Maintenance("A", at("09:00"), 3600, ("exam",))
    units = {
        "U1": replace(scenario.units["U1"], km_limit=1000, dues=dues),
        "U5": replace(scenario.units["U5"], dues=dues, maintenance=booking),
    }
    types, plan = (
        {"T": replace(scenario.unit_types["T"], upkeep=upkeep)},
        scenario.plan.set("workshop/U5", ["U5"]),
    )
    return r.open_day(replace(scenario, unit_types=types, units={**scenario.units, **units}, plan=plan))


def test_each_upkeep_has_its_km_and_date_now_and_at_the_end():
    day = with_exams().after(batch("08:35", r.TimePassed()))
    gauges = rows(
        "maintenance", day, day.previous, "upkeep", "km_left", "due", "km_left_at_end", "due_at_end"
    )
    assert len(gauges) == 5 * 3 and gauges[:3] == [
        ("maintenance", "970", "", "910", ""),
        ("exam", "370", "2027-03-10 13:00:00", "310", "2027-03-10 13:00:00"),
        ("fuel", "470", "", "410", ""),
    ]
    assert gauges[-2] == ("exam", "400", "2027-03-10 13:00:00", "20000", "2027-04-08 12:00:00")
    work = rows("maintenance", day, day.previous, "unit_id", "km_run", "km_planned", "end_station")
    assert work[0] == ("U1", "30", "60", "Denby")


def test_a_visit_is_in_the_row_of_the_work_that_it_does():
    day, columns = with_exams(), ("upkeep", "visit", "visit_station", "visit_status")
    assert rows("maintenance", day, day.previous, *columns)[-3:-1] == [
        ("maintenance", "", "", ""),
        ("exam", "2027-03-09 10:00:00", "Aston", "planned"),
    ]
    assert rows("maintenance", day, day.previous.set("workshop/U5", []), "visit_status")[-2] == ("missed",)
    later = day.after(batch("09:10", r.TimePassed()))
    assert rows("maintenance", later, later.previous, "visit_status")[-2] == ("begun",)


def test_defects_are_listed_with_their_notes_which_passengers_never_see():
    news = (
        r.UnitFailed("U1", "=doors", at("09:30")),
        r.UnitRestricted("U2", not_leading=True, max_speed_kmh=80, note="flat wheel"),
        r.UnitStranded("U5"),
    )
    plan = repair(day := r.open_day(line()).after(batch("07:50", *news)))
    assert rows("maintenance", day, plan, "status", "expected_back", "restrictions", "note") == [
        ("failed", "2027-03-09 09:30:00", "", "'=doors"),
        ("restricted", "", "may not lead; at most 80 km/h", "flat wheel"),
        ("fit", "", "", ""),
        ("fit", "", "", ""),
        ("stranded", "", "", ""),
    ]
    feed = exported("gtfs-rt.pb", day, plan).content
    assert b"is cancelled" in feed and b"doors" not in feed and b"wheel" not in feed


def test_a_date_beyond_the_calendar_is_no_date():
    day = r.open_day(line()).after(batch("07:50", r.UnitLimitsChanged("U1", None, 253_402_300_000.0)))
    assert rows("maintenance", replace(day, scenario=line(time_zone="Asia/Tokyo")), day.previous, "due")[
        0
    ] == ("",)


def test_the_diagrams_list_a_cancelled_part_and_a_trip_that_a_blockage_has_taken():
    scenario = line()
    stations = r.by_id(replace(each, may_turn=True) for each in scenario.stations.values())
    start = r.open_day(replace(scenario, stations=stations))
    for news, cancelled in (
        ([r.SectionBlocked("B", "C"), r.TripCancelled("down1@C")], [("down1@C", "Cole", "Denby")]),
        ([r.SectionBlocked("A", "D", at("09:35"))], [("down6", "Aston", "Denby"), ("up6", "Denby", "Aston")]),
    ):
        day = start.after(batch("07:50", *news))
        listed = rows("diagrams", day, repair(day), "status", "trip_id", "origin", "destination")
        assert [row[1:] for row in listed if row[0] == "cancelled"] == cancelled
