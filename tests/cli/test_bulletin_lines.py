from tests.cli.internals import bulletin_lines
from turnback.v1.bulletin_pb2 import Bulletin


def test_a_station_with_no_orders_in_an_urgent_bulletin_is_not_told_to_hurry():
    lines = bulletin_lines([Bulletin(number=2, revision_number=5, urgent=True)])
    assert list(lines) == ["Bulletin 2, from revision 5: nothing to tell"]
