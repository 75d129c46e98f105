"""Which trips to keep, delay, shorten or cancel at a bottleneck, as events for recovery."""

from turnback.capacity.bottleneck.checker import check
from turnback.capacity.bottleneck.problem import (
    Answer,
    Change,
    Junction,
    Movement,
    Passage,
    Problem,
    SingleTrack,
)
from turnback.capacity.bottleneck.solving import solve

__all__ = ["Answer", "Change", "Junction", "Movement", "Passage", "Problem", "SingleTrack", "check", "solve"]
