"""`turnback plan --duties`."""

from dataclasses import replace

import pytest

from tests.serving import run_turnback
from tests.short_line import short_line
from turnback.formats.files import read_scenario, write_scenario
from turnback.railway import open_day


@pytest.mark.parametrize("has_plan", [True, False])
def test_the_units_are_planned_first_only_if_there_is_no_plan(tmp_path, has_plan):
    scenario = short_line(runs=4) if has_plan else replace(short_line(runs=4), plan={})
    write_scenario(scenario, tmp_path / "day.json")
    done = run_turnback("plan", tmp_path / "day.json", "--duties", "--output", tmp_path / "staffed.json")
    said = done.stdout + done.stderr
    assert (done.returncode, "Made-up duties: " in said, "Fleet: " in said) == (0, True, not has_plan)
    staffed = open_day(read_scenario(tmp_path / "staffed.json")).scenario
    assert (
        {key for duty in staffed.duties.values() for key in duty.trip_ids}
        == set(staffed.plan)
        >= set(scenario.trips)
    )
