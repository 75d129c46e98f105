"""A plan's berths, out to tables and back."""

from dataclasses import replace

import pytest

from tests.formats.internals import read_tables, write_tables
from tests.tracks.yards import depot
from turnback.railway import InputError, Siding, open_day, parked

CROSSING = {"S1": "08:00-10:00", "S2": "08:30-11:00"}
WITH_A_MOVE = [Siding("1", 80), Siding("2", 40, 1, ("S0",))], CROSSING | {"S0": "-09:00"}


def parked_depot(sidings, diagrams):
    scenario = depot(sidings, diagrams)
    return replace(scenario, plan=parked(open_day(scenario), scenario.plan))


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
@pytest.mark.parametrize(
    "yard", [WITH_A_MOVE, ([Siding("1", 80, 2)], CROSSING), ([Siding("1", 40)], CROSSING)]
)
def test_moves_ends_and_overflow_come_back(tmp_path, name, yard):
    write_tables(scenario := parked_depot(*yard), tmp_path / name)
    assert read_tables([tmp_path / name])[0].plan.parking == scenario.plan.parking != {}


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("S1,D,1", "S1,D,9", r"parking\.csv row 3: .*'9'"),
        (",A,A,S1 in", ",C,A,S1 in", "enters_by .*neither A nor B"),
        ("S1,D,1", "S1,D,2", r"parking\.csv: .*siding 2"),
    ],
)
def test_a_berth_that_cannot_be_is_named_with_a_way_out(tmp_path, old, new, cause):
    write_tables(parked_depot(*WITH_A_MOVE), tmp_path)
    (file := tmp_path / "parking.csv").write_text(file.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(InputError, match=f"{cause}.*remove the parking table"):
        read_tables([tmp_path])
