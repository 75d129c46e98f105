"""How many drivers are looked at together, and for how long. Times are in seconds."""

from dataclasses import dataclass


@dataclass(frozen=True)
class DriverTuning:
    # The repair asks so many drivers for each trip that has none, and so many in all, beside idle spares.
    asked_per_trip: int = 4
    most_asked: int = 30
    most_spares_asked: int = 40
    # Times that it picks drivers to ask, and that it goes round those.
    pickings: int = 3
    most_rounds: int = 8
    # Other rescues that it tries, if the first has no driver.
    rescues_in_repair: int = 4
    # What getting to another station is taken to need, where no taxi goes.
    usual_journey: float = 2400.0
    # Of the price of an uncovered trip: what a driver is worth to an empty run, and to a locked trip.
    empty_run_worth: float = 0.5
    locked_worth: float = 5.0
    # Money. Between routes that cost the same, a driver keeps the trips that they were told.
    own_trip_bonus: float = 0.01

    # Duties that are planned together: at first, and at most as tries gain nothing. Trips with no driver.
    group: int = 10
    largest_group: int = 24
    most_open: int = 24
    # How far chance may move a duty in the order of nearness.
    shuffle: float = 1500.0
    # Routes that each duty adds in one round of pricing, and such rounds.
    routes_per_duty: int = 6
    most_pricings: int = 60
    # In changed duties: the limits on a trip's price, each of which holds until it is what binds.
    price_limits: tuple[float, ...] = (3.0, 12.0)
    # Groups in a row that may gain nothing, for the best plan and for each other.
    idle_groups: int = 12
    idle_groups_of_others: int = 1
    # Of what the repair's drivers cost for another plan of units: how much might be left once optimised.
    hope: float = 0.4

    # Groups, and those in a row that gain nothing, before the trips with no driver are taken away.
    groups_before_feedback: int = 8
    idle_before_feedback: int = 2

    # Times that units are repaired because trips have no driver. In how many of them a search lets further
    # trips run, such as a later empty run. A repair does so in one.
    most_feedback: int = 30
    free_rounds: int = 4
    # Changes to the best plan's units and waits that are tried for the drivers' sake.
    most_moves: int = 24
    # The search of units runs so long before its plans get drivers, or for this share of the budget if less.
    head_start: float = 0.5
    head_start_share: float = 0.1
    # Of the budget: how long that search plans as if there were no drivers, if they rule out its best plan.
    share_without_drivers: float = 0.5
    most_searches_with_drivers: int = 2

    # A day is small enough to be split into cases if it has so many trips in service and timetables at most.
    most_trips_for_cases: int = 24
    most_timetables_for_cases: int = 60
    most_cases: int = 400


DRIVERS = DriverTuning()
