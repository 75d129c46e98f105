"""What controllers and their programs send: reports in words, edited master data, and calls over HTTP."""

import json
import re
from contextlib import closing, contextmanager
from dataclasses import replace
from http.client import HTTPConnection
from urllib.parse import quote

from tests.fuzzing.calls import no_error_logged
from tests.fuzzing.damage import WORDS, damage_json, damaged_bytes
from tests.fuzzing.internals import (
    EXPORTS,
    FORMS,
    Typed,
    Vocabulary,
    event_message,
    events_from_messages,
    events_meant,
    json_line,
    scenario_message,
    write_tables,
)
from tests.fuzzing.news import random_batch
from tests.fuzzing.problems import run_command, spoil
from tests.fuzzing.railways import random_railway
from tests.fuzzing.readers import may_refuse
from tests.serving import PATIENCE
from tests.tiny import at
from turnback.client import Client
from turnback.formats.files import write_scenario
from turnback.railway import open_day
from turnback.recovery import repair
from turnback.v1 import scenario_pb2

TIMES = ["08:10", "08:40", "24:30", "+45", "+99999", "Fri 08:30", "2027-03-09 09:00", "0001-01-01 00:00"]
AMOUNTS = ["0", "1", "2", "12", "0.5", "-2", "9999999", "none"]
SETTINGS = {
    "weight": scenario_pb2.Weights,
    "policy": scenario_pb2.Policy,
    "station": scenario_pb2.Station,
    "type": scenario_pb2.UnitType,
    "new-type": scenario_pb2.UnitType,
}


def typed_reports(trial):
    """Events that words have made may still be refused, but they must fit a message, and be repaired."""
    rng = trial.rng
    scenario = random_railway(rng, trips=5, units=3, crewed=rng.random() < 0.3)
    situation, plan = open_day(scenario), scenario.plan
    for _ in range(30):
        words = Vocabulary(situation.scenario, situation.reports, at("08:05"), plan, loaded=scenario)
        trial.note(typed := _typed(rng, scenario))
        with may_refuse(trial, "words"):
            events = events_from_messages(map(event_message, events_meant(typed, words)[0]))
            situation = situation.after(events, plan)
            plan = repair(situation)


def _typed(rng, scenario):
    verb = rng.choice(list(FORMS))
    names = {
        "UNIT": scenario.units,
        "TRIP": scenario.trips,
        "NEXT_TRIP": scenario.trips,
        "STATION": scenario.stations,
        "TYPE": scenario.unit_types,
        "DUTY": scenario.duties,
        "UPKEEP": ["fuelling"],
        "CLASS": ["standard", "first"],
        "NAME": SETTINGS[verb].DESCRIPTOR.fields_by_name if verb in SETTINGS else (),
        **dict.fromkeys(["TIME", "END_TIME", "DEPARTURE", "ARRIVAL"], TIMES),
    }

    def filling(name):
        return rng.choice(WORDS if rng.random() < 0.15 else sorted(names.get(name, ())) or AMOUNTS)

    terms = [term for term in FORMS[verb].split() if not term.startswith("[") or rng.random() < 0.5]
    terms = [rng.choice(re.sub(r"[\[\]]|\.\.\.", "", term).split("|")) for term in terms]
    words = [re.sub("[A-Z_]+", lambda name: filling(name[0]), term) for term in terms]
    times = ("at", "start", "until", "earliest", "latest")
    return Typed([verb, *words], **{name: filling("TIME") for name in times if rng.random() < 0.07})


def updated_day(trial):
    with _loaded(trial) as scenario:
        if trial.rng.random() < 0.5:
            write_scenario(scenario, edited := trial.folder / "edited.json")
            spoil(trial.rng, edited)
        else:
            write_tables(scenario, edited := trial.folder / "edited")
            spoil(trial.rng, trial.rng.choice(sorted(edited.glob("[su]*.csv"))))
        options = "--server", trial.server.address, "--yes", "--budget", 0.05
        run_command(trial, "updates", "update", scenario.id, edited, *options)


def http_calls(trial):
    rng = trial.rng
    with _loaded(trial) as scenario:
        for _ in range(10):
            events = random_batch(rng, open_day(scenario), at("08:10"), wild=True)
            request = {"scenario_id": scenario.id, "options": {"budget": "0.05s"}}
            request["events"] = [json.loads(json_line(event_message(event))) for event in events]
            damage_json(rng, request)
            body = json.dumps(request).encode()
            name = rng.choice(["WhatIf"] * 4 + ["role", rng.choice(WORDS)])
            _ask(trial, "POST", ["api", name], damaged_bytes(rng, body) if rng.random() < 0.2 else body)
            path = ["exports", scenario.id, rng.choice([*EXPORTS, "history.csv"])]
            path[rng.randrange(1, 3)] += rng.choice(["", rng.choice(WORDS)])
            _ask(trial, "GET", path)


def _ask(trial, method, path, body=None):
    trial.note(path, body)
    with closing(HTTPConnection(trial.server.http_address, timeout=PATIENCE)) as connection:
        address = "".join(f"/{quote(part, safe='')}" for part in path)
        connection.request(method, address, body, {"content-type": "application/json"})
        answer = connection.getresponse()
        text = answer.read()
    assert answer.status < 500, text
    trial.count(f"{path[0]} {'answered' if answer.status == 200 else 'refused'}")


@contextmanager
def _loaded(trial):
    scenario = replace(random_railway(trial.rng, trips=4, units=3), id=f"fuzz-{trial.rng.getrandbits(48):x}")
    with Client(trial.server.address) as client, no_error_logged():
        client.load(scenario_message(scenario))
        try:
            yield scenario
        finally:
            client.delete(scenario.id)
