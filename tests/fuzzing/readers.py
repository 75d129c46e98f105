"""Spoilt files for every reader. It may refuse them with an `InputError`; what it accepts must be usable."""

import json
import random
import re
from contextlib import contextmanager
from dataclasses import replace

from google.transit.gtfs_realtime_pb2 import FeedMessage

from tests.formats.gtfs import made_up as gtfs
from tests.formats.realtime import made_up as live
from tests.formats.tables.sample import SAMPLE
from tests.fuzzing.crews import with_drivers
from tests.fuzzing.damage import (
    WORDS,
    damage_json,
    damage_message,
    damaged_bytes,
    damaged_table,
    unzipped,
    zipped,
)
from tests.fuzzing.days import require_publishable
from tests.fuzzing.internals import (
    SnapshotReader,
    event_message,
    events_from_messages,
    parse_snapshot,
    read_gtfs,
    read_tables,
    read_tods,
    write_tables,
    write_tods,
)
from tests.fuzzing.news import random_batch
from tests.fuzzing.railways import random_railway
from tests.tiny import at, random_scenario
from tests.tiny_dispatching import upkeep
from tests.tracks.lines import with_tracks
from tests.tracks.yards import with_sidings
from turnback.formats.files import read_events, read_scenario, write_events, write_scenario
from turnback.railway import InputError, Plan, open_day
from turnback.recovery import SolveOptions, recover, repair

BRIEF = SolveOptions(budget=2, threads=1)
TRACKS_AND_UPKEEP = "sections", "platforms", "sidings", "parking", "upkeep", "dues"
MORE_GTFS = {
    "calendar_dates": "service_id,date,exception_type\ndaily,20270310,2\nextra,20270309,1\n",
    "frequencies": "trip_id,start_time,end_time,headway_secs,exact_times\nloop,12:00:00,13:00:00,1800,1\n",
    "transfers": "from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type\nD,D,out,back,4\n",
    "shapes": "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\ns,55.0,12.0,1\ns,55.3,12.0,2\n",
    "trips": "trip_id,route_id,service_id,block_id,shape_id\n"
    "out,R,daily,1,s\nback,R,daily,1,\nloop,R,extra,,\nnight,R,daily,,s\n",
}


@contextmanager
def may_refuse(trial, what):
    try:
        yield
    except InputError:
        trial.count(f"{what} refused")
    else:
        trial.count(f"{what} accepted")


def json_files(trial):
    rng, scenario = trial.rng, random_railway(trial.rng, trips=4, units=3)
    paths = trial.folder / "scenario.json", trial.folder / "events.json"
    write_scenario(scenario, paths[0])
    write_events(random_batch(rng, open_day(scenario), at("08:10"), wild=True), paths[1])
    path = rng.choice(paths)
    if rng.random() < 0.15 or not (document := json.loads(path.read_bytes())):
        path.write_bytes(damaged_bytes(rng, path.read_bytes()))
    else:
        damage_json(rng, document)
        path.write_text(json.dumps(document))
    situation = None
    with may_refuse(trial, "JSON files"):
        situation = open_day(read_scenario(paths[0])).after(read_events(paths[1]))
    if situation:
        require_publishable(situation, recover(situation, BRIEF).plan)


def gtfs_feed(trial):
    rng, path = trial.rng, trial.folder / "feed.zip"
    more = dict(rng.sample(sorted(MORE_GTFS.items()), rng.randint(0, len(MORE_GTFS))))
    files = {name: text.encode() for name, text in gtfs.texts(*live.TRIPS, **more).items()}
    if rng.random() < 0.2:
        path.write_bytes(damaged_bytes(rng, zipped(files)))
    else:
        path.write_bytes(zipped(_with_damaged_tables(rng, files)))
    scenario = None
    with may_refuse(trial, "GTFS feeds"):
        scenario, _ = read_gtfs(path, gtfs.TUESDAY, days=rng.choice([1, 1, 2]))
    _require_loadable(trial, scenario)


def tables(trial):
    rng, source = trial.rng, SAMPLE
    if rng.random() < 0.7:
        write_tables(random_railway(rng, trips=4, units=3), source := trial.folder / "sound")
    files = {path.name: path.read_bytes() for path in sorted(source.glob("*.csv"))}
    if rng.random() < 0.1:
        files.pop("plan.csv", None)
    folder, scenario = gtfs.write(trial.folder / "spoilt", _with_damaged_tables(rng, files)), None
    with may_refuse(trial, "tables"):
        scenario, _ = read_tables([folder], options=BRIEF)
    _require_loadable(trial, scenario)


def duty_files(trial):
    """As tables and as TODS. Unspoilt, the tables give the same day, and the runs the same trips."""
    rng, sound, scenario = trial.rng, trial.folder / "sound", None
    if not (day := random_railway(rng, trips=5, units=3, crewed=True)).duties:
        return
    if as_tables := rng.random() < 0.5:
        write_tables(day, sound)
        assert read_tables([sound])[0].duties == day.duties
    else:
        write_tods(open_day(day), day.plan, sound)
        again = read_tods(sound, day)[0].duties
        assert all(sorted(again[key].trip_ids) == sorted(duty.trip_ids) for key, duty in day.duties.items())
    files = {path.name: path.read_bytes() for path in sorted(sound.iterdir())}
    of_drivers = {
        name: files[name] for name in files if name.startswith(("dut", "legs", "taxi", "run", "cal"))
    }
    folder = gtfs.write(trial.folder / "spoilt", files | _with_damaged_tables(rng, of_drivers))
    with may_refuse(trial, "duties" if as_tables else "runs"):
        scenario, _ = read_tables([folder]) if as_tables else read_tods(folder, day, make_up_rest=True)
    _require_loadable(trial, scenario)


def track_and_upkeep_tables(trial):
    """`tables` seldom comes to these, as few railways have them and they are short."""
    rng, sound, scenario = trial.rng, trial.folder / "sound", None
    day = with_tracks(rng, with_sidings(rng, upkeep(rng, random_scenario(rng, trips=4, units=3))))
    write_tables(replace(day, plan=Plan()), sound)
    files = {path.name: path.read_bytes() for path in sorted(sound.iterdir())}
    name = rng.choice(sorted(files.keys() & {f"{table}.csv" for table in TRACKS_AND_UPKEEP}))
    folder = gtfs.write(trial.folder / "spoilt", files | {name: damaged_table(rng, files[name])})
    trial.count(name)
    with may_refuse(trial, "tables"):
        scenario, _ = read_tables([folder], options=SolveOptions(budget=0.05, threads=1))
    _require_loadable(trial, scenario)


def workbook(trial):
    rng, path = trial.rng, trial.folder / "tables.xlsx"
    write_tables(random_railway(rng, trips=4, units=3), path)
    files = unzipped(path.read_bytes())
    # It holds the time of writing, with which a seed would not give the same bytes twice.
    files["docProps/core.xml"] = re.sub(
        rb"\d{4}-[\d:T-]+Z", b"2027-03-09T08:00:00Z", files["docProps/core.xml"]
    )
    name = rng.choice([*files, *[name for name in files if "worksheets" in name] * 3])
    if values := list(re.finditer(rb'(?<=>)[^<]+(?=<)|(?<==")[^"]*', files[name])):
        start, end = rng.choice(values).span()
        files[name] = files[name][:start] + rng.choice(WORDS).encode() + files[name][end:]
    path.write_bytes(damaged_bytes(rng, zipped(files)) if rng.random() < 0.2 else zipped(files))
    scenario = None
    with may_refuse(trial, "workbooks"):
        scenario, _ = read_tables([path], options=BRIEF)
    _require_loadable(trial, scenario)


def realtime_feed(trial):
    """Whatever a snapshot says, the batch that is made of it must be accepted."""
    rng, scenario = trial.rng, live.vale(trial.folder / "feed")
    # Drawn apart, so that a seed gives the same snapshots with and without them.
    if (crews := random.Random(repr(rng.getstate()))).random() < 0.2:
        scenario = with_drivers(crews, scenario)
        trial.count(*["days with drivers"] * bool(scenario.duties))
    reader, situation = SnapshotReader(scenario), open_day(scenario)
    plan, now = scenario.plan, live.at("07:50")
    for _ in range(8):
        now += rng.choice([0, 30, 300, 900])
        updates = [_random_update(rng) for _ in range(rng.randint(1, 3))]
        message, reading = FeedMessage.FromString(live.snapshot(now, *updates)), None
        for _ in range(rng.randint(0, 3)):
            damage_message(rng, message)
        content = message.SerializePartialToString()
        with may_refuse(trial, "snapshots"):
            reading = reader.read(
                parse_snapshot(damaged_bytes(rng, content) if rng.random() < 0.1 else content)
            )
        if reading:
            trial.note(reading.events)
            events = events_from_messages(map(event_message, reading.events))
            situation = situation.after(events, plan)
            reader.take(events)
            require_publishable(situation, plan := repair(situation))


def _random_update(rng):
    kind = rng.choice(
        ["SCHEDULED"] * 4 + ["CANCELED", "ADDED", "NEW", "DUPLICATED", "REPLACEMENT", "DELETED"]
    )
    places = rng.choice(["ABCD", "DCBA", (10, 20, 30, 40)])
    stops = []
    for n in sorted(rng.sample(range(4), rng.randint(0, 4))):
        times = rng.choices([None, 0, 240, -120, 3600, f"08:{n}5", f"08:{n}5", f"09:{n}0"], k=2)
        how = rng.choice(["SCHEDULED"] * 4 + ["SKIPPED", "SKIPPED", "NO_DATA"])
        stops.append(live.stop(places[n], *times, schedule_relationship=how))
    copy = {"trip_id": "again", "start_date": "20270309", "start_time": "09:00:00"}
    trip_id = rng.choice(["out", "out", "back", "loop", "night", "extra"])
    delay, copy = rng.choice([None, None, 300]), copy if kind == "DUPLICATED" else None
    return live.update(trip_id, *stops, kind=kind, delay=delay, copy=copy, route_id="R")


def _with_damaged_tables(rng, files):
    for name in rng.choices(
        sorted(files), [len(files[name]) ** 0.5 for name in sorted(files)], k=rng.randint(1, 2)
    ):
        files[name] = damaged_table(rng, files[name])
    return files


def _require_loadable(trial, scenario):
    if scenario:
        write_scenario(scenario, path := trial.folder / "imported.json")
        situation = open_day(read_scenario(path))
        require_publishable(situation, repair(situation))
