"""The parking table: where the plan has its stored units stand, in the order in which they enter."""

from turnback.formats.spreadsheets.names import Names
from turnback.formats.spreadsheets.row import Row
from turnback.formats.tables.draft import Draft
from turnback.formats.tables.layouts import PARKING
from turnback.railway import Berth, Scenario, SidingEnd
from turnback.railway.model.parking import Parking, by_station


def read_parking_table(draft: Draft, scenario: Scenario) -> Parking:
    return by_station(map(_Berths(draft, scenario).of, draft.rows(PARKING)))


class _Berths:
    def __init__(self, draft: Draft, scenario: Scenario) -> None:
        self._draft, self._scenario, self._stations = draft, scenario, draft.station_names()
        self._units = Names("unit", scenario.units, draft.notes)
        self._trips = Names("trip", scenario.all_trips, draft.notes)

    def of(self, row: Row) -> Berth:
        station = self._scenario.stations[self._stations.known(row, "station_id")]
        sidings = Names("siding", [each.id for each in station.sidings], self._draft.notes)
        trip_ids = self._trips.facts(row, "arriving_trip_id", "for_trip_id")
        came = self._scenario.all_trips.get(trip_ids.get("arriving_trip_id") or "")
        return Berth(
            self._units.known(row, "unit_id"),
            station.id,
            **sidings.facts(row, "siding_id"),
            **self._draft.instants(row, "since", near=came.arrival if came else None),
            enters_by=_end(row, "enters_by"),
            leaves_by=_end(row, "leaves_by"),
            **trip_ids,
        )


def _end(row: Row, column: str) -> SidingEnd:
    try:
        return SidingEnd(row.text(column).lower() or "a")
    except ValueError:
        raise row.refusal(column, "is neither A nor B") from None
