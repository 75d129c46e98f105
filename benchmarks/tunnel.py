"""The Channel Tunnel's cyclic timetables.

The figures are from Tables 3.3 and 4.2 to 4.6 of Laurent Daudet's thesis on scheduling a single line.
"""

from dataclasses import dataclass

from turnback.capacity.cyclic import Headway, Loading, Problem, TrainType, Twins

HOUR = 3600
HEADWAYS = {
    "Eurostar": (180, 150, 150, 300, 300),
    "PAX": (420, 210, 210, 240, 240),
    "HGV": (420, 210, 210, 240, 240),
    "MA100": (900, 510, 510, 180, 420),
    "ME120": (600, 240, 240, 300, 300),
}


@dataclass(frozen=True)
class Instance:
    """`best` is the most HGV shuttles that the thesis fits, and `bound` its bound where that is higher."""

    table: str
    eurostar: int
    me120: int
    ma100: int
    pax: int
    twins: int
    best: int
    hours: int = 1
    bound: int | None = None

    @property
    def label(self) -> str:
        return f"{self.table}: {self.eurostar}, {self.me120}, {self.ma100}, {self.pax}"

    def problem(self) -> Problem:
        """Tables 4.4, 4.5 and 4.6 each relax one rule: loading, whole minutes and exact twins."""
        period = self.hours * HOUR
        loading = None if self.table == "4.4" else Loading(2, 720)
        play = 180 if self.table == "4.6" else 0
        longest = 1.5 * period / self.pax if self.pax else None
        types = (
            TrainType("Eurostar", count=self.eurostar, twins=Twins(self.twins - play, self.twins + play)),
            TrainType("PAX", count=self.pax, loading=loading, max_interval=longest),
            TrainType("HGV", loading=loading),
            TrainType("MA100", count=self.ma100),
            TrainType("ME120", count=self.me120),
        )
        headways = tuple(
            Headway(first, second, time)
            for first, times in HEADWAYS.items()
            for second, time in zip(HEADWAYS, times, strict=True)
        )
        return Problem(period, types, headways, step=1 if self.table == "4.5" else 60)


ONE_HOUR = (
    Instance("4.2", 4, 1, 0, 5, 1800, 4),
    Instance("4.2", 4, 1, 0, 4, 1800, 5),
    Instance("4.2", 4, 1, 0, 3, 1800, 6),
    Instance("4.2", 4, 1, 0, 2, 1800, 7),
    Instance("4.2", 4, 1, 0, 1, 1800, 8),
    Instance("4.2", 4, 1, 0, 0, 1800, 8),
    Instance("4.2", 3, 1, 1, 3, 1800, 5),
    Instance("4.2", 2, 1, 0, 4, 3600, 7),
    Instance("4.2", 1, 0, 0, 5, 3600, 8),
    Instance("4.4", 0, 0, 0, 0, 1800, 15),
    Instance("4.4", 0, 0, 0, 3, 1800, 12),
    Instance("4.4", 2, 0, 0, 2, 3600, 10),
    Instance("4.4", 1, 0, 0, 3, 1800, 10),
    Instance("4.5", 4, 0, 0, 3, 1800, 8),
    Instance("4.5", 2, 1, 0, 5, 3600, 7),
    Instance("4.5", 1, 1, 1, 3, 1800, 8),
    Instance("4.5", 4, 0, 1, 5, 1800, 4),
    Instance("4.6", 2, 0, 1, 0, 1800, 8),
    Instance("4.6", 2, 0, 1, 1, 1800, 8),
    Instance("4.6", 3, 1, 1, 0, 1800, 8),
    Instance("4.6", 3, 0, 1, 1, 1800, 8),
)
LONGER = (
    Instance("4.3", 4, 2, 2, 10, 1800, 9, hours=2),
    Instance("4.3", 8, 4, 4, 8, 1800, 30, hours=4),
    Instance("4.3", 6, 2, 2, 8, 1800, 9, hours=2),
    Instance("4.3", 6, 6, 6, 24, 3600, 42, hours=6, bound=53),
)
