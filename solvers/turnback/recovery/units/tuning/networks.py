"""The sizes of networks and samples."""

from dataclasses import dataclass


@dataclass(frozen=True)
class NetworkTuning:
    """How large a network may grow."""

    # Compositions of a trip that are all listed: enough for two types in six units, or three in four.
    longest_listing: int = 128
    # Places in all compositions of all trips, each of which takes a few arcs. Past that, a menu may have few.
    most_places: int = 400_000
    few_places: int = 40
    # Loads of a trip, past which even the bound's network would take too much memory.
    most_loads: int = 1_000
    # Arcs of the bound's network. Each takes about 250 bytes while it is priced.
    most_arcs: int = 2_500_000
    # Trips that are empty paths, may be held or may take another train, up to which all are offered at once.
    few_freedoms: int = 400
    # With units singled out: times as many compositions as by type, and so many in all. More cannot be
    # priced.
    finer_growth: int = 5
    finer_choices: int = 40_000
    # Nodes of the graph for single units, at 200 bytes each. A sample is soon replaced, and repays less.
    most_unit_nodes: int = 2_000_000
    most_unit_nodes_on_a_sample: int = 200_000


@dataclass(frozen=True)
class SampleTuning:
    """What a sample of a large day holds, and how its time is shared."""

    # Compositions for each train. Few make the relaxation easier to round.
    size: int = 16
    # Compositions of a trip that later samples list in full, as they then need no replacing.
    longest_listing: int = 72
    # Tries until a sample is replaced: the first, which only mends; one that lists all; any other; idle ones.
    first_tries: int = 4
    listed_tries: int = 120
    other_tries: int = 14
    idle_tries: int = 16
    # Tries in a row with no gain, on any number of samples, after which nothing is left to find.
    last_tries: int = 600
    # Tries with single units that must then gain nothing too, as exchanges cannot tell units apart.
    closing_tries: int = 8
    # Of the threads' time, for the bound once it guides. It then rises slowly.
    later_bounding_share: float = 0.25
    # Compositions for each train when planning from nothing, which has only one sample.
    planning_size: int = 20
    # Of a sample, for hinted loads, each in so many orders and their reverses. The rest is for trains like
    # them.
    hinted_share: float = 0.75
    orders_per_hint: int = 2
    # Departures on each side of one that lacks a unit. The station can as well make do at those.
    neighbours: int = 4
    # Further trips of its train through which a hold is followed. It has seldom lasted longer.
    knock_on_trips: int = 2
    # Trips in service that get their freedoms by lot, and empty paths in a first or a later sample.
    drawn_trips: int = 25
    few_paths: int = 100
    many_paths: int = 900
    # Changed trips that count as trouble. All of them would make the sample as large as the day.
    most_changes: int = 12
    # Times as long as the last routing took that exchanges run before the next, as they are ten times
    # quicker.
    exchanges_per_routing: int = 5
    # Seconds that a further try can take, so that better positions are routed before the deadline.
    last_try_seconds: float = 0.3
    # Of the exchanges' time, for tries that follow single units. Far less with so many empty paths, as those
    # models have a column for each load. After so many idle exchanges, both get equal shares.
    tracking_share: float = 0.45
    tracking_share_with_paths: float = 0.04
    slowing_paths: int = 200
    idle_for_equal_shares: int = 12
    # Seconds of exchanges before newer prices are taken from the bound, which itself takes time.
    borrowing_seconds: float = 0.7
    # Of its tries' time, for pricing in a calm search on one thread.
    calm_pricing_share: float = 0.5
    # One in so many calm tries begins with no exchange, since exchanges cannot see which unit is which.
    tries_per_plain_try: int = 3


@dataclass(frozen=True)
class RegionTuning:
    """When a day is planned region by region, and how its time is shared."""

    # Trips of the day, from which it has regions if none of them needs more than the share.
    wide_day: int = 5_000
    largest_share: float = 0.6
    # Trips at which a region stops growing.
    least_trips: int = 1_500
    # Times a try's pace after which a model is stopped. A region has few tries, and cannot spare one.
    overrun: float = 6.0
    # Times as long as the last offer took that tries run before the next.
    tries_per_offer: int = 6
    # Seconds that a further try can take, so that the draft is offered before the deadline.
    last_try_seconds: float = 1.5


NETWORK = NetworkTuning()
REGIONS = RegionTuning()
SAMPLE = SampleTuning()
