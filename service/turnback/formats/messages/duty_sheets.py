"""Drivers' sheets as messages."""

from turnback.briefing import Cause
from turnback.briefing.drivers.sheets import DutySheet
from turnback.formats.messages.convert import to_message
from turnback.railway import Scenario
from turnback.v1 import duty_sheet_pb2 as pb


def sheet_message(
    scenario: Scenario, sheet: DutySheet, cause: Cause | None = None, *, with_past: bool = False
) -> pb.DutySheet:
    duty = sheet.duty
    return to_message(
        sheet,
        pb.DutySheet,
        duty_id=duty.id,
        driver_name=duty.driver_name,
        station_id=duty.station_id,
        station=scenario.stations[duty.station_id].label,
        start=duty.start,
        end=duty.end,
        steps=sheet.steps if with_past else sheet.further_steps,
        cause=cause,
    )
