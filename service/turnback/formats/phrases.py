"""The words that the terminal and the board share. The board gets these tables as `common/phrases.js`.

In a phrase, `{field}` is a field of the message, and `{field:form}` is the field written in a certain way.
`[one|other]` is the first choice whose fields are all set, or else nothing. `{field:if}` is a test alone.
"""

from turnback.formats.words import choice_name

STOP_REASONS = {
    "STOP_REASON_OPTIMAL": "proven optimal",
    "STOP_REASON_BUDGET": "the budget ran out",
    "STOP_REASON_EXHAUSTED": "nothing left to try",
    "STOP_REASON_CANCELLED": "the solve was interrupted",
    "STOP_REASON_WORKER_FAILED": "the optimiser failed",
    "STOP_REASON_OUT_OF_MEMORY": "the optimiser ran out of memory",
    "STOP_REASON_NO_WORKER": "only repaired, as the search could not start in time",
    "STOP_REASON_LOADED": "the scenario's own plan",
    "STOP_REASON_ACCEPTED": "as accepted",
    "STOP_REASON_REJECTED": "not in force",
    "STOP_REASON_EDITED": "edited by hand",
    "STOP_REASON_UNDONE": "as before the mistake",
}
COST_TERMS = {
    "uncovered_trip": "uncovered trips",
    "seat_shortage_km": "seat shortage",
    "running": "running",
    "coupling": "coupling",
    "reassignment": "reassignment",
    "end_deficit": "end deficit",
    "missed_end_station": "missed end stations",
    "overflow_m": "storage overflow",
    "empty_run": "empty runs",
    "changed_turn": "changed turns",
    "hold_minute": "holds",
    "missed_maintenance": "missed maintenance",
    "substitution": "substitution",
    "forgone_revenue": "forgone revenue",
    "split_class": "split classes",
    "turned_car": "turned cars",
    "unavailable_unit": "unavailable units",
    "late_minute": "waiting",
    "cut_trip": "cut trips",
    "passenger_minute": "passengers' time",
    "siding_move": "moves in sidings",
    "changed_duty": "changed duties",
    "overtime_minute": "overtime",
    "taxi": "taxis",
    "spare_driver": "spare drivers",
    "over_hours": "drivers over their hours",
    "driver_not_home": "drivers not home",
}
# Each with a heading for the board, and a narrow one for the terminal.
FIGURES = {
    "uncovered_trips": ("Trips uncovered", "Uncovered"),
    "cut_trips": ("Trips cut", "Cut"),
    "missed_calls": ("Calls missed", "Calls missed"),
    "passenger_minutes": ("Passenger-minutes", "Pass. min"),
    "wait_minutes": ("Minutes waited", "Min waited"),
    "hold_minutes": ("Minutes held", "Min held"),
    "seats_short": ("Seats short", "Seats short"),
    "shunting_moves": ("Shunting moves", "Shunts"),
    "empty_km": ("Empty km", "Empty km"),
    "changed_trips": ("Trips changed", "Changed"),
    "changed_duties": ("Duties changed", "Duties"),
    "overtime_minutes": ("Minutes of overtime", "Min over"),
}
# Those that a day with no duties does not show.
DRIVER_FIGURES = ("changed_duties", "overtime_minutes")
STEPS = {
    "STEP_KIND_DRIVE": "Drive",
    "STEP_KIND_RIDE": "Ride",
    "STEP_KIND_TAXI": "Taxi",
    "STEP_KIND_BREAK": "Break",
}
DUTY_STATES = {
    "DUTY_STATE_STANDING_BY": "standing by",
    "DUTY_STATE_UNAVAILABLE": "unavailable",
    "DUTY_STATE_OVER_HOURS": "over hours",
    "DUTY_STATE_NOT_HOME": "not home",
}


def _closure(place: str, shut: str) -> str:
    """It is `lifted` if it ends as it is reported, or as it starts, which withdraws one yet to begin."""
    spans = (
        "from {start:time} until {end:time}",
        "from {start:time} until further notice",
        "until {end:time}",
        "until further notice",
    )
    return f"{place} [open again{{lifted:if}}|{'|'.join(f'{shut} {span}' for span in spans)}]"


# Each with the noun by which it is counted, and its phrase.
INCIDENTS = {
    "trip_delayed": (
        "delay",
        "{trip_id} is [{departure_delay:late} on departure, and {arrival_delay:late} on arrival"
        "|{arrival_delay:late} on arrival|{departure_delay:late}|on time]",
    ),
    "trip_cancelled": ("cancellation", "{trip_id} cancelled"),
    "trip_reinstated": ("reinstated trip", "{trip_id} reinstated"),
    "trip_relinked": ("new link", "{trip_id} [goes on as {next_trip_id}|ends its train]"),
    "trip_added": ("added trip", "{trip.id} added"),
    "trip_shortened": (
        "shortened trip",
        "{trip_id} shortened, to run[ from {origin_id:station}][ to {destination_id:station}]",
    ),
    "trip_rerouted": (
        "rerouted trip",
        "{trip_id} rerouted, to run from {origin_id:station} to {destination_id:station}",
    ),
    "trip_corrected": ("correction", "{trip_id} ran with {unit_ids:train}"),
    "demand_changed": ("demand change", "{trip_id} needs {demand:seats}"),
    "cars_requested": (
        "request",
        "[{revenues:cars} requested for {trip_id}, priority {priority}"
        "|{revenues:cars} requested for {trip_id}"
        "|the request for {seat_class} cars on {trip_id} is withdrawn"
        "|the request for standard cars on {trip_id} is withdrawn]",
    ),
    "locomotives_changed": ("locomotive change", "{trip_id} is hauled by {locomotives:ids}"),
    "unit_failed": ("failure", "{unit_id} failed[ ({note})][, expected back at {until:time}]"),
    "unit_stranded": ("stranded unit", "{unit_id} stranded"),
    "unit_restored": ("restored unit", "{unit_id} restored"),
    "unit_restricted": (
        "restriction",
        "{unit_id} [may not lead or run alone{not_leading:if}{not_alone:if}|may not lead{not_leading:if}"
        "|may not run alone{not_alone:if}|is restricted{barred_lines:if}|is restricted{max_speed_kmh:if}"
        "|is restricted{cab_to_id:if}|unrestricted][; not on {barred_lines:list}]"
        "[; at most {max_speed_kmh:number} km/h]"
        "[; no cab from {cab_from_id:station} towards {cab_to_id:station}][ ({note})]",
    ),
    "unit_added": ("spare", "spare {unit.id} added at {unit.station_id:station}"),
    "unit_located": ("located unit", "{unit_id} is at {station_id:station}[, in siding {siding_id}]"),
    "unit_limits_changed": (
        "new limit",
        "{unit_id} [has had its {upkeep_id}{renewed:if}|has had its maintenance{renewed:if}"
        "|has new limits for {upkeep_id}|has new limits]"
        "[, {km_left:number} km left][, due at {time_limit:time}]",
    ),
    "assignment_locked": ("lock", "{trip_id} locked to {unit_ids:train}"),
    "assignment_unlocked": ("unlock", "{trip_id} unlocked"),
    "section_blocked": (
        "blockage",
        _closure("{from_station_id:station} - {to_station_id:station}", "blocked")
        + "[, {earliest_end:time} at the earliest][, {latest_end:time} at the latest]"
        + "[{lifted:if}|, tracks left: {tracks_left}]",
    ),
    "storage_closed": ("storage closure", _closure("storage at {station_id:station}", "closed")),
    "shunting_closed": ("shunting closure", _closure("shunting at {station_id:station}", "closed")),
    "platform_closed": (
        "platform closure",
        _closure("platform {platform_id} at {station_id:station}", "closed"),
    ),
    "driver_unavailable": ("unavailable driver", "the driver of {duty_id} is unavailable"),
    "driver_restored": ("restored driver", "the driver of {duty_id} is available again"),
    "driver_late": ("late driver", "the driver of {duty_id} is not ready until {ready:time}"),
    "driver_added": ("spare driver", "spare driver {duty.id} added at {duty.station_id:station}"),
    "driver_located": ("located driver", "the driver of {duty_id} is at {station_id:station}"),
    "driver_locked": ("driver lock", "{trip_id} locked to the driver of {duty_id}"),
    "driver_unlocked": ("driver unlock", "{trip_id} may have any driver"),
    "events_withdrawn": ("withdrawal", "withdraws {event_ids:list}"),
    "policy_changed": ("policy change", "the policy now has {policy:values}"),
    "station_changed": ("station change", "{station.id:station} now has {station:values}"),
    "unit_type_changed": (
        "unit type change",
        "[new unit type{is_new:if}|unit type] {unit_type.id}[{fields:if}: {unit_type:values}]",
    ),
    "visit_booked": (
        "workshop booking",
        "[{unit_id} is booked into the workshop at {maintenance.station_id:station}, "
        "from {maintenance.due:time} for {maintenance.duration:span}"
        "|the workshop visit of {unit_id} is dropped]",
    ),
    "end_station_changed": (
        "end station",
        "{unit_id} [should end the day at {station_id:station}|may end the day anywhere]",
    ),
    "time_passed": ("event", "time passed"),
}

_PROPOSAL = "{proposal_number}"
CHOICE = f"[{choice_name(_PROPOSAL, '{alternative_number}')}|{choice_name(_PROPOSAL, '')}]"
NOTE = '[: "{note}"]'
# What an entry of the history says, by its action. The other actions need more than a phrase.
ACTIONS = {
    "loaded": "[replaced{replaced:if}|loaded] the scenario[, from the end of {after_scenario_id}]",
    "accepted": f"accepted {CHOICE}[ ({{summary}})]{NOTE}",
    "rejected": f"rejected {CHOICE}{NOTE}",
    "noted": 'noted: "{text}"',
}
